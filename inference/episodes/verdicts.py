"""What confirming, rejecting or renaming an episode does to the labels."""

from collections import Counter
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from inference import ranges
from inference.episodes.kinds import DELETED, KINDS, SINUS, Kind
from inference.labels import bulk_edits
from inference.labels.bulk_edits import Mask
from inference.labels.episodes import other_episodes
from inference.labels.rhythm_subtypes import (
    ASYSTOLE,
    IDIOVENTRICULAR,
    PACED,
    PLAIN_OTHER,
    SVT,
    VF,
    VT,
    family_of,
)
from inference.labels.schema import FLUTTER_TEXT, Beats, Labels, Origin, Rhythm, Span, beat_classes
from inference.ranges import Ranges
from inference.report.strips import rows_for

#: An episode is shown on at most this many rows of paper.
ROW_S, MAX_ROWS = 10, 3
#: A rhythm that is painted over some beats reaches this far past them, or halfway to the next.
REACH_S = 0.5
#: A rejected episode takes its rhythm from this much time on each side.
AROUND_S = 15
#: The rhythms that a model names for a run of each class.
RUN_RHYTHMS = {"V": (VT, IDIOVENTRICULAR), "A": (SVT,)}


@dataclass(frozen=True)
class Episode:
    kind: Kind
    start: int
    stop: int

    def rows(self, fs: float, length: int) -> Ranges:
        """Return the samples of each row of paper that shows the episode."""
        # A patient presses the button after feeling something.
        before_s = ROW_S * (self.kind.key == "event")
        starts, _ = rows_for(max(self.start / fs - before_s, 0), self.stop / fs, length / fs, ROW_S, MAX_ROWS)
        return tuple((round(at_s * fs), min(round((at_s + ROW_S) * fs), length)) for at_s in starts)


