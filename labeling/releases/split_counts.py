"""Counting the classes that each split of a release would hold, for the charts of its preview."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from typing import Any

from inference.curation.selection import KIND_NAMES, KINDS, Selection
from inference.examples.class_sets import BEAT_SETS
from inference.labels.custom_marks import label_counts
from labeling.models import Project, Split
from labeling.releases.curating import SelectedRecording
from labeling.releases.manifests import counts_of
from labeling.releases.releases import splits_for

#: The labels of this many recordings are read in about a second. Of more, every few are read.
MAX_RECORDINGS_READ = 200
BEAT_CLASSES = {"N": "Normal", "A": "PAC", "V": "PVC", "Q": "Fusion, paced or unknown"}


def split_counts(
    project: Project,
    selection: Selection,
    *,
    subjects: Mapping[int, int],
    summaries: Sequence[Mapping[str, str]],
    picks: Sequence[SelectedRecording],
    scale: float,
) -> dict[str, Any]:
    """Return the subjects of each split, and a chart for each kind of label that the release would hold.

    `subjects` has the subject of each recording by their ids, and `summaries` their custom labels in the same
    order. `picks` are the recordings selected from, and `scale` turns their counts into the project's.
    """
    step = max(ceil(len(picks) / MAX_RECORDINGS_READ), 1)
    read = picks[::step]
    if not read:
        return {"estimated": False, "subjects": {}, "charts": []}
    counts, symbols = [], []
    for pick in read:
        labels, _ = pick.labels(selection)
        counts.append(counts_of(labels, pick.recording.fs))
        symbols.append(Counter(labels.labelled_beats()["symbol"].tolist()))
    wanted = set(subjects.values())
    listed = [each for each in project.subjects.only("project", "code", "split") if each.pk in wanted]
    splits, _ = splits_for(listed, [pick.recording for pick in read], counts)

    # Each split is scaled by its own share of recordings read, so that chance does not unbalance them.
    held, were_read = (Counter(splits[pick.recording.subject_id] for pick in each) for each in (picks, read))
    scales = {split: scale * held[split] / were_read[split] for split in were_read}

    def chart(title: str, amounts: Iterable[Mapping[str, float]]) -> dict[str, Any]:
        own = (splits[pick.recording.subject_id] for pick in read)
        return _chart(title, zip(own, amounts, strict=True), scales)

    if selection.window_s:
        windows = ((splits[pick.recording.subject_id], _windows(pick, selection)) for pick in picks)
        charts = [_chart("Windows", windows, dict.fromkeys(held, scale))]
    elif beat_set := BEAT_SETS.get(selection.classes):
        beats = ({name: sum(own[s] for s in kinds) for name, kinds in beat_set.items()} for own in symbols)
        charts = [chart("Beats, before the limit per class" if selection.most_a_class else "Beats", beats)]
    else:
        charts = [
            chart("Beats", ({name: own[key] for key, name in BEAT_CLASSES.items()} for own in counts)),
            chart(
                "Seconds of rhythm",
                ({"AF": own["af_s"], "Not AF": own["rhythm_s"] - own["af_s"]} for own in counts),
            ),
            chart("Beats with a T-end", ({"T-ends": own["t_ends"]} for own in counts)),
        ]
    by_split = defaultdict(list)
    for subject, summary in zip(subjects.values(), summaries, strict=False):
        by_split[splits[subject]].append(summary)
    labelled = {split: label_counts(project.custom_sets, own) for split, own in by_split.items()}
    for each in project.custom_sets:
        found = ((split, own.get(each.name, {})) for split, own in labelled.items())
        charts.append(_chart(f"Recordings by {each.name}", found, dict.fromkeys(labelled, 1)))
    return {
        "estimated": step > 1 or scale != 1,
        "subjects": dict(Counter(splits.values())),
        "charts": [each for each in charts if any(row["counts"] for row in each["classes"])],
    }


def _windows(pick: SelectedRecording, selection: Selection) -> dict[str, int]:
    assert pick.windows is not None
    found = Counter(pick.windows["kind"].tolist())
    return {KIND_NAMES.get(kind, kind): found[kind] for kind in KINDS if kind in selection.kinds}


def _chart(
    title: str, amounts: Iterable[tuple[str, Mapping[str, float]]], scales: Mapping[str, float]
) -> dict[str, Any]:
    """Add up amounts of each class by split. A split that has none of a class is left out of its counts."""
    totals: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(Split.values, 0.0))
    for split, own in amounts:
        for name, amount in own.items():
            totals[name][split] += scales[split] * amount
    return {
        "title": title,
        "classes": [
            {"name": name, "counts": {split: round(total) for split, total in own.items() if round(total)}}
            for name, own in totals.items()
        ],
    }
