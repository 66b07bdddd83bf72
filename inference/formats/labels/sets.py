"""The sets of labels that come with a recording, in any format, each under a name such as atr or csv."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from pathlib import Path

import numpy as np

from inference.errors import InputError
from inference.formats import aecg, dicom, ishne
from inference.formats.arrays import reader as arrays
from inference.formats.edf import reader as edf
from inference.formats.edf.header import looks_like_edf, read_header, read_timeline
from inference.formats.events import event_at
from inference.formats.folders import beside, cached_per_folder, starting_with
from inference.formats.headers import refusing_damage
from inference.formats.identity import without_identity
from inference.formats.json_files import is_json
from inference.formats.labels import aecg_marks, dicom_marks, label_studio, tables, words
from inference.formats.labels.cart_marks import CartMarks, labels_of_cart
from inference.formats.labels.custom_table import FILE_STEM, table_beside
from inference.formats.labels.items import Item, labels_of
from inference.formats.limits import DEFAULT_LIMITS
from inference.formats.readers import head_of, main_file, parts_of, reader_of, record_name
from inference.formats.source import Lead, Source
from inference.formats.wfdb import labels as wfdb_labels
from inference.formats.wfdb.annotations import is_annotation_file
from inference.formats.wfdb.manifest import MANIFEST_NAME, approved_ranges
from inference.labels.schema import Labels

#: What follows a record's name: a separator and any word, or at once a word that says what the file holds.
LABEL_FILE_ENDING = re.compile(
    r"\.(.+)|[-_ ]+([^.]+\..+)|((?:ann|label|beat|rhythm|r?.?peak|event|span|ref|note|comment)\w*\..+)",
    re.IGNORECASE,
)
#: The tables of a Beatmark export that are one set with its beats.
EXPORTED = re.compile(r"(beats|rhythm|notes)\.(csv|parquet)")
#: The tables of a Beatmark export that hold no beats or rhythm.
SIDECARS = ("origins.csv", "custom.csv", "custom.parquet", "delineations.csv", "delineations.parquet")
#: Any binary file may pass for WFDB's annotations, so without its record one is known by these suffixes.
USUAL_WFDB_SUFFIXES = (".atr", ".ann", ".apn", ".auto", ".ecg", ".man", ".qrs", ".q1c", ".pu0")
#: The name of the set in a file that a person has paired with the record.
PAIRED = "paired"

Reading = Callable[[Lead, Source | None, list[str]], list[Item]]


@dataclass(frozen=True)
class LabelSet:
    files: tuple[Path, ...]
    read: Reading | None = None  # None for WFDB's, which has rules of its own
    #: The marks inside an aECG or a DICOM file. Each names its lead, so they can be read for any lead.
    cart: CartMarks | None = None


def annotation_extensions(path: Path | str) -> list[str]:
    """List the sets of labels that are in a recording's file or beside it.

    Parameters
    ----------
    path
        The recording, as given to `open_source`.

    Returns
    -------
    list of str
        The name of each set, such as "atr", to give to `read_labels`.

    Examples
    --------
    >>> _ = Path("strip.csv").write_text("ECG (uV)\\n" + "0\\n500\\n1000\\n500\\n" * 250)
    >>> _ = Path("strip.beats.csv").write_text("sample,label\\n102,N\\n302,V\\n")
    >>> annotation_extensions("strip.csv")
    ['beats.csv']
    """
    return list(label_sets(main_file(Path(path))))


def read_labels(
    path: Path | str, extension: str, lead: Lead, source: Source | None = None
) -> tuple[Labels, tuple[str, ...]]:
    """Read one set of a recording's labels.

    Parameters
    ----------
    path
        The recording, as given to `open_source`.
    extension
        The name of the set, from `annotation_extensions`.
    lead
        The lead that the labels are for.
    source
        The opened recording. It is needed to place labels that are given as times of day.

    Returns
    -------
    labels : Labels
        The labels, with positions in samples at the lead's rate.
    warnings : tuple of str
        What was left out or changed in reading them.

    Examples
    --------
    >>> from inference.formats import open_source
    >>> _ = Path("strip.csv").write_text("ECG (uV)\\n" + "0\\n500\\n1000\\n500\\n" * 250)
    >>> _ = Path("strip.beats.csv").write_text("sample,label\\n102,N\\n302,V\\n")
    >>> labels, warnings = read_labels("strip.csv", "beats.csv", open_source("strip.csv", fs=250).lead())
    >>> labels.beats[["sample", "symbol"]].tolist()
    [(102, 'N'), (302, 'V')]
    """
    record, extension = main_file(Path(path)), extension.removeprefix(".")
    return read_set(record, label_sets(record), extension, lead, source)


def read_set(
    record: Path, sets: Mapping[str, LabelSet], extension: str, lead: Lead, source: Source | None
) -> tuple[Labels, tuple[str, ...]]:
    """As `read_labels`, for a caller that has the record's `label_sets` already."""
    found = sets.get(extension) or sets.get(extension.lower())
    if source and source.speed != 1:
        lead = replace(lead, fs=lead.fs / source.speed)
    if found and found.cart:
        labels, more = labels_of_cart(found.files[0].name, found.cart, lead)
        return labels, tuple(more)
    if found and extension == PAIRED and found.read is None:
        return wfdb_labels.read_labels(record, found.files[0].suffix, lead, file=found.files[0])
    if found is None or found.read is None:
        return wfdb_labels.read_labels(record, extension, lead, others=list(sets))
    warnings: list[str] = []
    items = found.read(lead, source, warnings)
    is_exported = found.files[0].name.removeprefix(f"{record_name(record)}.").startswith("beats.")
    approved = (
        approved_ranges(record.with_name(f"{record_name(record)}.x"), 1, lead.length) if is_exported else None
    )
    labels, more = labels_of(found.files[0].name, items, lead, approved.beats if approved else None)
    return labels, (*warnings, *more)


