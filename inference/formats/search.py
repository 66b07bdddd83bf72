"""Finding the records among files, folders and zips."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from inference.errors import InputError
from inference.formats.archives import Unpacker, is_clutter, is_zip
from inference.formats.edf.header import looks_like_edf
from inference.formats.folders import beside
from inference.formats.labels.sets import SIDECARS, is_label_file, label_sets, unmatched_tasks
from inference.formats.limits import DEFAULT_LIMITS, Limits
from inference.formats.readers import (
    MultiRecordingReader,
    head_of,
    main_file,
    parts_of,
    reader_of,
    what_is_read,
)
from inference.formats.record_tables import is_subjects_table
from inference.formats.unread_formats import unread_recording
from inference.formats.wfdb.annotations import is_annotation_file
from inference.formats.wfdb.manifest import CALIPERS_TABLE, MANIFEST_NAME, RECORDINGS_TABLES

MAX_NESTED_ARCHIVES = 3
MAX_NAMES_IN_A_WARNING = 10
UNPACKED = "unpacked-"
#: A file with such a suffix is meant as a recording, so it is reported if it cannot be read.
SIGNAL_SUFFIXES = (".dat", ".edf", ".bdf", ".atc", ".acq", ".scp", ".xdf", ".eeg")
EXPORT_FILE_NAMES = (MANIFEST_NAME, "datasheet.txt", "label-studio.xml")
OTHER_RATE = re.compile(r"\.signal-[\d.]+hz\.(csv|parquet)$")


def find_records(
    paths: Sequence[Path],
    scratch: Path,
    limits: Limits = DEFAULT_LIMITS,
    *,
    failures: dict[Path, str] | None = None,
    unmatched: list[Path] | None = None,
    splitting: bool = True,
    subject_tables: list[Path] | None = None,
) -> list[Path]:
    """Find the recordings among files, folders and zips.

    Unknown files inside a folder or zip are skipped. An unknown file that is named in `paths` is returned,
    and so is a signal file without its header, so that opening it says what is wrong.

    Parameters
    ----------
    paths
        The files, folders and zips to search.
    scratch
        A folder to unpack zips into. Keep it for as long as the recordings are read.
    limits
        The sizes past which a zip is refused.
    failures
        If given, a bad zip or an empty folder is added to it with the reason, and the search goes on.
        Otherwise either raises `InputError`.
    unmatched
        If given, each file of labels in a folder or zip that belongs to no recording is added to it.
    splitting
        Whether a file that holds several recordings becomes one file in `scratch` for each.
    subject_tables
        If given, each subjects table that lies among the recordings is added to it.

    Returns
    -------
    list of Path
        One path for each recording, to give to `open_source`.

    Examples
    --------
    >>> _ = Path("strip.csv").write_text("ECG (uV)\\n" + "0\\n500\\n1000\\n500\\n" * 250)
    >>> _ = Path("notes.txt").write_text("Recorded at rest.")
    >>> [path.name for path in find_records([Path()], Path("scratch"))]
    ['strip.csv']
    """
    search = _Search(scratch, limits, failures)
    found = without_parts(
        [record for path in map(Path, paths) for record in search.tried(path, search.named(path))]
    )
    # A table or a label file that was named with the recordings is not one of them.
    unknown = [path for path in found if path.is_file() and not reader_of(path)]
    if len(unknown) < len(found):
        search.subject_tables += filter(is_subjects_table, unknown)
        search.label_files += [path for path in unknown if unmatched is not None and is_label_file(path)]
        others = {*search.subject_tables, *search.label_files}
        found = [path for path in found if path not in others]
    if subject_tables is not None:
        subject_tables += dict.fromkeys(search.subject_tables)
    if splitting:
        found = [part for record in found for part in search.tried(record, search.split(record))]
    if unmatched is not None:
        unmatched += _without_a_record(search.label_files, found)
    return found


def unmatched_warnings(unmatched: Sequence[Path], *, with_names: bool = True) -> list[str]:
    """Return the warning about label files that belong to no recording, if there are any."""
    if not unmatched:
        return []
    listed = _listed([file.name for file in unmatched]) * with_names
    files = "1 label file fits" if len(unmatched) == 1 else f"{len(unmatched):,} label files fit"
    return [
        f"{files} no recording{listed}. Pair each one with its recording on the upload page, or put it in "
        "the recording's folder and begin its name with the recording's, as in 100_beats.csv."
    ]


def unmatched_task_warnings(records: Sequence[Path], *, with_names: bool = True) -> list[str]:
    """Return the warning about Label Studio's tasks that found none of these records, if there are any."""
    if not (tasks := unmatched_tasks(records)):
        return []
    counted = f"{len(tasks):,} labelled Label Studio task{'s' * (len(tasks) > 1)}"
    advice = "Import each task's signal with the export, in one folder and under the name that it had there."
    return [f"{counted} found no recording{_listed(tasks) * with_names}. {advice}"]


