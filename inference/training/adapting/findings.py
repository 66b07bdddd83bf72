"""Saying what cross-validation found, and which labels would help where it found nothing."""

from collections.abc import Mapping
from typing import Any

from inference.adapters.adapter import WAVE_UNIT_S
from inference.adapters.heads import Kind
from inference.training.adapting.choosing import MIN_SUBJECTS, Choice
from inference.training.adapting.rows import WAVE_KINDS

TITLES = {
    Kind.T_END: "T-ends",
    Kind.QRS_ONSET: "QRS onsets",
    Kind.P_ONSET: "P onsets",
    Kind.P_END: "P ends",
    Kind.QRS_END: "QRS ends",
    Kind.AF: "AF",
    Kind.RHYTHM: "Named rhythms",
    Kind.BEAT_CLASS: "Beat classes",
    Kind.PACED: "Paced beats",
}
CLASS_NAMES = {
    Kind.AF: ("other rhythms", "AF"),
    Kind.RHYTHM: (
        *("sinus rhythm", "AF", "flutter", "SVT", "VT", "VF", "paced rhythm"),
        *("heart block", "junctional rhythm", "noise"),
    ),
    Kind.BEAT_CLASS: ("N beats", "A beats", "V beats"),
    Kind.PACED: ("unpaced beats", "paced beats"),
}


def finding(kind: Kind, choice: Choice) -> dict[str, Any]:
    """Describe a choice for a version's record. It names no subject."""
    method = "" if not choice.head else "head" if choice.head.needs_features else "thresholds"
    unit = "per 1,000 seconds" if kind in (Kind.AF, Kind.RHYTHM) else "per 1,000 beats"
    figures = {
        "kind": kind.value,
        "title": TITLES[kind],
        "method": method,
        "strength": choice.strength,
        "subjects": choice.subjects,
        "errors_before": choice.errors_before,
        "errors_after": choice.errors_after,
        "unit": "ms" if kind in WAVE_KINDS else unit,
    }
    return figures | {"change": _change(choice), "advice": "" if choice.head else _advice(kind, choice)}


def summary(training: Mapping[str, Any]) -> str:
    """Say in a few sentences what a fine-tuning gained, or why it gained nothing and what would help.

    `training` is a version's record. The result is empty for a version that was not fine-tuned on a site.
    """
    findings = training.get("findings", [])
    learned = [each for each in findings if each["method"]]
    if "gained" not in training:
        return ""
    if share := training.get("blend"):
        return f"Its weights moved {share:.0%} of the way from its parent's, which validated best."
    if training["gained"]:
        return " ".join(
            f"{each['title']}: in cross-validation over {each['subjects']} subjects, errors fell from "
            f"{each['errors_before']} to {each['errors_after']} {each['unit']}."
            for each in learned
        )
    if learned:
        return "Nothing to gain yet. This model has learned these labels already. Approve more of them."
    advice = training.get("advice") or next((each["advice"] for each in findings), "")
    return f"Nothing to gain yet. {advice or 'The model found no beat where the labels are.'}"


def _change(choice: Choice) -> str:
    if not (head := choice.head):
        return ""
    if head.kind in WAVE_KINDS and not head.needs_features:
        shift_ms = 1000 * WAVE_UNIT_S * head.linear[0, 0]
        return f"All {abs(shift_ms):.0f} ms {'later' if shift_ms > 0 else 'earlier'}"
    return f"{'A small head' if head.needs_features else 'New thresholds'}, at {choice.strength:.0%} strength"


def _advice(kind: Kind, choice: Choice) -> str:
    marks = {Kind.AF: "rhythm", Kind.RHYTHM: "rhythm", Kind.BEAT_CLASS: "beats", Kind.PACED: "beats"}.get(
        kind, TITLES[kind]
    )
    if not choice.subjects_with_errors:
        return f"The model agrees with the checked {marks}. Label its doubts, or new kinds of patient."
    if choice.harms_unchecked:
        return (
            f"A change helped on the checked {marks}, but would also alter much that nobody checked and that "
            "the model is sure of. Check a few whole segments of each subject, chosen at random."
        )
    wanted = marks
    if choice.commonest:
        true, called = (CLASS_NAMES[kind][index] for index in choice.commonest)
        wanted = f"{true} that it takes for {called}"
    if choice.subjects < MIN_SUBJECTS:
        have = f"{choice.subjects} training subject{'s have' if choice.subjects > 1 else ' has'}"
        return (
            f"Only {have} checked {marks}, and it takes {MIN_SUBJECTS} to tell whether a change helps a new "
            f"one. More subjects would help, above all with {wanted}."
        )
    return (
        f"The model makes errors in {choice.subjects_with_errors} of {choice.subjects} training subjects, "
        "but learning from some of them did not reliably help the others. A few minutes from each of more "
        f"subjects would help most, above all with {wanted}."
    )
