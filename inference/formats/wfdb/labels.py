"""Reading a record's WFDB annotation files as labels."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.formats.folders import beside, files_with_same_stem
from inference.formats.readers import main_file, parts_of
from inference.formats.source import Lead
from inference.formats.wfdb.annotations import (
    CODES,
    COMMENT,
    SYMBOLS,
    Marks,
    is_annotation_file,
    read_annotations,
)
from inference.formats.wfdb.header import read_header
from inference.formats.wfdb.manifest import approved_ranges
from inference.formats.wfdb.p_waves import SKIPPED_BEATS_S
from inference.formats.wfdb.rhythm import is_rhythm_mark, read_spans
from inference.formats.wfdb.waves import WAVE_CODES, is_beat_mark, read_beats, remove_impossible_waves
from inference.labels.optional_marks import DISTANCES, OPTIONAL_FIELDS, measure_from
from inference.labels.schema import NOWHERE, SAME_BEAT_S, WAVE_FIELDS, Beats, Labels, Note, Span, has_waves
from inference.ranges import Range, Ranges

WAVE_EXTENSION = "wave"
EXTENSIONS_WITH_WAVE_FILE = ("atr", "auto")
EXPORTED = ("atr", WAVE_EXTENSION)

#: A start or end this long without an annotation is taken as unlabelled, and not as a pause.
UNANNOTATED_S = 10.0


def annotation_extensions(path: Path | str) -> list[str]:
    """The extensions of the annotation files beside a record. A .wave goes with its .atr or .auto."""
    record = main_file(Path(path))
    own = {record, *parts_of(record)}
    files = [file for file in files_with_same_stem(record) if file not in own and file.suffix]
    extensions = [file.suffix[1:] for file in files if is_annotation_file(file)]
    if any(extension.lower() in EXTENSIONS_WITH_WAVE_FILE for extension in extensions):
        return [extension for extension in extensions if extension.lower() != WAVE_EXTENSION]
    return extensions


def read_labels(
    path: Path | str, extension: str, lead: Lead, others: Sequence[str] = (), file: Path | None = None
) -> tuple[Labels, tuple[str, ...]]:
    """The labels in one annotation file of the record at `path`, at the lead's rate, and warnings.

    `others` are the sets to suggest if there is no such file. `file` is read in place of the record's own.
    """
    record = main_file(Path(path))
    extension = extension.removeprefix(".")
    is_plain = extension and not set(extension) & set("/\\\0")
    file = file or (beside(record, f"{record.stem}.{extension}") if is_plain else None)
    if file is None:
        choices = ", ".join(others or annotation_extensions(record))
        advice = f"Choose from: {choices}." if choices else "Put it beside the record."
        raise InputError(f"{record.stem} has no annotation file {record.stem}.{extension}. {advice}")
    extension = extension.lower()

    warnings: list[str] = []
    marks, scale = _placed_marks(file, record, lead, warnings)
    beats = _beats(file, marks, lead, warnings)
    is_rhythm = is_rhythm_mark(marks)
    is_note = ~is_rhythm & ~is_beat_mark(marks)
    if has_waves(beats).any():
        is_note &= ~np.isin(marks["code"], WAVE_CODES)
        _warn_of_unkept_waves(file, marks, beats, warnings)

    approved = approved_ranges(record, scale, lead.length) if extension in EXPORTED else None
    if approved is not None:
        covered = approved.beats if extension != WAVE_EXTENSION else ()
        spans = _clipped(read_spans(marks[is_rhythm], lead.length), approved.rhythm)
        beats = _without_strays(file, beats, covered, warnings)
    elif not len(beats) or _gives_only_waves(beats, lead):
        covered, spans = (), read_spans(marks[is_rhythm], lead.length)
    else:
        start, stop = _annotated(file, marks, lead, warnings)
        covered, spans = ((start, stop),), read_spans(marks[is_rhythm], stop)

    if extension in EXTENSIONS_WITH_WAVE_FILE and (
        wave_file := beside(record, f"{record.stem}.{WAVE_EXTENSION}")
    ):
        wave_marks, _ = _placed_marks(wave_file, record, lead, warnings)
        waves = _beats(wave_file, wave_marks, lead, warnings)
        if extension == "atr" and _is_proposed(waves, beats, record, lead):
            warnings.append(f"{wave_file.name} belongs to {record.stem}.auto, so it was not read as labels.")
        else:
            beats = _with_waves(wave_file, beats, waves, covered, lead.fs, warnings)
    if count := remove_impossible_waves(beats):
        warnings.append(
            f"{file.name}: {count:,} wave marks were out of order or overlapped a beat, and were left out."
        )
    notes = tuple(
        Note(sample, SYMBOLS[code], text, subtype, channel, number)
        for sample, code, subtype, channel, number, text in marks[is_note].tolist()
    )
    return Labels(beats, tuple(spans), covered, notes), tuple(warnings)


def mark_positions(file: Path, record: Path, lead: Lead) -> list[float]:
    """Return where each of the file's marks lies at the lead's rate, even if that is outside the signal."""
    annotations = read_annotations(file)
    return (annotations.marks["sample"] * _scale(annotations.fs, record, lead)).tolist()


def _scale(rate: float | None, record: Path, lead: Lead) -> float:
    """Return the lead's samples in one unit of a file's times, given the rate that the file states."""
    if rate is None and record.suffix.lower() == ".hea":
        # Times count frames, and a lead may have several samples in each.
        rate = read_header(record).fs
    return lead.fs / (rate or lead.fs)


def read_marks(file: Path, record: Path, lead: Lead) -> Marks:
    """Return all of an annotation file's marks inside the signal, at the lead's rate."""
    return _placed_marks(file, main_file(record), lead, [])[0]


def _placed_marks(file: Path, record: Path, lead: Lead, warnings: list[str]) -> tuple[Marks, float]:
    """Return the file's marks at the lead's rate, and the factor by which their times were scaled."""
    annotations = read_annotations(file)
    warnings += annotations.warnings
    marks, scale = annotations.marks, _scale(annotations.fs, record, lead)
    samples = np.floor(marks["sample"] * scale + 0.5)
    # When the file's rate is higher, rounding must not push its last mark past the lead's end.
    inside = (marks["sample"] >= 0) & (marks["sample"] * scale < lead.length)
    if not inside.all():
        warnings.append(f"{file.name}: {np.sum(~inside):,} annotations outside the signal were dropped.")
    marks = marks[inside]
    marks["sample"] = np.minimum(samples[inside], lead.length - 1)
    return marks, scale


def _beats(file: Path, marks: Marks, lead: Lead, warnings: list[str]) -> Beats:
    rows = np.flatnonzero(is_beat_mark(marks))
    repeats = rows[1:][np.diff(marks["sample"][rows]) == 0]
    if len(repeats):
        warnings.append(f"{file.name}: beats at the same sample as another were dropped ({len(repeats):,}).")
        marks = np.delete(marks, repeats)
    return read_beats(marks, lead.fs, is_wave_file=file.suffix.lower() == f".{WAVE_EXTENSION}")


def _warn_of_unkept_waves(file: Path, marks: Marks, beats: Beats, warnings: list[str]) -> None:
    kept = sum(np.sum(beats[name] != NOWHERE) for name in ("qrs_onset", "t_peak", "t_end"))
    kept += sum(np.count_nonzero(beats[name]) for name in DISTANCES)
    if others := np.isin(marks["code"], WAVE_CODES).sum() - kept:
        warnings.append(
            f"{file.name}: {others:,} wave marks, such as T onsets and U waves, are not labels of a beat."
        )


def _gives_only_waves(beats: Beats, lead: Lead) -> bool:
    """Whether beats were marked only to carry waves, so that other beats may have been skipped."""
    if has_waves(beats).mean() < 0.5:
        return False
    intervals_s = np.diff(beats["sample"]) / lead.fs
    if (
        not len(intervals_s)
        or intervals_s[intervals_s > SKIPPED_BEATS_S].sum() > 0.05 * lead.length / lead.fs
    ):
        return True
    # One beat missing from an edge matters in a strip, and hardly in a long recording.
    allowed_s = max(float(intervals_s.min()), min(SKIPPED_BEATS_S, 0.01 * lead.length / lead.fs))
    return bool(max(beats["sample"][0], lead.length - beats["sample"][-1]) / lead.fs > allowed_s)


def _annotated(file: Path, marks: Marks, lead: Lead, warnings: list[str]) -> Range:
    """Return the whole recording, without a long start or end that has no annotations."""
    marks = marks[marks["code"] != COMMENT]
    first, last = int(marks["sample"][0]), int(marks["sample"][-1])
    margin = round(SAME_BEAT_S * lead.fs)
    start, stop = 0, lead.length
    if first > UNANNOTATED_S * lead.fs:
        start = first - margin
        warnings.append(
            f"{file.name}: the first {start / lead.fs:,.0f} s have no annotations and stay unlabelled."
        )
    # A closing change of rhythm, or flutter, explains why no beat follows.
    if stop - last > UNANNOTATED_S * lead.fs and marks["code"][-1] not in (CODES["+"], CODES["["]):
        stop = last + margin + 1
        seconds = (lead.length - stop) / lead.fs
        warnings.append(f"{file.name}: the last {seconds:,.0f} s have no annotations and stay unlabelled.")
    return start, stop


def _clipped(spans: list[Span], approved: Ranges) -> list[Span]:
    return [
        replace(span, start=start, stop=stop)
        for span in spans
        for start, stop in ranges.clip(approved, span.start, span.stop)
    ]


def _without_strays(file: Path, beats: Beats, covered: Ranges, warnings: list[str]) -> Beats:
    keep = ranges.contains(covered, beats["sample"]) | has_waves(beats)
    if not keep.all():
        warnings.append(f"{file.name}: {np.sum(~keep):,} beats outside the manifest's ranges were dropped.")
    return beats[keep]


def _is_proposed(waves: Beats, beats: Beats, record: Path, lead: Lead) -> bool:
    """Whether the waves are those that an analysis wrote into a folder of reference labels."""
    auto = beside(record, f"{record.stem}.auto")
    if auto is None or np.array_equal(waves["sample"], beats["sample"]):
        return False
    marks, _ = _placed_marks(auto, record, lead, [])
    return np.array_equal(waves["sample"], marks["sample"][is_beat_mark(marks)])


def _with_waves(
    file: Path, beats: Beats, waves: Beats, covered: Ranges, fs: float, warnings: list[str]
) -> Beats:
    """Give each beat the waves marked at it. Waves where beats are unlabelled bring their own anchor."""
    matched = np.zeros(len(waves), bool)
    is_covered = ranges.contains(covered, waves["sample"])
    if len(beats) and len(waves):
        midpoints = (beats["sample"][:-1] + beats["sample"][1:]) / 2
        nearest = np.searchsorted(midpoints, waves["sample"])
        distance = np.abs(beats["sample"][nearest] - waves["sample"])
        close = np.flatnonzero(distance <= np.where(is_covered, SAME_BEAT_S * fs, 0))
        close = close[np.argsort(distance[close], kind="stable")]
        close = close[np.unique(nearest[close], return_index=True)[1]]
        matched[close] = True
        rows = waves[close]
        measure_from(rows, beats["sample"][nearest[close]])
        for name in (*WAVE_FIELDS, *OPTIONAL_FIELDS):
            beats[name][nearest[close]] = rows[name]
    if count := np.sum(~matched & is_covered):
        warnings.append(f"{file.name}: the waves of beats that are not labelled were dropped ({count:,}).")
    beats = np.concatenate([beats, waves[~matched & ~is_covered & has_waves(waves)]])
    return beats[np.argsort(beats["sample"], kind="stable")]