def label_sets(record: Path) -> dict[str, LabelSet]:
    name, own = record_name(record), parts_of(record)
    sets = dict(_within(record, name))
    for file in starting_with(record.parent, name):
        extension = _extension(file, name)
        if extension and file != record and file not in own and not extension.endswith(SIDECARS):
            found = dict(_beside(file, extension, name))
            if found and not _has_a_closer_record(file, name):
                sets |= found
    for kind in ("csv", "parquet"):
        if f"beats.{kind}" in sets and f"rhythm.{kind}" in sets:
            parts = [sets.pop(key) for key in sorted(sets) if EXPORTED.fullmatch(key) and key.endswith(kind)]
            sets[kind if kind not in sets else f"beats.{kind}"] = LabelSet(
                tuple(part.files[0] for part in parts), partial(_joined, parts)
            )
    if not any(key.startswith("json") for key in sets):
        for file in _studio_exports(record.parent):
            sets |= dict(_studio(record.parent / file.name, "json", name, is_its_own=False))
    taken = {file for each in sets.values() for file in each.files}
    for extension in wfdb_labels.annotation_extensions(record):
        if (marks := beside(record, f"{record.stem}.{extension}")) and marks not in taken:
            sets[extension] = LabelSet((marks,))
    # Custom marks come in with any other set. An export that has no other needs a name to choose them by.
    if not sets and (table := table_beside(record, name)):
        sets[FILE_STEM] = LabelSet((table,), lambda *_: [])
    return sets


def is_label_file(file: Path) -> bool:
    """Whether the file holds labels and no signal, for whichever record."""
    return (
        any(_beside(file, "", ""))
        or label_studio.KIND.encode() in head_of(file)
        or (file.suffix.lower() in USUAL_WFDB_SUFFIXES and is_annotation_file(file))
    )


def sets_in_file(file: Path, name: str) -> dict[str, LabelSet]:
    """The sets that one file holds for the record `name`, with or without a signal. WFDB's are not found."""
    return dict(_beside(file, file.suffix[1:], name)) or dict(_within(file, name))


def paired_set(file: Path, name: str) -> LabelSet:
    """The labels of a file whose name is not the record's."""
    if sets := sets_in_file(file, name):
        return next(iter(sets.values()))
    if is_json(head_of(file)):
        raise InputError(f"{file.name} labels several recordings, so it cannot be paired with one.")
    return LabelSet((file,))


def _extension(file: Path, name: str) -> str | None:
    found = LABEL_FILE_ENDING.fullmatch(file.name[len(name) :])
    return found[1] or found[2] or found[3] if found else None


def _has_a_closer_record(file: Path, name: str) -> bool:
    """Whether more of the file's name is another record's, as rec_2_beats.csv belongs to rec_2, not rec."""
    longer = (file.name[:stop] for stop in range(len(name) + 1, len(file.name)))
    return any(
        other != file and record_name(other).casefold() == start.casefold() and reader_of(other)
        for start in longer
        if _extension(file, start)
        for other in starting_with(file.parent, f"{start}.")
    )


def _within(record: Path, name: str) -> Iterator[tuple[str, LabelSet]]:
    head = head_of(record)
    with suppress(InputError):  # opening the record says what is wrong with it
        if looks_like_edf(head) and any(_edf_labels(record)):
            yield "edf", LabelSet((record,), partial(_edf_items, record))
        elif (is_dicom := dicom.recognises(record, head)) or aecg.recognises(record, head):
            status = record.stat()
            if cart := _cart_marks(record.absolute(), is_dicom, status.st_mtime_ns, status.st_size):
                yield "dicom" if is_dicom else "aecg", LabelSet((record,), lambda *_: [], cart)
        elif is_json(head):
            yield from _studio(record, "json", name, is_its_own=True)
        elif arrays.is_npz(record, head) and {"beats.npy", "beats_approved.npy"} <= set(
            arrays.names_in(record)
        ):
            yield "npz", LabelSet((record,), partial(_npz_items, record))
        elif arrays.recognises(record, head) and arrays.survey(record)[1]:
            yield "peaks", LabelSet((record,), partial(_array_items, record))


