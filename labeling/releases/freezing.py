"""Writing each recording's part of a release. An interrupted job reuses the parts that it finished."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from inference.curation.selection import Selection
from inference.formats.wfdb.delineations import open_delineations, write_delineations
from inference.labels.storage import write_labels
from labeling.readings.notes import imported_folders
from labeling.releases import manifests
from labeling.releases.curating import SelectedRecording
from labeling.storage import checksums, files

ENTRY = "entry.json"


def freeze_recording(
    pick: SelectedRecording, selection: Selection, scratch: Path, earlier: list[Path]
) -> tuple[Path, dict[str, Any]]:
    """Write a recording's labels, and return their folder and the recording's entry for the manifest.

    `earlier` lists the scratch folders of interrupted attempts, whose finished parts are reused.
    """
    rows = [(row.layer, row.first, row.stop, row.revision_id, row.decision_id) for row in pick.accepted]
    windows = None if pick.windows is None else pick.windows.tobytes()
    content = pick.recording.pk, pick.recording.name, pick.recording.subject.code, pick.recording.proposal_id
    names = imported_folders(pick.recording), pick.recording.project.label_sets, pick.recording.project.marks
    key = hashlib.sha256(repr((content, rows, windows, names)).encode()).hexdigest()
    part = scratch / key
    for folder in earlier:
        if (folder / key / ENTRY).exists():
            with suppress(OSError):
                (folder / key).rename(part)
    if not part.exists():
        _write(pick, selection, part)
    return part / "labels", json.loads((part / ENTRY).read_bytes())


def _write(pick: SelectedRecording, selection: Selection, part: Path) -> None:
    recording, folder = pick.recording, part / "labels"
    labels, repairs = pick.labels(selection)
    write_labels(labels, folder, for_checksums=True)
    if recording.project.optional_marks:
        imported = (open_delineations(files.folder(name)) for name in imported_folders(recording))
        write_delineations({each.name: each for found in imported for each in found}.values(), folder)
    digests = {path.name: checksums.of_file(path).sha256 for path in sorted(folder.iterdir())}
    entry = manifests.entry(recording, labels, repairs, pick.accepted, digests)
    if pick.windows is not None:
        entry["windows"] = [[start, kind, round(bpm, 1)] for start, kind, bpm in pick.windows.tolist()]
    # The entry is renamed into place last, after a flush, so its presence shows that the part is complete.
    (part / "draft").write_text(json.dumps(entry), encoding="utf-8")
    for path in (part, *part.rglob("*")):
        checksums.flush(path)
    (part / "draft").rename(part / ENTRY)
