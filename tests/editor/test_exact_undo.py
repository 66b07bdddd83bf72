"""Any edits, undone and redone, give the same stored states: the editor's own code against the real API."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from inference.labels.schema import NOWHERE, Labels, Layer, Rhythm, Span
from labeling.review import decisions
from tests import depth
from tests.study import ALL_MARKS, LENGTH, SEGMENT, R, marked_labels, regular_labels

SESSION = Path(__file__).with_name("undo_session.js")
#: For a longer search, give up to 25 seeds. Each takes its recording from the same five minutes of ECG.
SEEDS = os.environ.get("BEATMARK_UNDO_SEEDS", "1 2" if depth.ONE_IN == 1 else "1").split()


def proposed(study):
    """Every other beat is an A, some T-ends are unmeasurable, and all marks have confidences."""
    recording, labels = study.recording(), regular_labels()
    beats = labels.beats
    beats["symbol"][::2], beats["t_peak"] = "A", beats["sample"] + 90
    beats["confidence"], beats["t_confidence"] = np.linspace((0.51, 0.3), (0.99, 0.8), len(beats)).T
    beats["t_end"][::3] = beats["t_peak"][::3] = NOWHERE
    edge = SEGMENT + 700
    spans = Span(0, edge, Rhythm.NSR, confidence=0.8), Span(edge, LENGTH, Rhythm.OTHER, confidence=0.6)
    study.propose(recording, Labels(beats, spans, labels.covered))
    return recording


def with_all_marks(study):
    """Every third beat has no P wave."""
    study.rules(marks=ALL_MARKS)
    recording, labels = study.recording(), marked_labels()
    for name in ("p_onset_from_r", "p_peak_from_r", "p_end_from_r"):
        labels.beats[name][::3] = 0
    study.propose(recording, labels)
    return recording


def imported(study):
    """Reopened imported labels, with T peaks and a repeated rhythm mark."""
    waves = [(-15, "("), (0, "N"), (90, "t"), (140, ")")]
    marks = [(sample + offset, symbol) for sample in R for offset, symbol in waves]
    marks = sorted([(0, "+", "(N"), (SEGMENT + 2500, "+", "(N"), *marks])
    (outcome,) = study.load(study.write(atr=marks), labels={"atr": tuple(Layer)})
    study.propose(outcome.recording, regular_labels())
    decisions.reopen_layers(
        recording=outcome.recording, reviewer=study.reviewer, first=0, stop=4, comment="Look again"
    )
    return outcome.recording


def stored(study, recording):
    """Every column of every mark, segment by segment."""
    labels = study.sees(recording)
    segments = [labels.within(start, start + SEGMENT) for start in range(0, LENGTH, SEGMENT)]
    return [repr(mark) for segment in segments for mark in (*segment.beats.tolist(), *segment.spans)]


@pytest.mark.parametrize("new_recording", [proposed, with_all_marks, imported])
def test_undo_and_redo_give_back_each_stored_state(study, client, new_recording):
    node = shutil.which("node")
    if not node:
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(
            "needs Node 20 or newer on PATH"
        )
    client.force_login(study.annotator)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([node, SESSION, *SEEDS], text=True, **pipes) as session:
        for request in map(json.loads, session.stdout):
            answer = {"status": 200}
            if request["method"] == "NEW":
                recording = new_recording(study)
            elif request["method"] == "STORED":
                answer["content"] = stored(study, recording)
            else:
                url = f"/api/v1/projects/study/recordings/{recording.pk}/{request['path']}"
                response = client.generic(
                    request["method"], url, json.dumps(request.get("body")), "application/json"
                )
                answer = {"status": response.status_code, "content": response.json()}
            print(json.dumps(answer), file=session.stdin, flush=True)
        complaints = session.stderr.read()
    assert session.returncode == 0, complaints
