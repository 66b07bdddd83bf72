"""Features that describe each beat relative to the other beats of its window.

Arrays have shape (windows, beats, ...). Amplitudes and signs are relative to the window's usual QRS, so the
features do not change with the lead's gain or polarity.
"""

from functools import lru_cache

import numpy as np

from inference.architectures.beatnet.shapes import P_TIMES_S, QRS, QRS_TIMES_S, T_TIMES_S, Floats, P, T

FEATURES = 182
TINY = 1e-12
#: The part of the P window that holds the P wave at an ordinary PR interval.
NEAR = slice(8, None)


def describe(shapes: Floats, rr_s: Floats) -> Floats:
    """Compute features of shape (windows, beats, FEATURES) from `shapes.cut`'s output.

    The first is always 1.
    """
    rr_s = _filled(rr_s)
    log_rr = np.log(rr_s)
    earliness = log_rr - _nearby_mean(log_rr[..., None], np.ones_like(log_rr), 4)[..., 0]
    on_time = np.clip(1 + 4 * earliness, 0.1, 1)

    shapes = shapes / (np.abs(shapes[..., QRS]).mean(axis=(1, 2), keepdims=True) + TINY)
    qrs = shapes[..., QRS] - shapes[..., QRS].mean(axis=-1, keepdims=True)
    sharpness = _rms(np.diff(qrs)) / _rms(qrs)
    similarity = _similarities(qrs, 0.1)
    usual = _usual(similarity, on_time, sharpness)

    template = _mean(shapes, usual * on_time)
    level = template[..., P.stop - 2 : P.stop - 1]
    peak, trough = (
        extreme(template[..., QRS] - level, axis=-1, keepdims=True) for extreme in (np.max, np.min)
    )
    scale = np.where(peak > -trough, 1, -1).astype(np.float32) / (peak - trough + 1e-3)
    shapes, template = (shapes - level) * scale, (template - level) * scale

    timing = _timing(log_rr, earliness, usual)
    ventricular, ventricular_scores = _ventricular(shapes, template, usual, sharpness)
    atrial, atrial_scores = _atrial(shapes, template, usual, rr_s, earliness)

    # One beat may be ambiguous while all the beats of its shape together are not.
    evidence = np.stack(
        [4 * earliness, 4 * _shifted(earliness, -1), *atrial_scores[:2], ventricular_scores[0]], -1
    )
    similar_count = similarity.sum(axis=-1)
    cluster = similarity @ evidence / similar_count[..., None]
    scores = [
        *timing,
        *ventricular_scores,
        *atrial_scores,
        np.log(similar_count / similar_count.shape[1]) / 2,
        1 / similar_count,
    ]
    parts = [np.ones_like(rr_s)[..., None], np.stack(scores, -1), cluster, *ventricular, *atrial]
    return np.clip(np.concatenate(parts, axis=-1, dtype=np.float32), -6, 6)


def _filled(rr_s: Floats) -> Floats:
    """Replace the intervals that are unknown, or too long to be pauses, with the median."""
    known = rr_s < 8
    filled = np.where(known, rr_s, np.float32(0.8))
    return np.clip(np.where(known, rr_s, _quantile(filled, 0.5)), 0.15, 3.5)


def _usual(similarity: Floats, on_time: Floats, sharpness: Floats) -> Floats:
    """Return each beat's similarity to the conducted QRS: the most common, punctual and narrow shape."""
    support = (similarity @ (on_time * sharpness)[..., None])[..., 0] * sharpness
    return np.sqrt(similarity[np.arange(len(similarity)), support.argmax(axis=1)])


def _timing(log_rr: Floats, earliness: Floats, usual: Floats) -> list[Floats]:
    step = log_rr - _shifted(log_rr, 1)
    conducted = usual * _shifted(usual, 1)
    irregularity = _nearby_mean(np.minimum(np.abs(step), 0.25)[..., None], conducted, 8)[..., 0]
    typical_step = _quantile(np.abs(step), 0.5) + 0.008
    return [
        2 * log_rr + 0.5,
        _squash(10 * earliness),
        _squash(15 * step),
        _squash(15 * _shifted(step, -1)),
        _squash(15 * (log_rr - _shifted(log_rr, 2))),
        _squash(0.5 * step / typical_step),
        *(_squash(8 * (log_rr - _quantile(log_rr, share))) for share in (0.15, 0.5, 0.85)),
        _squash(10 * (log_rr - _nearby_mean(log_rr[..., None], conducted, 16)[..., 0])),
        np.log(irregularity + 0.005) + 3,
        np.broadcast_to(np.log(typical_step) + 3, step.shape),
    ]


