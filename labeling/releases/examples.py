"""A release's recordings, as training and scoring take them."""

from typing import Any

from inference.errors import InputError
from inference.examples.example import Example
from inference.versions import Version
from labeling.models import Recording, Release, ReleasedRecording, Split
from labeling.releases import releases
from labeling.storage import files


def examples_of(release: Release, split: Split | None = None) -> list[Example]:
    releases.require_available(release)
    entries = list(release.entries.select_related("recording", "subject"))
    manifest = releases.manifest_of(release)
    window_s = manifest["selection"]["window_s"] or 0
    return [
        _example(entry, windows=releases.windows_of(listed), window_s=window_s)
        for entry, listed in zip(entries, manifest["recordings"], strict=True)
        if split in (None, entry.split)
    ]


def example_in(release: Release, recording: Recording) -> Example | None:
    """Return one recording as the release holds it, or None if it does not."""
    releases.require_available(release)
    entry = release.entries.filter(recording=recording).first()
    return _example(entry) if entry else None


def train_and_validation_sets(release: Release, fold: int | None) -> tuple[list[Example], list[Example]]:
    """Return the training and the validation examples: by split, or with `fold` held out for validation."""
    if fold is None:
        return examples_of(release, Split.TRAIN), examples_of(release, Split.VALIDATION)
    examples = examples_of(release)
    entries = zip(examples, releases.manifest_of(release)["recordings"], strict=True)
    folds = {example.name: listed["fold"] for example, listed in entries if listed.get("fold") is not None}
    if fold not in folds.values():
        known = ", ".join(map(str, sorted(set(folds.values())))) or "none: make a release with folds"
        raise InputError(f"Release {release.name} has no fold {fold}. It has {known}.")
    in_folds = [example for example in examples if example.name in folds]
    return [e for e in in_folds if folds[e.name] != fold], [e for e in in_folds if folds[e.name] == fold]


def unseen_test_examples(release: Release, *versions: Version) -> list[Example]:
    """Return the test recordings of those subjects that none of the versions was trained on.

    A version may know a subject from a recording that the release does not hold, or that has been deleted or
    moved since.
    """
    columns = ("subject__code", "name", "former_names", "fingerprint", "fs", "length")
    known_by = Recording.with_deleted.filter(project=release.project).values_list(*columns)
    seen_subjects = {
        code
        for code, name, former_names, fingerprint, fs, length in known_by
        for each in (name, *former_names)
        if any(version.has_learned(fingerprint, each, fs, length) for version in versions)
    }
    seen_recordings = {name for code, name, *_ in known_by if code in seen_subjects}
    return [
        e
        for e in examples_of(release, Split.TEST)
        if e.subject not in seen_subjects and e.name not in seen_recordings
    ]


def _example(entry: ReleasedRecording, **windows: Any) -> Example:
    recording, source = entry.recording, files.samples_of(entry.recording)
    lead = source.lead(recording.lead)
    second = source.second_lead(lead)
    return Example(
        name=recording.name,
        subject=entry.subject.code,
        fingerprint=recording.fingerprint,
        signal=lead,
        fs=recording.fs,
        labels=releases.released_labels(entry.release, recording),
        gaps=recording.gap_ranges,
        other_leads=() if second is None else (second,),
        lead=recording.lead,
        **windows,
    )
