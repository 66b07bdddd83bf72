"""AF rules out A: fibrillating atria have no premature beat, so an early beat in AF is an N."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.changes import CLASS_FIELDS
from inference.labels.history import History, R, same_beats
from inference.labels.schema import Beats, Labels, Origin, Rhythm, beat_classes
from inference.ranges import Ranges

Mask = NDArray[np.bool_]

# The minimum confidence of an A beat that AF turned into N. Having a confidence marks the N as a model's
# guess rather than a person's label.
RULED_OUT_CONFIDENCE = 0.9


def rule_out(beats: Beats, under_af: Mask) -> None:
    """Turn the A beats under AF into N, in place, except those labelled one by one or imported."""
    out = under_af & _is_replaceable_a(beats)
    beats["confidence"][out] = np.fmax(beats["confidence"][out], RULED_OUT_CONFIDENCE)
    beats["symbol"][out], beats["origin"][out], beats["seen"][out] = "N", Origin.BULK, False


def restore_a_beats(beats: Beats, freed: Mask, began: Beats) -> None:
    """Turn the `freed` beats back into A, in place, if they were A in `began` and their N is a guess."""
    early = began[beat_classes(began) == "A"]
    rows = np.flatnonzero(freed & _is_guessed_n(beats))
    _, ours, theirs = np.intersect1d(beats["sample"][rows], early["sample"], return_indices=True)
    for name in (*CLASS_FIELDS, "seen"):
        beats[name][rows[ours]] = early[name][theirs]


def follow_rhythm(
    saved: Labels, changeable: Mask, *, before: Labels, start: Labels, history: History
) -> None:
    """Apply `rule_out` and `restore_a_beats`, in place, where a save paints AF or paints over AF.

    A save that goes back to an earlier state, as an undo does, keeps its beats as they were then.
    """
    beats = saved.beats

    def inside(parts: Ranges) -> Mask:
        return ranges.contains(parts, beats["sample"])

    def not_in_history(chosen: Mask, is_alike: Callable[[Labels], Mask]) -> Mask:
        for state in history() if chosen.any() else ():
            chosen = chosen & ~(R.identical(beats, same_beats(state.beats, beats)) & is_alike(state))
        return chosen

    def in_af(labels: Labels) -> Mask:
        return inside(labels.ranges_of(Rhythm.AF))

    def in_painted_af(labels: Labels) -> Mask:
        painted = (span for span in labels.spans if span.origin in (Origin.EDITED, Origin.BULK))
        return in_af(Labels(spans=tuple(painted)))

    if not any(span.rhythm == Rhythm.AF for span in (*saved.spans, *before.spans)):
        return
    newly_painted = changeable & in_painted_af(saved) & ~in_painted_af(before)
    # The editor applies the rule itself, and a save carries no confidences.
    old = same_beats(before.beats, beats)
    ruled_out = (
        newly_painted & _is_replaceable_a(old) & (beats["symbol"] == "N") & (beats["origin"] == Origin.BULK)
    )
    ruled_out &= np.isnan(beats["confidence"])
    beats["confidence"][ruled_out] = np.fmax(old["confidence"][ruled_out], RULED_OUT_CONFIDENCE)

    rule_out(beats, not_in_history(newly_painted & _is_replaceable_a(beats), in_painted_af))
    freed = changeable & in_af(before) & ~in_af(saved) & _is_guessed_n(beats)
    restore_a_beats(beats, not_in_history(freed, lambda state: ~in_af(state)), start.beats)


def _is_replaceable_a(beats: Beats) -> Mask:
    return (beat_classes(beats) == "A") & np.isin(beats["origin"], [Origin.PROPOSED, Origin.BULK])


def _is_guessed_n(beats: Beats) -> Mask:
    return (beats["symbol"] == "N") & (beats["origin"] == Origin.BULK) & ~np.isnan(beats["confidence"])