def _ventricular(
    shapes: Floats, template: Floats, usual: Floats, sharpness: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Return the QRS and T wave, their differences from the usual ones, and scores of those differences."""
    own_level, usual_level = (
        part[..., QRS.start : QRS.start + 3].mean(-1, keepdims=True) for part in (shapes, template)
    )
    qrs, usual_qrs = shapes[..., QRS] - own_level, template[..., QRS] - usual_level
    # The next beat often intrudes after these ten values.
    early_t = slice(T.start, T.start + 10)
    t, usual_t = shapes[..., early_t] - own_level, template[..., early_t] - usual_level
    qrs_distance, t_distance = np.log(_rms(qrs - usual_qrs) + 0.005), np.log(_rms(t - usual_t) + 0.005)
    usual_sharpness = _mean(sharpness[..., None], usual)[..., 0]
    scores = [
        qrs_distance - _mean(qrs_distance[..., None], usual)[..., 0],
        t_distance - _mean(t_distance[..., None], usual)[..., 0],
        qrs_distance + 2.5,
        usual,
        2 * _correlation(qrs, usual_qrs) - 1,
        _correlation(np.diff(qrs), np.diff(usual_qrs)),
        _correlation(t, usual_t),
        2 * np.log((_rms(qrs) + 0.01) / (_rms(usual_qrs) + 0.01)),
        3 * np.log(sharpness / (usual_sharpness + TINY)),
        2 * np.log(sharpness) + 1,
        *(np.log(_rms(qrs - _shifted(qrs, lag)) + 0.005) + 2.5 for lag in (1, 2)),
    ]
    waves = [
        _squash(3 * qrs),
        _squash(8 * (qrs - usual_qrs)),
        _squash(4 * t[..., ::2]),
        _squash(6 * (t - usual_t)),
    ]
    return waves, scores


def _atrial(
    shapes: Floats, template: Floats, usual: Floats, rr_s: Floats, earliness: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Compare each P wave with the sinus P wave and with its neighbours' P waves."""
    window = _before_qrs(shapes, template)
    raw = _squash(25 * _detrended(window))
    p = _squash(25 * _detrended(_without_previous_t(window, template, usual, rr_s)))
    near = _detrended(p[..., NEAR])
    clear = usual * (0.1 + _shifted(usual, 1)) * np.clip((rr_s - 0.35) / 0.3, 0.05, 1)
    sinus = _mean(p, clear * np.clip(1 + 6 * earliness, 0.05, 1))
    # Where ectopic beats outnumber sinus ones, the sinus P wave is the one that ends the pauses.
    after_pause = _mean(p, usual * (0.01 + (rr_s >= _quantile(rr_s, 0.85))))
    nearby = _nearby_mean(p, clear, 6)
    near_sinus, near_pause, near_nearby = (
        _detrended(part[..., NEAR]) for part in (sinus, after_pause, nearby)
    )
    distance = np.log(_rms(near - near_sinus) + 0.03)
    rest = p - nearby
    raw_near = _detrended(raw[..., NEAR])

    similarity = _similarities(near, 0.3) * usual[:, None, :]
    log_rr = np.log(rr_s)
    timing = np.stack([4 * earliness, 3 * (log_rr - log_rr.mean(axis=1, keepdims=True))], axis=-1)
    similar_count = similarity.sum(axis=-1) + 0.01
    scores = [
        _correlation(near, near_sinus),
        distance - _quantile(distance, 0.4),
        distance + 1,
        _correlation(p, sinus),
        _correlation(near, near_pause),
        _correlation(near, near_nearby),
        _correlation(p, nearby),
        np.broadcast_to(_correlation(near_sinus, near_pause), rr_s.shape),
        *(_correlation(near, _shifted(near, lag)) for lag in (1, 2, 3)),
        _correlation(p, _shifted(p, 1)),
        _correlation(raw_near, _shifted(raw_near, 1)),
        _correlation(rest[..., 3:], rest[..., :-3]),
        *(np.log(_rms(part) + 0.02) + 1 for part in (near, near_nearby, rest, np.diff(rest, 2))),
        np.log(similar_count / similar_count.shape[1]) / 2 + 1,
    ]
    return [
        raw,
        p - sinus,
        nearby,
        similarity @ timing / similar_count[..., None],
        after_pause[..., ::3] - p[..., ::3],
    ], scores


def _before_qrs(shapes: Floats, template: Floats) -> Floats:
    """Return the P window, held level from the QRS onset so a wide QRS is not taken for a P wave."""
    slopes = np.abs(np.diff(template[:, 0, QRS]))
    onset_s = QRS_TIMES_S[np.argmax(slopes > 0.15 * slopes.max(axis=1, keepdims=True), axis=1)]
    last = np.searchsorted(P_TIMES_S, onset_s - 0.015) - 1
    held = shapes[np.arange(len(shapes)), :, last]
    return np.where(np.arange(P.stop) > last[:, None, None], held[..., None], shapes[..., P])


def _without_previous_t(window: Floats, template: Floats, usual: Floats, rr_s: Floats) -> Floats:
    """Subtract the previous beat's T wave, on which an early P wave rides, from the P window."""
    # The template runs into the next P wave, which must not be subtracted.
    free_s = _quantile(rr_s, 0.6) - 0.2
    t_wave = template[:, 0, T] * np.clip((np.minimum(free_s, 0.53) - T_TIMES_S) / 0.08, 0, 1)
    since_s = rr_s[..., None] + P_TIMES_S.astype(np.float32)
    expected = np.stack(
        [np.interp(times, T_TIMES_S, wave) for times, wave in zip(since_s, t_wave, strict=True)]
    )
    rest = window - expected.astype(np.float32) * np.sqrt(_shifted(usual, 1))[..., None]
    return (rest - rest[..., -3:].mean(axis=-1, keepdims=True)) * (since_s > T_TIMES_S[0])


def _similarities(waves: Floats, tolerance: float) -> Floats:
    """Return similarities of shape (windows, beats, beats): 1 for equal waves, and 0 for unlike ones."""
    energy = np.einsum("wbk,wbk->wb", waves, waves) + 1e-6
    agreement = waves @ waves.transpose(0, 2, 1) + 1e-6
    agreement /= energy[:, :, None] + energy[:, None, :]
    agreement -= 0.5
    agreement *= 2 / tolerance
    return np.exp(agreement, out=agreement)


def _mean(values: Floats, weights: Floats) -> Floats:
    return weights[:, None, :] @ values / (weights.sum(axis=1)[:, None, None] + TINY)


def _nearby_mean(values: Floats, weights: Floats, reach: int) -> Floats:
    """The weighted mean over `reach` beats on each side, without the beat itself."""
    band = _band(values.shape[1], reach)
    weights = weights[..., None] + 1e-3
    return band @ (values * weights) / (band @ weights)


@lru_cache(maxsize=512)
def _band(beats: int, reach: int) -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(beats), np.arange(beats)))
    return np.where(apart == 0, 1e-6, apart <= reach).astype(np.float32)