@lru_cache(maxsize=2)
def _cart_marks(record: Path, is_dicom: bool, *version: int) -> CartMarks:
    """An import lists a record's sets several times. The file's `version` tells when it has changed."""
    return (dicom_marks if is_dicom else aecg_marks).read_marks(record)


def _beside(file: Path, extension: str, name: str) -> Iterator[tuple[str, LabelSet]]:
    head = head_of(file)
    with suppress(InputError):
        if head.startswith(ishne.ANNOTATIONS):
            yield extension, LabelSet((file,), partial(_ishne_items, file))
        elif looks_like_edf(head):
            if not edf.recognises(file, head):
                yield extension, LabelSet((file,), partial(_edf_items, file))
        elif is_json(head):
            yield from _studio(file, extension, name, is_its_own=True)
        elif arrays.recognises(file, head):
            if (peaks := arrays.survey(file)[1]) and peaks.are_alone:
                yield extension, LabelSet((file,), partial(_array_items, file))
        elif tables.holds_labels(file, head):
            yield extension, LabelSet((file,), partial(tables.read_items, file, name))


def _joined(parts: Sequence[LabelSet], lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    return [item for part in parts if part.read for item in part.read(lead, source, warnings)]


@cached_per_folder
def _studio_exports(folder: Path) -> list[Path]:
    """Find Label Studio's exports in a folder. One holds a whole project's labels, under any name."""
    files = [
        file
        for file in starting_with(folder, "")
        if file.suffix.lower() == ".json" and file.name != MANIFEST_NAME
    ]
    return [
        file
        for file in files
        if label_studio.KIND.encode() in head_of(file) or re.match(r"project-\d+", file.name)
    ][:20]


def unmatched_tasks(records: Sequence[Path]) -> list[str]:
    """Name the labelled tasks, in the Label Studio exports beside these records, that fit none of them."""
    names, tasks = defaultdict(list), []
    for record in records:
        names[record.parent].append(record_name(record))
    for folder, own in names.items():
        for file in _studio_exports(folder) if folder.is_dir() else ():
            with suppress(InputError):
                tasks += label_studio.tasks_without_recording(file, own)
    return tasks


def _studio(file: Path, extension: str, name: str, *, is_its_own: bool) -> Iterator[tuple[str, LabelSet]]:
    """Yield the sets in a Label Studio export: one for each person who labelled the record."""
    if not label_studio.may_be_export(head_of(file)):
        return
    with suppress(InputError):
        readers = label_studio.readers_of(file, name, is_its_own=is_its_own)
        people = [reader for reader in readers if reader != label_studio.PREDICTIONS]
        for reader, regions in readers.items():
            key = extension if [reader] == people else f"{extension}-{reader}"
            yield key, LabelSet((file,), partial(label_studio.items_of, file.name, regions))


def _edf_labels(file: Path) -> Iterator[tuple[float, float, str]]:
    for onset, duration, text in read_timeline(file).annotations:
        is_filling = text.startswith((edf.GAP_TEXT, edf.END_TEXT)) or re.fullmatch(
            r"(?i)recording (starts|ends)", text
        )
        if not is_filling and (text.startswith("Note ") or not event_at(onset, text)):
            yield onset, duration, text if text.startswith("Note ") else text.partition("@@")[0]


def _edf_items(file: Path, lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    identity = read_header(file).identity

    @cache
    def kept(text: str) -> str:
        return (
            text if words.beat_symbol(text) or words.rhythm_text(text) else without_identity(text, identity)
        )

    return [
        Item(round(at * lead.fs), round((at + lasts) * lead.fs), kept(text))
        for at, lasts, text in _edf_labels(file)
    ]


def _ishne_items(file: Path, lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    return [Item(sample, sample, text) for sample, text in ishne.read_annotations(file)]


def _array_items(file: Path, lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    _, peaks = arrays.survey(file)
    assert peaks
    rows = [[f"{position:.15g}"] for position in peaks.positions.tolist()]
    return list(tables.items_in(file.name, rows, "", lead, source, warnings))


def _npz_items(file: Path, lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    items: list[Item] = []
    with tempfile.TemporaryDirectory(prefix="beatmark-") as scratch, refusing_damage(file, "NumPy"):
        arrays.Unpacker(DEFAULT_LIMITS).unpack(file, Path(scratch))
        for key in ("beats", "spans", "notes"):
            table = np.load(Path(scratch, f"{key}.npy"), mmap_mode="r")
            rows = [list(table.dtype.names), *([str(cell) for cell in row] for row in table.tolist())]
            items += tables.items_in(file.name, rows, "", lead, source, warnings)
        covered = np.load(Path(scratch, "beats_approved.npy"), mmap_mode="r").tolist()
        return [*items, *(Item(int(start), int(stop), words.COVERED) for start, stop in covered)]
