"""Counting one recording's evidence, from each author's first submission of each segment.

A later submission may follow a reviewer's comment, so it is not an independent reading. Segments that are
still blind count towards throughput and nothing else.
"""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import inf
from typing import Any

import numpy as np
from django.conf import settings
from django.db.models import Exists, OuterRef
from django.utils import timezone

from inference import ranges
from inference.evaluation.agreement import agreement, t_end_pairs
from inference.evaluation.custom_agreement import set_agreement
from inference.evaluation.mark_agreement import mark_agreement
from inference.labels.disagreements import Side, disagreements, trusted_beats, trusted_waves
from inference.labels.optional_marks import marks_in
from inference.labels.schema import SAME_BEAT_S, CustomMark, Layer, Origin, Span
from labeling.evidence.interval_readings import interval_readings
from labeling.evidence.submissions import sum_submissions
from labeling.models import Project, Proposal, Recording, Submission, Tally
from labeling.queues import gold
from labeling.readings.blind_reading import blind_segments
from labeling.readings.revisions import attach_revisions, began_with
from labeling.review.comparison import Part, accepted_parts, by_author, parts_of, proposed_side, side_of

FORMAT = 5
AIDED, UNAIDED, IMPORTED, MIXED = "with a proposal", "without a proposal", "imported", "mixed"

Counts = dict[str, list[Any]]


def counting_rules(project: Project) -> str:
    return str(
        (
            FORMAT,
            [*map(str, project.labelled), *project.marks],
            project.tolerances,
            project.least_seconds,
            settings.TIME_ZONE,
        )
    )


def tallies(project: Project, timeout_s: float = inf) -> tuple[list[tuple[Recording, Counts]], int]:
    """Return the counts of each recording that has submissions, and how many of them are out of date.

    Only recordings that have changed are counted again. Counting stops after `timeout_s`, and the remaining
    recordings keep their last counts, or are left out if they have none.
    """
    submitted = Exists(Submission.objects.filter(recording=OuterRef("pk")))
    rows = project.recordings.filter(submitted).select_related("tally")
    recordings = list(rows.defer("tally__suspects", "leads", "gaps", "events", "warnings", "approved"))
    found, behind, rules, enough = {}, 0, counting_rules(project), time.monotonic() + timeout_s
    # The order is random, or the recordings that people are working on would use up the time on every call.
    for recording in random.sample(recordings, len(recordings)):
        tally, stamp = getattr(recording, "tally", None), f"{rules} {recording.state_version}"
        if (not tally or tally.stamp != stamp) and time.monotonic() < enough:
            counts, suspects = _RecordingCounter(recording).all()
            tally = Tally(recording=recording, stamp=stamp, counts=counts, suspects=suspects)
            Tally.objects.bulk_create(
                [tally],
                update_conflicts=True,
                unique_fields=["recording"],
                update_fields=["stamp", "counts", "suspects"],
            )
        behind += not tally or tally.stamp != stamp
        if tally and tally.stamp.startswith(rules):
            found[recording] = tally.counts
    return [(recording, found[recording]) for recording in recordings if recording in found], behind