def _listed(names: Sequence[str]) -> str:
    shown = [*names[:MAX_NAMES_IN_A_WARNING], *["…"] * (len(names) > MAX_NAMES_IN_A_WARNING)]
    return f": {', '.join(shown)}"


def _without_a_record(label_files: Sequence[Path], records: Sequence[Path]) -> list[Path]:
    folders = {file.parent for file in label_files}
    near = (record for record in records if record.parent in folders and record.is_file())
    matched = {file for record in near for each in label_sets(record).values() for file in each.files}
    return [file for file in dict.fromkeys(label_files) if file not in matched]


def without_parts(files: Sequence[Path]) -> list[Path]:
    """Drop duplicates, and files that belong to another in the list, such as a record's segments and
    labels.
    """
    unique: dict[Path, Path] = {}
    for file in files:
        unique.setdefault(Path(os.path.abspath(file)), file)  # noqa: PTH100  (a link's folder is its own)
    parts = {key: set(parts_of(key)) for key in unique}
    owned = {part for key, own in parts.items() for part in own if key not in parts.get(part, ())}
    unknown = {key for key in unique.keys() - owned if not reader_of(key)}
    folders = {key.parent for key in unknown}
    for key in unique.keys() - unknown:
        if key.parent in folders:
            labels = {file for each in label_sets(key).values() for file in each.files}
            owned |= unknown & {*labels, *map(key.with_name, EXPORT_FILE_NAMES)}
    owned |= {key for key in unknown if _is_sidecar(key) and len(unknown) < len(unique)}
    owned |= {key for key in unique if _is_table_of_export(key) and len(unique) > 1}
    return [file for key, file in unique.items() if key not in owned]


