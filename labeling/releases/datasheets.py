"""A release's datasheet: its manifest in words, with how it differs from the release before."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from inference.curation.selection import Selection
from inference.evaluation.agreement import Agreement
from inference.labels.custom_marks import label_counts
from inference.labels.custom_sets import KIND_NAMES
from labeling.evidence.tallies import tallies
from labeling.models import Project
from labeling.releases.manifests import DIFFERENCES, marks_of, sets_of

FILE_NAME = "datasheet.txt"
MAX_NAMED = 30
COUNTS = {"beats": "beats", "A": "A beats", "V": "V beats", "t_ends": "T-ends", "af_s": "s of AF"}

Manifest = Mapping[str, Any]


def agreement_in(project: Project, recordings: set[int]) -> dict[str, float | None]:
    """Return the agreement figures of all pairs of readers of these recordings, pooled."""
    pairs = [
        pair for each, counts in tallies(project)[0] if each.pk in recordings for pair in counts["pairs"]
    ]
    return sum((Agreement.from_lists(pair["agreement"]) for pair in pairs), Agreement()).figures()


def difference(manifest: Manifest, before: Manifest) -> dict[str, Any]:
    now, then = ({entry["name"]: entry for entry in each["recordings"]} for each in (manifest, before))

    def changed(name: str) -> bool:
        return any(now[name].get(key) != then[name].get(key) for key in ("sha256", "windows", "fields"))

    return {
        "release": before["release"],
        "added": sorted(now.keys() - then.keys()),
        "removed": sorted(then.keys() - now.keys()),
        "changed": sorted(filter(changed, now.keys() & then.keys())),
        "counts": {key: round(manifest["totals"][key] - before["totals"][key], 3) for key in COUNTS},
    }


def text_of(manifest: Manifest) -> str:
    sections = {
        f"Release {manifest['release']} of {manifest['project']}": _about(manifest),
        "Counts by split": _splits(manifest),
        **({"Label sets": _label_sets(manifest)} if "label_sets" in manifest else {}),
        "Where the labels came from": _origins(manifest),
        "Agreement between readers": _agreement(manifest),
        "Difference from the release before": _difference(manifest),
        "Licences and credit": [
            manifest["credit"] or "The project has stated none. Ask before you reuse this."
        ],
    }
    return "\n".join(
        f"{title}\n{'-' * len(title)}\n" + "".join(f"{line}\n" for line in lines)
        for title, lines in sections.items()
    )


def _about(manifest: Manifest) -> Iterator[str]:
    usual, chosen = asdict(Selection()), manifest["selection"]
    conditions = [
        f"{key} {_shown(chosen[key])}" for key in chosen if _shown(chosen[key]) != _shown(usual[key])
    ]
    yield f"Made {manifest['created'][:10]} with Beatmark. T-ends by the {manifest['t_end_method']} method."
    if withdrawn := manifest.get("succeeds"):
        yield f"It succeeds {withdrawn}, which was withdrawn because a subject was erased."
    yield f"Selection: {'; '.join(conditions) or 'all that was approved'}."
    if fields := manifest["recordings"][0].get("fields"):
        yield f"Fields of each recording: {', '.join(fields)}."
    yield "manifest.json has each file's SHA-256, and the ranges outside which the signal is unlabelled."


def _shown(value: object) -> str:
    return ", ".join(value) if isinstance(value, list | tuple) else str(value)


def _splits(manifest: Manifest) -> Iterator[str]:
    for split, subjects in manifest["totals"]["subjects"].items():
        entries = [entry for entry in manifest["recordings"] if entry["split"] == split]
        counts = {name: sum(entry["counts"][key] for entry in entries) for key, name in COUNTS.items()}
        windows = Counter(f"{kind} windows" for entry in entries for _, kind, _ in entry.get("windows", ()))
        sizes = {"subjects": subjects, "recordings": len(entries)}
        if subjects:
            yield f"{split}: {_listed(sizes | counts | dict(sorted(windows.items())))}"


def _label_sets(manifest: Manifest) -> Iterator[str]:
    for each in sets_of(manifest):
        yield f"{each.name} ({KIND_NAMES[each.kind].lower()}). {each.guidance}".strip()
        for split in manifest["totals"]["subjects"]:
            own = [entry.get("labels", {}) for entry in manifest["recordings"] if entry["split"] == split]
            for counts in label_counts([each], own).values():
                yield f"  {split}, recordings with each: {_listed(counts)}"


def _origins(manifest: Manifest) -> Iterator[str]:
    entries = manifest["recordings"]
    optional = [(f"{mark.name}s", f"{mark.title}s") for mark in marks_of(manifest)]
    for marks, name in (("beats", "Beats"), ("t_ends", "T-ends"), *optional):
        yield f"{name}: {_listed(sum((Counter(entry['origins'][marks]) for entry in entries), Counter()))}"
    yield f"Beats approved without having been on screen: {manifest['totals']['beats_never_seen']:,}"
    if measured := [entry["measurement"] for entry in entries if "measurement" in entry]:
        yield f"Calipers of resting ECGs: {_listed(Counter(each['origin'] for each in measured))}"
        unseen = sum(each["origin"] == "proposed" and not each["seen"] for each in measured)
        yield f"Proposed calipers approved without having been on screen: {unseen:,}"
        yield "calipers.csv has their PR, QRS and QT. The beats' own marks give other intervals, on one lead."
    parts = [part for entry in entries for part in entry["provenance"]]
    yield f"Read by: {_named({name for part in parts for name in (part['author'], *part['readers'])})}"
    approvers = {p["approved_by"] or ("a rule" if p["basis"] == "automatic" else "a command") for p in parts}
    yield f"Approved by: {_named(approvers)}"


def _agreement(manifest: Manifest) -> list[str]:
    figures = manifest["agreement"]
    lines = {
        "matched_percent": "Found by both: {matched_percent:.1f}% of {beats:,} beats",
        "kappa": "Kappa of their classes: {kappa:.3f}",
        "af_overlap_percent": "AF overlap: {af_overlap_percent:.1f}%",
        "t_mae_ms": "Mean distance of {t_ends:,} T-ends: {t_mae_ms:.1f} ms",
    }
    known = [line.format(**figures) for key, line in lines.items() if figures[key] is not None]
    if known:
        return ["Wherever these recordings were read twice, before review.", *known]
    measured = (entry for entry in manifest["recordings"] if "measurement" in entry)
    if twice := sum(any(len(part["readers"]) > 1 for part in entry["provenance"]) for entry in measured):
        return [f"Resting ECGs that were read twice: {twice:,}. No beat was seen by both of their readers."]
    return ["Nothing was read twice."]


def _difference(manifest: Manifest) -> Iterator[str]:
    if withdrawn := manifest.get("succeeds"):
        yield f"It has the labels of {withdrawn}, without the recordings that were erased or deleted since."
        return
    if not (found := manifest["difference"]):
        yield "This is the first."
        return
    yield f"Against {found['release']}: " + ", ".join(
        f"{found['counts'][key]:+,.0f} {name}" for key, name in COUNTS.items()
    )
    yield from (f"Recordings {how}: {_named(set(found[how]))}" for how in DIFFERENCES)


def _listed(counts: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {count:,.0f}" for name, count in counts.items()) or "none"


def _named(names: set[str]) -> str:
    more = f", and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
    return ", ".join(sorted(names)[:MAX_NAMED]) + more or "none"
