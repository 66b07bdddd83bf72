"""Labelling the waves of a twelve-lead strip from the agreement of its leads, for a network to learn from.

A T-end or a P wave that is flat in one lead is clear in others. A network that learns the agreed marks from
each single lead thus learns from thousands of patients whose waves no person has marked.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from inference.architectures.unet.beats import Positions, around, probability, r_positions, strengths
from inference.architectures.unet.bounds import bounds_at_r
from inference.architectures.unet.decoding import MapReader, at_source_rate
from inference.architectures.unet.inputs import RATE, conditioned
from inference.architectures.unet.model import Map
from inference.architectures.unet.waves import waves_at
from inference.examples.example import Example
from inference.labels.schema import NOWHERE, Labels, Origin, new_beats
from inference.labels.wave_bounds import BOUND_MARKS, P_MARKS, new_bounds
from inference.signal.chunks import Chunk, Floats

#: A lead's own share in its marks. Cardiologists mark each lead, and a QRS is wider in some than in others.
OWN_SHARE = 0.5
# A strip is used only if the leads are this sure of each beat, and this sure that there are no others.
SURE_BEAT, SURE_NO_BEAT = 0.65, 0.3
SURE_T_END, SURE_P, SURE_NO_P = 0.4, 0.6, 0.15
#: Waves this near either end may be cut off, and are left unlabelled.
EDGE_S = 0.6


def agreed_leads(
    leads: Sequence[Example], chosen: Sequence[int], model: MapReader, *, has_no_p: bool
) -> list[Example]:
    """Return a strip's `chosen` leads with model-labelled beats and waves, or none if its leads disagree.

    `has_no_p` says that the strip's diagnosis is atrial fibrillation or flutter.
    """
    chunks = [Chunk(lead.signal[:], lead.fs) for lead in leads if lead.signal is not None]
    chances = np.stack([probability(model.all_maps(chunk)) for chunk in chunks])
    agreed = chances.mean(axis=0)
    r = _agreed_beats(_logits(agreed[Map.R]))
    if r is None:
        return []
    examples = []
    for lead in chosen:
        maps = _logits(OWN_SHARE * chances[lead] + (1 - OWN_SHARE) * agreed)
        own_r = _own_r(r, chances[lead, Map.R])
        examples.append(_labelled(leads[lead], own_r, maps, chunks[lead].shared(conditioned), has_no_p))
    return examples


def _logits(chances: Floats) -> Floats:
    chances = np.clip(chances, 1e-6, 1 - 1e-6)
    return np.log(chances / (1 - chances))


def _agreed_beats(r_map: Floats) -> Positions | None:
    r = r_positions(r_map, r_map)
    if len(r) < 4:
        return None
    times = np.arange(RATE // 8, len(r_map) - RATE // 8)
    elsewhere = times[np.abs(times - r[:, None]).min(axis=0) > 0.15 * RATE]
    is_sure = strengths(r_map, np.round(r).astype(np.int64)).min() > SURE_BEAT
    return r if is_sure and strengths(r_map, elsewhere).max(initial=0) < SURE_NO_BEAT else None


def _own_r(r: Positions, chances: Floats) -> Positions:
    """Move each beat to where one lead has its R, if that lead shows it."""
    centres: NDArray[np.int64] = np.round(r).astype(np.int64)
    weights = around(chances, centres, -6, 7, outside=0) ** 2
    return (r + (weights * (centres[:, None] + np.arange(-6, 7))).sum(axis=1)) / (1 + weights.sum(axis=1))


def _labelled(strip: Example, r: Positions, maps: Floats, samples: Floats, has_no_p: bool) -> Example:
    waves, (marks, p_chance) = waves_at(r, maps, None, samples), bounds_at_r(r, maps)
    beats = new_beats(
        at_source_rate(r, strip.fs),
        qrs_onset=at_source_rate(waves.onset, strip.fs),
        t_peak=at_source_rate(waves.t_peak, strip.fs),
        t_end=at_source_rate(waves.t_end, strip.fs),
    )
    bounds = new_bounds(beats["sample"])
    for name, positions in zip(BOUND_MARKS, marks.T, strict=True):
        bounds[name] = at_source_rate(positions, strip.fs)

    early, late = r < EDGE_S * RATE, r > len(samples) - EDGE_S * RATE
    beats["t_origin"][late | ~(waves.t_confidence > SURE_T_END)] = Origin.NONE
    beats["onset_origin"][early], bounds["qrs_end"][late] = Origin.NONE, NOWHERE
    has_p = (p_chance > SURE_P) & (bounds["p_peak"] != NOWHERE) & (not has_no_p)
    # In sinus rhythm most beats have a P wave, so a model that finds few has missed them.
    lacks_p = has_no_p | (p_chance < SURE_NO_P) & (has_p.mean() > 0.4)
    bounds["p_judged"] = ~early & (has_p | lacks_p)
    for name in P_MARKS:
        bounds[name][~has_p] = NOWHERE
    margin = round(0.15 * strip.fs)
    labels = Labels(beats, covered=((margin, strip.length - margin),))
    return replace(strip, labels=labels, bounds=bounds, model_labelled=True, other_leads=())