@dataclass
class _Search:
    scratch: Path
    limits: Limits
    failures: dict[Path, str] | None
    label_files: list[Path] = field(default_factory=list)
    subject_tables: list[Path] = field(default_factory=list)

    def tried(self, path: Path, records: Iterator[Path]) -> list[Path]:
        try:
            return list(records)
        except InputError as error:
            if self.failures is None:
                raise
            self.failures[path] = str(error)
            return []

    def named(self, path: Path) -> Iterator[Path]:
        noted = len(self.failures or ())
        if path.is_dir():
            inside = list(self._in_folder(path))
        elif path.is_file() and _is_archive(path):
            inside = list(self._in_archive(path, Unpacker(self.limits), depth=1))
        else:
            inside = [_record_of(path)]
        if not inside and noted == len(self.failures or ()):
            raise InputError(f"{path.name or path} holds no recording in a known format. {what_is_read()}")
        yield from inside

    def split(self, record: Path) -> Iterator[Path]:
        reader = reader_of(record)
        if not isinstance(reader, MultiRecordingReader) or (count := reader.count(record)) < 2:
            yield record
        elif count > self.limits.max_archive_files:
            raise InputError(
                f"{record.name} holds {count:,} recordings, which is too many (BEATMARK_MAX_ARCHIVE_FILES)."
            )
        else:
            (folder := self._new_folder() / record.resolve().parent.name).mkdir(exist_ok=True)
            yield from reader.split(record, folder)

    def _new_folder(self) -> Path:
        self.scratch.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=UNPACKED, dir=self.scratch))

    def _in_folder(self, folder: Path, unpacker: Unpacker | None = None, depth: int = 0) -> Iterator[Path]:
        for parent, folders, names in os.walk(folder):
            folders[:] = sorted(
                name for name in folders if not is_clutter(name) and Path(parent, name) != self.scratch
            )
            paths = [Path(parent, name) for name in sorted(names) if not is_clutter(name)]
            signal_files = {
                part
                for path in paths
                if path.suffix.lower() in (".hea", ".vhdr") and path.is_file()
                for part in parts_of(path)
            }
            self.subject_tables += filter(_is_subjects_table_of_export, paths)
            for path in paths:
                if (
                    not path.is_file()
                    or _is_sidecar(path)
                    or _is_table_of_export(path)
                    or (path in signal_files and path.suffix.lower() != ".hea")
                ):
                    continue
                if reader_of(path):
                    if path.suffix.lower() == ".hea" or not _is_copy_of_header(path):
                        yield path
                elif path.suffix.lower() == ".zip":
                    yield from self.tried(
                        path, self._in_archive(path, unpacker or Unpacker(self.limits), depth + 1)
                    )
                elif (
                    path.suffix.lower() in SIGNAL_SUFFIXES
                    and not beside(path, f"{path.stem}.hea")
                    and not _has_only_labels(path)
                ) or unread_recording(path, head_of(path)):
                    yield path
                elif is_label_file(path):
                    self.label_files.append(path)
                elif is_subjects_table(path):
                    self.subject_tables.append(path)

    def _in_archive(self, path: Path, unpacker: Unpacker, depth: int) -> Iterator[Path]:
        if depth > MAX_NESTED_ARCHIVES:
            raise InputError(f"{path.name} lies inside {MAX_NESTED_ARCHIVES} other zips. Unpack them first.")
        folder = self._new_folder()
        records: list[Path] = []
        try:
            # A flat mitdb.zip stands for the folder mitdb, by which a subjects table may know its records.
            unpacker.unpack(path, folder / path.stem.strip(". "))
            records = list(self._in_folder(folder, unpacker, depth))
        finally:
            if not records and folder not in (
                each for noted in self.failures or () for each in noted.parents
            ):
                shutil.rmtree(folder)
        yield from records


def _is_archive(path: Path) -> bool:
    return is_zip(path) and not reader_of(path)


def _has_only_labels(path: Path) -> bool:
    return looks_like_edf(head_of(path))


def _record_of(path: Path) -> Path:
    path = main_file(path)
    header = beside(path, f"{path.stem}.hea")
    if header and not reader_of(path) and (is_annotation_file(path) or _is_sidecar(path)):
        return header
    if _is_sidecar(path) and (header := beside(path, f"{Path(path.stem).stem}.hea")):
        return header
    return path


def _is_sidecar(path: Path) -> bool:
    """Whether the file is an older copy of a header, a viewer's settings, or an export's notes on a
    record.
    """
    return path.name.endswith((".hea-", ".xws", ".losses.txt", *(f".{each}" for each in SIDECARS))) or bool(
        OTHER_RATE.search(path.name)
    )


def _is_table_of_export(path: Path) -> bool:
    return path.name in (*RECORDINGS_TABLES, CALIPERS_TABLE) and path.with_name(MANIFEST_NAME).is_file()


def _is_subjects_table_of_export(path: Path) -> bool:
    return path.name == RECORDINGS_TABLES[0] and _is_table_of_export(path)


def _is_copy_of_header(path: Path) -> bool:
    """Whether the file is a backup such as 100.hea~ or 100.hea.bak, with the header itself beside it."""
    stem, found, _ = path.name.partition(".hea")
    return bool(found and beside(path, f"{stem}.hea"))
