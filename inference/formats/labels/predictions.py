"""A model's label files, which come without their signals: whose they are, and what they hold."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from inference import ranges
from inference.errors import InputError
from inference.formats.archives import Unpacker, is_clutter, is_zip
from inference.formats.folders import beside
from inference.formats.labels import label_studio, tables
from inference.formats.labels.headings import Rows, with_predicted_labels
from inference.formats.labels.items import Item, labels_of
from inference.formats.labels.leads import lead_of_set
from inference.formats.labels.sets import LABEL_FILE_ENDING, LabelSet, sets_in_file
from inference.formats.limits import Limits
from inference.formats.readers import head_of, reader_of
from inference.formats.source import Lead, Source
from inference.formats.wfdb import labels as wfdb_labels
from inference.formats.wfdb.annotations import is_annotation_file
from inference.labels.rules import as_proposed, keep_waves
from inference.labels.schema import Labels, Origin, has_waves
from inference.names import comparison_key, recording_name

#: Files that lie among label files, and hold no labels of their own.
COMPANIONS = (".hea", ".dat", ".xws", ".origins.csv", ".notes.csv", ".notes.parquet")
#: The reader's warnings about time without beats. For a model that time is not unlabelled, but missed.
UNLABELLED_ENDINGS = ("stay unlabelled.",)
#: A few marks may lie past the end, as when a model pads its input. More suggest another sampling rate.
MAX_SHARE_PAST_END, FEW_MARKS = 0.05, 10


@dataclass(frozen=True)
class PredictionFile:
    """What one file holds for one recording."""

    path: Path
    extension: str  # what follows the recording's name
    labels: LabelSet


@dataclass
class Matches:
    by_recording: defaultdict[int, list[PredictionFile]] = field(default_factory=lambda: defaultdict(list))
    #: The files, and the names inside a table of several recordings, that fit no recording.
    unmatched: list[str] = field(default_factory=list)
    #: The files that are named after a recording, and hold neither labels nor a signal.
    unreadable: defaultdict[int, list[Path]] = field(default_factory=lambda: defaultdict(list))


def files_under(paths: Sequence[Path], scratch: Path, limits: Limits) -> Iterator[Path]:
    """Yield the files, those in the folders, and those in the zips, which are unpacked into `scratch`."""
    unpacker = Unpacker(limits)
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        for file in _listed(path):
            if file.suffix.lower() == ".zip" and is_zip(file):
                unpacker.unpack(file, folder := Path(tempfile.mkdtemp(dir=scratch)))
                yield from _listed(folder)
            else:
                yield file


def match_files(files: Sequence[Path], recordings: Mapping[str, int]) -> Matches:
    """Give each file to the recording that has most of its name, or to those that it names inside.

    `recordings` has the id of each recording by the `comparison_key` of its name.
    """
    matches = Matches()
    for file in dict.fromkeys(files):
        if file.name.lower().endswith(COMPANIONS) or _goes_with_beats(file):
            continue
        recording, name = _recording_of(file.name, recordings)
        extension = file.name[len(name) :].lstrip("._- ") if name else file.suffix[1:]
        named = _named_inside(file, recordings)
        if recording is None or len(named) > 1:
            for inner, own, found in named:
                if own is None:
                    matches.unmatched.append(f"{inner or 'rows without a name'} in {file.name}")
                else:
                    matches.by_recording[own].append(PredictionFile(file, extension, found))
            if not named and _set_in(file, ""):
                matches.unmatched.append(file.name)
        elif labels := _set_in(file, name):
            matches.by_recording[recording].append(PredictionFile(file, extension, labels))
        elif not reader_of(file):
            matches.unreadable[recording].append(file)
    return matches


def read_predictions(files: Sequence[PredictionFile], source: Source, lead: Lead) -> tuple[Labels, list[str]]:
    """Join one recording's files into proposed labels, and return them with warnings.

    `covered` is the whole lead, or empty if the files give rhythm alone. Files with no marks at all say that
    the model found nothing.
    """
    warnings: list[str] = []
    parts = {file: _read(file, source, lead, warnings) for file in files}
    with_beats = [file for file, labels in parts.items() if len(labels.beats)]
    with_rhythm = [file for file, labels in parts.items() if labels.spans]
    for layer, holding in (("beats", with_beats), ("rhythm", with_rhythm)):
        if len(holding) > 1:
            raise InputError(
                f"{holding[0].path.name} and {holding[1].path.name} both hold {layer}. Send only the one "
                "that this model wrote."
            )
    if not (with_beats or with_rhythm) and (warnings or any(labels.notes for labels in parts.values())):
        advice = "Label beats as N, A or V, and rhythms by names such as AF or NSR."
        raise InputError(" ".join([f"{files[0].path.name} gives no beats or rhythm.", *warnings, advice]))
    beats = as_proposed(parts[with_beats[0]].beats if with_beats else Labels().beats)
    spans = [replace(span, origin=Origin.PROPOSED) for file in with_rhythm for span in parts[file].spans]
    return Labels(beats, tuple(spans), () if spans and not with_beats else ((0, lead.length),)), warnings


def _read(file: PredictionFile, source: Source, lead: Lead, warnings: list[str]) -> Labels:
    path, name = file.path, file.path.name
    if file.labels.read:
        items = list(file.labels.read(lead, source, warnings))
        _check_rate(name, [item.start for item in items], lead)
        labels, noted = labels_of(name, items, lead)
    else:
        record = beside(path, f"{path.stem}.hea") or path  # a header gives the rate that the marks count in
        _check_rate(name, wfdb_labels.mark_positions(path, record, lead), lead)
        labels, wfdb_warnings = wfdb_labels.read_labels(record, path.suffix, lead)
        noted = list(wfdb_warnings)
    warnings += [each for each in noted if not each.endswith(UNLABELLED_ENDINGS)]
    if labels.covered and (bare := lead.length - ranges.total(labels.covered)):
        warnings.append(
            f"{name} has no beats in {bare / lead.fs:,.0f} s. Any that are there count as missed."
        )
        if labels.covered[-1][1] < (1 - MAX_SHARE_PAST_END) * lead.length:
            warnings.append(f"Its beats end early. {_rate_advice(lead)}")
    marked_on = lead_of_set(path, file.extension, source)
    if marked_on not in (None, lead.name) and has_waves(labels.beats).any():
        warnings.append(f"The waves in {name} are of lead {marked_on}, not {lead.name}, and were left out.")
        labels = replace(labels, beats=keep_waves(labels.beats, ()))
    return labels


def _check_rate(name: str, positions: Sequence[float], lead: Lead) -> None:
    past_end = sum(position >= lead.length for position in positions)
    if past_end > max(FEW_MARKS, MAX_SHARE_PAST_END * len(positions)):
        raise InputError(
            f"{past_end:,} of the {len(positions):,} marks in {name} lie past the end of the recording. "
            + _rate_advice(lead)
        )


def _rate_advice(lead: Lead) -> str:
    return f"Positions must count samples at this recording's {lead.fs:g} Hz, or be times in seconds."


def _listed(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = filter(Path.is_file, path.rglob("*"))
    return sorted(file for file in found if not any(map(is_clutter, file.relative_to(path).parts)))


def _goes_with_beats(file: Path) -> bool:
    """Whether this is a .wave file that is read together with the beats beside it."""
    return file.suffix.lower() == f".{wfdb_labels.WAVE_EXTENSION}" and any(
        beside(file, f"{file.stem}.{extension}") for extension in wfdb_labels.EXTENSIONS_WITH_WAVE_FILE
    )


def _recording_named(name: str, recordings: Mapping[str, int]) -> int | None:
    found = recordings.get(comparison_key(name))
    return recordings.get(comparison_key(recording_name(name))) if found is None and name else found


def _recording_of(file_name: str, recordings: Mapping[str, int]) -> tuple[int | None, str]:
    """Return the recording whose name is the longest start of the file's name, and that start."""
    for stop in reversed(range(1, len(file_name))):
        start = file_name[:stop]
        if LABEL_FILE_ENDING.fullmatch(file_name[stop:]) and (
            (recording := _recording_named(start, recordings)) is not None
        ):
            return recording, start
    return None, ""