def _quantile(values: Floats, share: float) -> Floats:
    return np.sort(values, axis=1)[:, round(share * (values.shape[1] - 1)), None]


def _shifted(values: Floats, lag: int) -> Floats:
    """Return the values of `lag` beats earlier. At the ends, look as many beats the other way."""
    own = np.arange(values.shape[1])
    other = np.where((own >= lag) & (own - lag < len(own)), own - lag, own + lag)
    return values.take(other, axis=1, mode="clip")


def _detrended(waves: Floats) -> Floats:
    return waves @ _detrender(waves.shape[-1])


@lru_cache
def _detrender(length: int) -> Floats:
    line = np.vander(np.arange(length), 2)
    return (np.eye(length) - line @ np.linalg.pinv(line)).astype(np.float32)


def _rms(waves: Floats) -> Floats:
    """The root mean square of each wave, never quite zero."""
    return np.sqrt(np.einsum("...k,...k->...", waves, waves) / waves.shape[-1] + TINY)


def _correlation(first: Floats, second: Floats) -> Floats:
    return np.einsum("...k,...k->...", first, second) / (first.shape[-1] * _rms(first) * _rms(second))


def _squash(values: Floats) -> Floats:
    """Linear near zero and a square root far from it, so that an artefact cannot drown the rest."""
    return values / np.sqrt(1 + np.abs(values))
