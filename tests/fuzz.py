"""Coverage-guided fuzzing of the readers: `make fuzz`. Anything but a plain refusal is a finding.

The first byte of an input says what the rest is: a recording, or labels beside one. Findings are written
to the corpus folder, as found-*.
"""

import hashlib
import json
import os
import sys
import tempfile
import traceback
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["inference"]):
    from inference.errors import InputError
    from inference.formats import annotation_extensions, find_records, open_source, read_labels
    from inference.formats.plausibility import preview_of, quick_estimate
    from inference.formats.source import survey

from tests.inference.formats import written
from tests.inference.formats.records import write_marks, write_record

MICROVOLTS = written.beating(250, 1)
#: A library parses these in another process, or unpacks them first, where no coverage is seen.
BY_LIBRARIES = ("matlab", "matlab_73", "xlsx", "parquet", "health_export", "mfer")
KINDS = ("r", "r.hea", "r.x")


def seeds(folder):
    for name, write in written.WRITERS.items():
        if name not in BY_LIBRARIES:
            yield 0, write(folder / name, MICROVOLTS, 250).read_bytes()
    marks = [(0.3, None, "N"), (0, 1, "(AFIB"), (0.6, None, "T end"), (0.5, None, "Patient event")]
    yield 0, written.edf(folder / "d", MICROVOLTS, 250, annotations=marks).read_bytes().replace(b"+C", b"+D")
    yield (
        0,
        "\n".join(f"01/03/2025 23:59:59.{4 * n:03},{value}" for n, value in enumerate(MICROVOLTS)).encode(),
    )
    header = write_record(folder, "r", leads=("II", "V1"), seconds=1)
    write_marks(header, [(5, "+", "(AFIB"), (20, "("), (25, "N"), (40, "t"), (50, ")")])
    yield 1, header.read_bytes()
    yield 1, b"r/3 1 100 300\ns 100\n~ 100\ns 100\n"
    yield 2, header.with_suffix(".atr").read_bytes()
    yield 2, b"sample,symbol,qrs_onset,t_end,t_unmeasurable,origin\n25,N,20,50,false,imported\n75,V,,,true,\n"
    yield 2, b"onset (s);duration;rhythm\n0,1;0,5;AF\n0,2;0,1;noise\n"
    yield 2, b"0:00.25\t0:00.3\tPVC\n"
    yield 2, written.ishne_header(0, 250, [6], b"ANN  1.0") + b"\0\0\0\0N#\x10\0V#\x20\0"
    region = {"start": 0.1, "end": 0.9, "timeserieslabels": ["AF"]}
    task = {
        "id": 1,
        "data": {"csv": "r.csv"},
        "annotations": [{"completed_by": 1, "result": [{"value": region}]}],
    }
    yield 2, json.dumps([task]).encode()


def read_all(folder, kind, content):
    for stale in folder.glob("r*"):
        stale.unlink()
    if kind != "r":
        write_record(folder, "r", seconds=1)
    (path := folder / kind).write_bytes(content)
    with tempfile.TemporaryDirectory() as scratch:
        for record in find_records([folder / "r.hea" if kind == "r.x" else path], Path(scratch))[:2]:
            source = open_source(record, fs=250 if len(content) % 2 else None)
            lead = source.lead()
            survey(lead)
            impression = quick_estimate(lead)
            json.dumps(
                [preview_of(lead, impression.start), impression.warnings(lead), lead.fs, lead.gain],
                allow_nan=False,
            )
            for extension in annotation_extensions(record):
                read_labels(record, extension, lead, source)


def main():
    corpus, known = Path(sys.argv[1]), set()
    corpus.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, (kind, content) in enumerate(seeds(folder)):
            (corpus / f"seed-{number}").write_bytes(bytes([kind]) + content)
        write_record(folder, "s", seconds=1)

        def one(data):
            try:
                read_all(folder, KINDS[sum(data[:1]) % len(KINDS)], data[1:])
            except InputError:
                pass
            except Exception as error:
                place = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if os.sep + "inference" in frame.filename or frame.name == "read_all"
                ][-1]
                if (
                    key := f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
                ) not in known:
                    known.add(key)
                    (corpus / f"found-{hashlib.sha1(data).hexdigest()[:8]}").write_bytes(data)
                    print(f"FOUND {key}: {str(error)[:200]}", flush=True)

        atheris.Setup(
            [*sys.argv, f"-artifact_prefix={corpus}/found-", "-timeout=10", "-rss_limit_mb=1500"], one
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
