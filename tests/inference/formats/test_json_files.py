import json

import pytest

from inference.errors import InputError
from inference.formats import open_source

MICROVOLTS = [0, 500, 1000, -500] * 250


def reading(samples):
    return json.dumps({"fs": 250, "unit": "uV", "samples": samples})


@pytest.mark.parametrize("text", ["// exported\n{}", "```json\n{}\n```"])
def test_json_under_a_comment_is_refused_and_not_read_as_a_table(tmp_path, text):
    (tmp_path / "r.json").write_text(text.format(reading(MICROVOLTS)))
    with pytest.raises(InputError, match="damaged or incomplete JSON"):
        open_source(tmp_path / "r.json")


def test_samples_may_be_quoted(tmp_path):
    (tmp_path / "r.json").write_text(reading([str(value) for value in MICROVOLTS]))
    assert (1000 * open_source(tmp_path / "r.json").lead()[:]).tolist() == MICROVOLTS


def test_nan_is_a_missing_sample(tmp_path):
    (tmp_path / "r.json").write_text(reading([*MICROVOLTS, float("nan"), 500]))
    assert str(open_source(tmp_path / "r.json").lead()[-2:].tolist()) == "[nan, 0.5]"
