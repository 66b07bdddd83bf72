from contextlib import nullcontext

from labeling.jobs.progress import Progress
from webapp.cli import main
from webapp.commands import import_records, progress_bar


def test_the_bar_only_rises_and_covers_proposing_too(study, monkeypatch):
    reports = []
    bar = Progress(lambda fraction, message, result: reports.append((round(fraction, 6), message)))
    monkeypatch.setattr(progress_bar, "progress_bar", lambda: nullcontext(bar))
    monkeypatch.setattr(import_records, "prepare", lambda: None)
    assert main(["import", str(study.write()), str(study.write()), "--project", "study"]) == 0

    fractions, messages = zip(*reports, strict=True)
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] > 0.95
    assert [message for message in dict.fromkeys(messages) if message] == [
        "Importing record 1 of 2",
        "Importing record 2 of 2",
        "Finding beats, waves and rhythm in r1",
        "Finding beats, waves and rhythm in r2",
    ]