def _named_inside(file: Path, recordings: Mapping[str, int]) -> list[tuple[str, int | None, LabelSet]]:
    """Return each name in a table's `record` column or Label Studio's tasks, its recording and its labels."""
    head = head_of(file)
    if label_studio.may_be_export(head):
        signals = label_studio.labelled_signals(file)
        owners = {signal: _recording_shown(signal, recordings) for signal in signals}
        claims = Counter(owners.values())
        return [
            (signal.shown, own if claims[own] == 1 else None, _studio_set(file, signals[signal]))
            for signal, own in owners.items()
        ]
    if not (heading := tables.heading_in(file, head)) or "record" not in heading.columns:
        return []
    return [
        (name, _recording_in_cell(name, recordings), LabelSet((file,), partial(_table_items, file, rows)))
        for name, rows in tables.split_by_record(tables.read_rows(file)).items()
    ]


def _recording_in_cell(name: str, recordings: Mapping[str, int]) -> int | None:
    found = _recording_named(name, recordings)
    return _recording_of(Path(name).name, recordings)[0] if found is None else found


def _recording_shown(signal: label_studio.Signal, recordings: Mapping[str, int]) -> int | None:
    """Return the recording that a task shows, if only one fits."""
    names = [signal.name]
    if signal.upload_name and not signal.is_cut:
        # Label Studio makes ecg_2 of "ecg (2)", and Beatmark makes ecg_2_.
        names += [signal.upload_name, f"{signal.upload_name}_"]
    fitting = {_recording_named(name, recordings) for name in names} - {None}
    return fitting.pop() if len(fitting) == 1 else None


def _studio_set(file: Path, readers: label_studio.Readers) -> LabelSet:
    if len(readers) > 1 and label_studio.PREDICTIONS not in readers:
        raise _several_people(file)
    regions = readers.get(label_studio.PREDICTIONS) or next(iter(readers.values()))
    return LabelSet((file,), partial(label_studio.items_of, file.name, regions))


def _several_people(file: Path) -> InputError:
    return InputError(f"{file.name} holds several people's annotations, and no model's predictions.")


def _table_items(
    file: Path, rows: Rows | None, lead: Lead, source: Source | None, warnings: list[str]
) -> list[Item]:
    rows = with_predicted_labels(tables.read_rows(file) if rows is None else rows)
    return list(tables.items_in(file.name, rows, "", lead, source, warnings))


def _set_in(file: Path, name: str) -> LabelSet | None:
    if tables.is_empty(file, head_of(file)):
        return LabelSet((file,), lambda lead, source, warnings: [])
    if tables.holds_labels(file, head_of(file)):
        return LabelSet((file,), partial(_table_items, file, None))
    if sets := sets_in_file(file, name):
        predicted = [found for key, found in sets.items() if key.endswith(label_studio.PREDICTIONS)]
        if len(sets) > 1 and not predicted:
            raise _several_people(file)
        return (predicted or list(sets.values()))[0]
    return LabelSet((file,)) if file.suffix and not reader_of(file) and is_annotation_file(file) else None