class _RecordingCounter:
    def __init__(self, recording: Recording) -> None:
        self.recording, self.fs = recording, recording.fs
        submissions = list(recording.submissions.all())
        self.accepted = list(recording.acceptances.filter(reopened=False).select_related("decision"))
        self.answers = gold.answers(recording) if any(row.gold for row in submissions) else []
        attach_revisions(recording, [*submissions, *self.accepted, *self.answers])
        self.blind = blind_segments(recording, 0, recording.segments)
        self.submissions = by_author(submissions)
        self.parts = {author: parts_of(rows, self.blind) for author, rows in self.submissions.items()}
        self.people = [author for author, rows in self.submissions.items() if not rows[0].revision.imported]

    def all(self) -> tuple[Counts, list[dict[str, Any]]]:
        """Return the counts, and the list of all suspect submissions."""
        acts = [act for author in self.people for act in self._acts(author)]
        on_gold = [row for author in self.people for row in self._gold_errors(author)]
        sums, suspects = sum_submissions(acts, on_gold, self.recording.project.least_seconds)
        return sums | {
            "approved": self._approved(),
            "proposals": [row for author in self.people for row in self._from_proposals(author)],
            "pairs": list(self._pairs()),
            "intervals": list(interval_readings(self.recording, self.parts)),
            "label_sets": list(self._label_set_pairs()),
            "wave_marks": list(self._wave_mark_pairs()),
            "references": [row for author in self.parts for row in self._against_references(author)],
        }, suspects

    def _acts(self, author: int) -> Iterator[dict[str, Any]]:
        """Yield one entry for each time that the author submitted something new."""
        acts = defaultdict(list)
        for part in parts_of(self.submissions[author]):
            acts[_time_of(part)].append(part)
        for at, parts in acts.items():
            runs = ranges.union((part.first, part.stop) for part in parts)
            times = [row.active_ms for row in {part.submission for part in parts} if row]
            checked = ranges.without(runs, self.blind)
            yield {
                "author": author,
                "at": at,
                "first": (checked or runs)[0][0],
                "segments": ranges.total(runs),
                "active_ms": None if None in times else sum(filter(None, times)),
                "checked": ranges.total(checked),
                "unseen": self._unseen(parts, checked),
            }

    def _unseen(self, parts: Sequence[Part], runs: ranges.Ranges) -> int:
        """Count the segments in which most marks were never on screen."""
        side, size = side_of(self.recording, parts), self.recording.segment_samples
        if Layer.BEATS in side.layers:
            samples, seen = side.labels.beats["sample"], trusted_beats(side.labels.beats)
        else:
            samples, seen = side.waves["sample"], trusted_waves(side.waves)
        balance: Counter[int] = Counter()
        for segment, was_seen in zip((samples // size).tolist(), seen.tolist(), strict=True):
            balance[segment] += 1 if was_seen else -1
        with_beats = set(balance)
        over_ranges: list[Span | CustomMark] = [*side.labels.spans, *side.labels.custom]
        for span in over_ranges:
            for segment in set(range(span.start // size, -(-span.stop // size))) - with_beats:
                balance[segment] += 1 if span.seen else -1
        if side.labels.measurement and side.labels.measurement.seen:
            balance[0] = 1  # a resting ECG may be read on its calipers alone
        unseen = np.array([segment for segment, votes in balance.items() if votes < 0], dtype=np.int64)
        return int(ranges.contains(runs, unseen).sum())

    def _approved(self) -> list[list[Any]]:
        """Count approved segments by day. A segment counts on the day that its last layer was approved."""
        layers = self.recording.project.labelled
        days = np.full((len(layers), self.recording.segments), "~", dtype="U10")  # sorts after every date
        for at, layer in enumerate(layers):
            if layer not in self.recording.project.labelled_after_first_segment:
                days[at, 1:] = ""
        for row in self.accepted:
            if row.layer in layers:
                day = timezone.localdate(row.decision.created).isoformat()
                days[layers.index(Layer(row.layer)), row.first : row.stop] = day
        last = np.sort(days, axis=0)[-1]
        last[last == ""] = last[0]  # only the recording as a whole is labelled, in its first segment
        done = Counter(last.tolist())
        return [[day, count] for day, count in sorted(done.items()) if day != "~"]

    def _from_proposals(self, author: int) -> Iterator[dict[str, Any]]:
        """How the author's labels differ from the proposal that they corrected, or that was withheld."""
        groups: dict[tuple[Proposal, str], list[Part]] = defaultdict(list)
        for part in self.parts[author]:
            proposal = part.revision.proposal or self.recording.proposal
            if proposal and not began_with(part.revision, part.layer):
                groups[proposal, _condition(part)].append(part)
        for (proposal, condition), parts in groups.items():
            side = side_of(self.recording, parts)
            proposed = _as_seen(proposed_side(self.recording, proposal, 0, self.recording.segments))
            yield {
                "proposal": proposal.pk,
                "makers": _model_names(proposal),
                "condition": condition,
                "all": agreement(proposed, _as_seen(side), self.fs).as_lists(),
                "seen": agreement(proposed, side, self.fs).as_lists(),
                "t_ends": int(np.sum(side.waves["t_origin"] != Origin.NONE)),
                "t_ends_moved": int(np.isin(side.waves["t_origin"], [Origin.EDITED, Origin.BULK]).sum()),
            }

    @cached_property
    def _paired_sides(self) -> list[tuple[dict[str, Any], Side, Side]]:
        """Each pair of readers: their `authors` and `condition`, and their two sides.

        Gold readings are left out, as the answer is often one of theirs.
        """
        groups: dict[tuple[int, str], list[Part]] = defaultdict(list)
        for author in sorted(self.parts):
            for part in self.parts[author]:
                if part.submission and not part.submission.gold:
                    groups[author, _condition(part)].append(part)
        if len({author for author, _ in groups}) < 2:
            return []
        sides = {key: side_of(self.recording, parts) for key, parts in groups.items()}
        return [
            ({"authors": [one, other], "condition": its if its == theirs else MIXED}, ours, second)
            for ((one, its), ours), ((other, theirs), second) in combinations(sides.items(), 2)
            if one != other
        ]

    def _pairs(self) -> Iterator[dict[str, Any]]:
        for pair, one, other in self._paired_sides:
            if found := agreement(one, other, self.fs):
                t_ends = t_end_pairs(one, other, self.fs).round(3).tolist()
                yield pair | {"agreement": found.as_lists(), "t_ends": t_ends}

    def _label_set_pairs(self) -> Iterator[dict[str, Any]]:
        size, sets = self.recording.segment_samples, self.recording.project.custom_sets
        for pair, one, other in self._pairs_and_references if sets else ():
            for each in sets:
                if counts := set_agreement(one.labels.custom, other.labels.custom, each, self.fs, size):
                    yield pair | {"set": each.id, "counts": counts}

    def _wave_mark_pairs(self) -> Iterator[dict[str, Any]]:
        project = self.recording.project
        for pair, one, other in self._pairs_and_references if project.optional_marks else ():
            for name in project.marks:
                if counts := mark_agreement(one, other, name, self.fs):
                    yield pair | {"mark": name, "counts": counts}

    @cached_property
    def _pairs_and_references(self) -> list[tuple[dict[str, Any], Side, Side]]:
        return self._paired_sides + [
            ({"authors": [author], "reference": reference}, own, known)
            for author in self.parts
            for reference, known, own in self._with_references(author)
        ]

    def _against_references(self, author: int) -> Iterator[dict[str, Any]]:
        for reference, known, own in self._with_references(author):
            if found := agreement(known, own, self.fs):
                yield {"author": author, "reference": reference, "agreement": found.as_lists()}

    def _with_references(self, author: int) -> Iterator[tuple[str, Side, Side]]:
        """Yield "final" and "gold", each with those labels and the author's."""
        if author not in self.people and any(row.revision.author_id == author for row in self.accepted):
            return  # an import that is the final labels agrees with itself
        for reference, is_gold in (("final", False), ("gold", True)):
            parts = [
                part for part in self.parts[author] if part.submission and part.submission.gold == is_gold
            ]
            if parts:
                yield reference, self._reference(parts, only_gold=is_gold), side_of(self.recording, parts)

    def _reference(self, parts: Sequence[Part], only_gold: bool) -> Side:
        low, high = min(part.first for part in parts), max(part.stop for part in parts)
        known = self.answers if only_gold else self.accepted
        rows = [row for row in known if row.first < high and row.stop > low]
        side = side_of(self.recording, accepted_parts(rows))
        # Gold labels count as checked, even those that were never on screen.
        return _as_seen(side) if only_gold else side

    def _gold_errors(self, author: int) -> Iterator[dict[str, Any]]:
        """The proposal's errors in gold segments, and those that the author left as they were."""
        groups = defaultdict(list)
        for part in self.parts[author]:
            if part.submission and part.submission.gold and part.revision.proposal:
                groups[part.revision.proposal, _time_of(part)].append(part)
        tolerances = self.recording.project.tolerances
        for (proposal, at), parts in groups.items():
            known, side = self._reference(parts, only_gold=True), side_of(self.recording, parts)
            runs = ranges.union((part.first, part.stop) for part in parts)
            errors = standing = 0
            wrong = disagreements(known, side, self.fs, tolerances)
            for run in runs:
                start, stop = self.recording.samples_of(*run)
                proposed = proposed_side(self.recording, proposal, *run)
                answer = replace(known, labels=known.labels.within(start, stop))
                for error in disagreements(answer, proposed, self.fs, tolerances, side.layers):
                    if error.kind == "measurement" and not _have_one_method(answer, proposed):
                        continue
                    errors += 1
                    standing += any(
                        each.kind == error.kind and abs(each.sample - error.sample) <= SAME_BEAT_S * self.fs
                        for each in wrong
                    )
            yield {
                "author": author,
                "at": at,
                "segments": ranges.total(runs),
                "errors": errors,
                "standing": standing,
            }


def _have_one_method(one: Side, other: Side) -> bool:
    """Gold from before the project measured as it does now says nothing about the calipers."""
    ours, theirs = one.labels.measurement, other.labels.measurement
    return bool(ours and theirs and ours.method == theirs.method)


def _model_names(proposal: Proposal) -> str:
    versions = sorted(
        proposal.versions.all(), key=lambda version: ("waves", "ectopy", "af").index(version.task)
    )
    program = [f".{proposal.program}"] if proposal.program else []
    return ", ".join([*program, *(f"{each.task} {each.name}" for each in versions)]) or "unknown"


def _time_of(part: Part) -> str:
    """Return the time of the submission, precise enough to tell one submission from the next."""
    assert part.submission
    return timezone.localtime(part.submission.created).isoformat()


def _condition(part: Part) -> str:
    return IMPORTED if part.revision.imported else UNAIDED if part.revision.unaided else AIDED


def _as_seen(side: Side) -> Side:
    beats, waves = side.labels.beats.copy(), side.waves.copy()
    beats["seen"], waves["waves_seen"] = True, waves["t_origin"] != Origin.NONE
    for mark in marks_in(waves):
        waves[mark.seen] = mark.is_labelled(waves)
    spans = tuple(replace(span, seen=True) for span in side.labels.spans)
    custom = tuple(replace(mark, seen=True) for mark in side.labels.custom)
    return replace(side, labels=replace(side.labels, beats=beats, spans=spans, custom=custom), waves=waves)
