from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from inference.errors import InputError
from inference.formats import open_source
from tests import depth

FIELDS = [
    "rec",
    "2",
    "360",
    "20",
    "10:00:00",
    "\n",
    "rec.dat",
    "16",
    "200(5)/mV",
    "16",
    "0",
    "0",
    "0",
    "0",
    "II",
    "\n",
    "rec.dat",
    "16",
    "100/uV",
    "16",
    "0",
    "0",
    "0",
    "0",
    "V5",
]
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "1e-9",
    "9" * 18,
    "nan",
    "360,5",
    "é",
    "\0",
    "~",
    "\n",
    "#",
    "rec/2",
    "8",
    "212",
]
ODD += ["16x0", "16x999999", "16:99", "16+99", "310", "516", "200(9999999999)", "0/"]


@settings(max_examples=depth.examples(400))
@given(st.dictionaries(st.integers(0, len(FIELDS) - 1), st.sampled_from(ODD), min_size=1, max_size=3))
def test_a_header_with_any_fields_mistyped_is_read_or_refused(tmp_path_factory, mistakes):
    folder = tmp_path_factory.getbasetemp() / "mistyped"
    folder.mkdir(exist_ok=True)
    (folder / "rec.dat").write_bytes(bytes(range(80)))
    (folder / "rec.hea").write_text(" ".join(mistakes.get(at, field) for at, field in enumerate(FIELDS)))
    with suppress(InputError):
        for lead in open_source(folder / "rec.hea").leads:
            assert len(lead[0 : lead.length]) == lead.length <= 80