@dataclass(frozen=True)
class Verdict:
    """`outcome` is the episode's own kind to confirm it, None to reject it, or what it is renamed to."""

    episode: Episode
    outcome: Kind | None
    fs: float
    length: int
    gaps: Ranges = ()

    def applied(self, labels: Labels, began: Beats | None = None) -> Labels:
        """Return the labels after the verdict. `began` holds the beats that the reading started with.

        What the verdict sets within the episode's rows counts as edited and seen. Beyond them, a confirmation
        changes nothing, and any other verdict is a bulk edit that spares individually labelled beats.
        """
        kind, outcome = self.episode.kind, self.outcome
        if kind.key == "event":
            return labels
        if outcome == kind:
            return self._with_seen(labels, self._ectopic(labels), self._spans(labels))
        parts, rhythm = self._repainted(labels)
        after = labels
        for start, stop in ranges.without(parts, self.gaps * (rhythm.rhythm != Rhythm.UNREADABLE)):
            after = bulk_edits.painted(after, start, stop, rhythm.rhythm, rhythm.text, began)
        chosen, symbol = self._relabelled(labels)
        chosen &= ranges.contains(self._rows, labels.beats["sample"]) | (
            labels.beats["origin"] != Origin.EDITED
        )
        if symbol is None:
            return bulk_edits.without(self._with_seen(after, np.zeros_like(chosen), parts), chosen)
        return self._with_seen(
            bulk_edits.relabelled(after, chosen, symbol, keep_subtypes=True), chosen, parts
        )

    @property
    def _rows(self) -> Ranges:
        return self.episode.rows(self.fs, self.length)

    def _inside(self, labels: Labels) -> Mask:
        kind, start, stop = self.episode.kind, self.episode.start, self.episode.stop
        if kind.key == "pause":
            return np.zeros(len(labels.beats), bool)
        return ranges.contains(
            self._spans(labels) if kind.rhythm else [(start, stop + 1)], labels.beats["sample"]
        )

    def _ectopic(self, labels: Labels) -> Mask:
        return self._inside(labels) & (beat_classes(labels.beats) == self.episode.kind.ectopic)

    def _spans(self, labels: Labels) -> Ranges:
        """Return the episode's own rhythm, or for a run of beats, the rhythm that names it."""
        kind, start, stop = self.episode.kind, self.episode.start, self.episode.stop
        others = other_episodes(labels)
        if kind.rhythm:
            return ranges.clip(
                others.get(kind.text, ()) if kind.text else labels.ranges_of(kind.rhythm), start, stop
            )
        named = RUN_RHYTHMS[kind.ectopic] if kind.key.endswith("run") else ()
        reach = round(REACH_S * self.fs) + 1
        touching = (
            (first, last)
            for text in named
            for first, last in others.get(text, ())
            if first <= stop and start < last
        )
        return ranges.clip(touching, start - reach, stop + reach)

    def _extent(self, labels: Labels) -> Ranges:
        """Return the samples that another rhythm is painted over."""
        start, stop, reach = self.episode.start, self.episode.stop, round(REACH_S * self.fs)
        if self.episode.kind.rhythm:
            return self._spans(labels)
        if self.episode.kind.key == "pause":
            return ((start + reach, stop - reach),)
        samples = labels.beats["sample"]
        before = (start - samples[samples < start].max(initial=-start)) // 2
        after = (samples[samples > stop].min(initial=2 * self.length - stop) - stop + 1) // 2
        return ranges.union([(start - min(before, reach), stop + min(after, reach)), *self._spans(labels)])

    def _repainted(self, labels: Labels) -> tuple[Ranges, Span]:
        """Return the samples to paint, and a span with the rhythm to paint them with."""
        kind, outcome = self.episode.kind, self.outcome
        if outcome and outcome.rhythm:
            return self._extent(labels), _span_of(outcome)
        if outcome and outcome.ectopic:  # a run of the other class
            return self._spans(labels), _span_of(KINDS["vt" if outcome.ectopic == "V" else "svt"])
        if kind.rhythm or kind.ectopic:
            return self._spans(labels), self._rhythm_around(labels)
        return self._extent(labels), _span_of(KINDS["unreadable"])

    def _rhythm_around(self, labels: Labels) -> Span:
        """Return the lasting rhythm that takes up the most time near the episode, or else sinus rhythm.

        The adjacent spans would not do, as a model often leaves a moment of sinus rhythm beside a run in AF.
        """
        kind, reach = self.episode.kind, round(AROUND_S * self.fs)
        samples: Counter[tuple[Rhythm, str]] = Counter()
        for span in labels.within(self.episode.start - reach, self.episode.stop + reach).spans:
            is_lasting = span.rhythm in (Rhythm.NSR, Rhythm.AF) or family_of(span) in (FLUTTER_TEXT, PACED)
            if is_lasting and (span.rhythm, family_of(span)) != (kind.rhythm, kind.text):
                samples[span.kind] += span.stop - span.start
        return Span(0, 0, *samples.most_common(1)[0][0]) if samples else _span_of(SINUS)

    def _relabelled(self, labels: Labels) -> tuple[Mask, str | None]:
        """Return the beats that change, and their new symbol. None deletes them."""
        outcome, ectopic = self.outcome, self._ectopic(labels)
        if outcome is None:
            return ectopic, "N"
        if outcome.text in (VF, ASYSTOLE):  # these hold no beats
            return self._inside(labels), None
        if outcome == DELETED or outcome.rhythm == Rhythm.UNREADABLE:
            return ectopic, None
        if outcome.text in RUN_RHYTHMS["V"]:
            return self._inside(labels), "V"
        if outcome.text == PLAIN_OTHER:  # an unnamed rhythm says nothing about its beats
            return np.zeros_like(ectopic), "N"
        return ectopic, "/" if outcome.text == PACED else outcome.ectopic or "N"

    def _with_seen(self, labels: Labels, chosen: Mask, painted: Ranges) -> Labels:
        """Flag the chosen beats and the painted rhythm as edited and seen, where the rows show them."""
        beats = labels.beats.copy()
        shown = chosen & ranges.contains(self._rows, beats["sample"]) & (beats["origin"] != Origin.IMPORTED)
        for name, value in (("origin", Origin.EDITED), ("confidence", np.nan), ("seen", True)):
            beats[name][shown] = value
        rhythm, parts = Labels(spans=labels.spans), ranges.shared(painted, self._rows)
        spans = [
            span for part in ranges.complement(parts, 0, self.length) for span in rhythm.within(*part).spans
        ]
        spans += [
            span
            if span.origin == Origin.IMPORTED
            else replace(span, origin=Origin.EDITED, seen=True, confidence=None)
            for part in parts
            for span in rhythm.within(*part).spans
        ]
        return replace(labels, beats=beats, spans=tuple(sorted(spans, key=attrgetter("start"))))


def _span_of(kind: Kind) -> Span:
    assert kind.rhythm
    return Span(0, 0, kind.rhythm, "" if kind.text == PLAIN_OTHER else kind.text)
