import pytest

from labeling.outside import importing
from labeling.subjects.table import SubjectTable
from tests.study import R
from tests.webapp.api.conftest import api  # noqa: F401


def table(symbols="NNV", confidence=0.99, **changes):
    """The reference's beats, except at samples such as `at180=("V", 0.5)`, or `at180=None` for no beat."""
    rows = {sample: (symbols[index % len(symbols)], confidence) for index, sample in enumerate(R)}
    rows |= {int(key.removeprefix("at")): row for key, row in changes.items()}
    lines = (f"{sample},{row[0]},{row[1]}\n" for sample, row in sorted(rows.items()) if row)
    return "sample,label,confidence\n" + "".join(lines)


def held_out(study, name, subject=None):
    return study.labelled(
        name=name, subjects=SubjectTable(f"record,subject,split\n{name},{subject or name},test")
    )


@pytest.fixture
def send(study, tmp_path):
    """Sends files, given as texts by name, as a model's predictions."""

    def send(files, name="mine", **options):
        for file_name, text in files.items():
            (tmp_path / file_name).write_text(text)
        return importing.add_predictions(
            project=study.project,
            user=study.admin,
            paths=[tmp_path / file_name for file_name in files],
            options=importing.Options(name, **options),
        )

    return send
