"""Choosing how far to move from the parent, by cross-validation over subjects."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from inference.adapters.adapter import WAVE_UNIT_S
from inference.adapters.heads import Head, Kind, mean_of
from inference.architectures.beatnet import af_probability
from inference.architectures.rhythm_classes import RhythmClass
from inference.signal.chunks import Floats
from inference.training.adapting.fitting import fit_head, subject_shares
from inference.training.adapting.rows import STRIDES, WAVE_KINDS, Rows
from inference.training.adapting.unchecked import expected_harm

Doubles = NDArray[np.float64]

FOLDS = 5
#: With fewer subjects, nothing shows whether a change helps the next one.
MIN_SUBJECTS = 3
UNITS = 32
STRENGTHS = (0.25, 0.5, 0.75, 1.0)
#: How sure a one-sided paired t-test over the subjects must be that a head helps.
CONFIDENCE = 0.95
# One shift of all wave marks cannot overfit much, and patients differ by as much as conventions do.
SHIFT_CONFIDENCE = 0.75
#: How sure it must be that a head helps more than the best one that is nearer to the parent.
STEP_CONFIDENCE = 0.75
#: The least gain that is worth a new version: as a share of the errors, and as a number of them.
MIN_GAIN, MIN_ERRORS_SAVED = 0.03, 10
# A few patients hold most errors of class, so the best of several heads saves about 4% of them by chance.
MIN_CLASS_GAIN = 0.06
# The rhythms that a head may only change if this many subjects were labelled with them.
PROTECTED = (RhythmClass.VT, RhythmClass.VF, RhythmClass.BLOCK)


@dataclass(frozen=True)
class Choice:
    """What cross-validation found for one kind of head. Errors are per 1,000, or in ms for a wave mark."""

    head: Head | None  # None if nothing is reliably better than the parent
    strength: float
    subjects: int
    #: How many subjects have errors to learn from.
    subjects_with_errors: int
    errors_before: float
    errors_after: float
    #: The commonest error, as the labelled class and the parent's.
    commonest: tuple[int, int] | None
    #: Whether a head helped the checked marks, and was refused for what it would do to the others.
    harms_unchecked: bool = False


def choose(kind: Kind, rows: Rows, seed: int, progress: Callable[[float], None]) -> Choice:
    """Try heads from the nearest to the parent to the farthest. Each must earn its extra distance.

    A head's gain is what it saves on the labels, less the harm that it may do where nobody checked.
    """
    taught = _taught(kind, rows)
    # Where the parent names a protected rhythm, no head can change its answer.
    rows = replace(rows, weight=rows.weight * taught[rows.logits.argmax(axis=1)])
    rng, weight = np.random.default_rng(seed), rows.weight * rows.count
    subjects = np.unique(rows.subject[weight > 0])
    shares = subject_shares(rows)

    def by_subject(errors: Doubles) -> Doubles:
        return np.bincount(rows.subject, errors * shares)[subjects].astype(float)

    def pays(saved: Doubles, confidence: float) -> bool:
        share = MIN_GAIN if kind in WAVE_KINDS else MIN_CLASS_GAIN
        least = max(share * float(first @ weight), MIN_ERRORS_SAVED)
        return bool(saved.sum() >= least) and _is_reliable(by_subject(saved), confidence)

    first_answers: NDArray = rows.logits[:, 0] if kind in WAVE_KINDS else rows.logits.argmax(axis=1)
    first = best = _errors(kind, rows, first_answers)
    head, chosen_strength, best_saved, harms_unchecked = None, 0.0, np.zeros(len(rows)), False
    with_errors = int(np.sum(by_subject(first * weight) > 0))
    if min(len(subjects), with_errors) >= MIN_SUBJECTS and first @ weight >= MIN_ERRORS_SAVED:
        folds = _folds(rows, subjects, by_subject(first * weight), rng)
        sizes = (0, UNITS) if rows.features.shape[1] else (0,)
        for done, units in enumerate(sizes):
            heads, change = [], np.zeros_like(rows.logits)
            for fold in range(folds.max() + 1):
                heads.append(fit_head(kind, rows[folds != fold], units, taught, rng))
                held_out = rows[folds == fold]
                change[folds == fold] = heads[-1].change(
                    held_out.logits, held_out.features.astype(np.float32)
                )
                progress((done + (fold + 1) / (folds.max() + 1)) / len(sizes))
            is_shift = kind in WAVE_KINDS and not units
            for strength in STRENGTHS[-1:] if is_shift else STRENGTHS:
                answers = _answers(kind, rows, rows.logits + np.float32(strength) * change)
                errors = _errors(kind, rows, answers)
                saved, confidence = (first - errors) * weight, SHIFT_CONFIDENCE if is_shift else CONFIDENCE
                if not pays(saved, confidence):
                    continue
                if kind not in WAVE_KINDS:
                    if _mean_f1(rows, answers) < _mean_f1(rows, first_answers):
                        continue
                    saved -= expected_harm(rows, first_answers, answers)
                if not pays(saved, confidence):
                    harms_unchecked = True
                elif _is_reliable(by_subject(saved - best_saved), STEP_CONFIDENCE):
                    best, best_saved = errors, saved
                    head, chosen_strength = mean_of(heads, strength), strength
    unit = 1000 * (WAVE_UNIT_S if kind in WAVE_KINDS else 1) / max(weight.sum(), 1e-9)
    return Choice(
        head,
        chosen_strength,
        len(subjects),
        with_errors,
        round(float(unit * first @ weight), 1),
        round(float(unit * best @ weight), 1),
        None if kind in WAVE_KINDS else _commonest(rows, first_answers, first * weight * shares),
        harms_unchecked,
    )


def _folds(rows: Rows, subjects: NDArray[np.int64], errors: Doubles, rng: np.random.Generator) -> NDArray:
    """Deal the subjects into folds in order of their errors, so that each fold gets its share of them."""
    count = min(FOLDS, len(subjects))
    turns = np.concatenate([rng.permutation(count) for _ in range(-(-len(subjects) // count))])
    fold_of = np.full(rows.subject.max() + 1, -1)
    fold_of[subjects[np.argsort(-errors, kind="stable")]] = turns[: len(subjects)]
    return fold_of[rows.subject]


def _taught(kind: Kind, rows: Rows) -> NDArray[np.bool_]:
    taught = np.ones(rows.logits.shape[1], bool)
    if kind == Kind.RHYTHM:
        is_named = (rows.targets.sum(axis=1) == 1) & (rows.weight > 0)
        for rhythm in PROTECTED:
            taught[rhythm] = (
                len(np.unique(rows.subject[is_named & (rows.targets[:, rhythm] > 0)])) >= MIN_SUBJECTS
            )
    return taught


def _answers(kind: Kind, rows: Rows, logits: Floats) -> NDArray:
    """Return each row's class, or how far its wave mark moves. AF is decoded into episodes."""
    if kind in WAVE_KINDS:
        return logits[:, 0]
    if kind != Kind.AF:
        return logits.argmax(axis=1)
    stride, pieces = STRIDES[kind], np.split(np.diff(logits)[:, 0], np.flatnonzero(np.diff(rows.chunk)) + 1)
    chances = [af_probability(np.repeat(piece, stride))[stride // 2 :: stride] for piece in pieces]
    return (np.concatenate(chances) > 0.5).astype(np.int64)


def _errors(kind: Kind, rows: Rows, answers: NDArray) -> Doubles:
    if kind in WAVE_KINDS:
        return np.abs(rows.targets[:, 0] - answers).astype(float)
    return 1.0 - rows.targets[np.arange(len(rows)), answers]


def _is_reliable(gains: Doubles, confidence: float) -> bool:
    from scipy.special import stdtrit

    standard_error = gains.std(ddof=1) / np.sqrt(len(gains))
    return bool(gains.mean() > stdtrit(len(gains) - 1, confidence) * standard_error)


def _true_classes(rows: Rows, answers: NDArray[np.int64]) -> NDArray[np.int64]:
    """Of the classes that a label allows, take the answer if it is one, and else the parent's favourite."""
    is_right = rows.targets[np.arange(len(rows)), answers] > 0
    return np.where(is_right, answers, np.where(rows.targets > 0, rows.logits, -np.inf).argmax(axis=1))


def _mean_f1(rows: Rows, answers: NDArray[np.int64]) -> float:
    """A head that never finds a rare class makes few errors, and only F1 shows what it lost."""
    weight, size, true = rows.weight * rows.count, rows.logits.shape[1], _true_classes(rows, answers)
    labelled = (rows.targets[rows.targets.sum(axis=1) == 1].T @ weight[rows.targets.sum(axis=1) == 1]) > 0
    hits = np.bincount(true, weight * (true == answers), size)
    totals = np.bincount(true, weight, size) + np.bincount(answers, weight, size)
    return float(np.mean(2 * hits[labelled] / totals[labelled])) if labelled.any() else 0.0


def _commonest(rows: Rows, answers: NDArray[np.int64], errors: Doubles) -> tuple[int, int] | None:
    size = rows.logits.shape[1]
    counts = np.bincount(_true_classes(rows, answers) * size + answers, errors)
    return divmod(int(counts.argmax()), size) if counts.any() else None
