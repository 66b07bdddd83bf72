"""The small trace that stands for a recording in a list. It is signal only, so it reveals no label."""

import numpy as np
from django.http import HttpResponse
from django.utils.cache import patch_cache_control

from inference import ranges
from inference.signal.envelopes import Floats, envelope
from labeling.models import Project, Recording, Role
from labeling.storage import files
from webapp.pages.layout import SignedInRequest, project_page, recording_or_404

SECONDS = 5
WIDTH, HEIGHT, MARGIN = 300, 80, 4
#: A smaller trace is not stretched to the full height, or a dead lead would look alive.
MIN_RANGE_MV = 1.0
#: Samples never change, but an erased recording should not linger in a browser.
CACHE_S = 3600


@project_page(Role.ANNOTATOR)
def trace(request: SignedInRequest, project: Project, pk: int) -> HttpResponse:
    recording = recording_or_404(request, project, pk)
    lead = files.samples_of(recording).lead(recording.lead)
    values = lead[slice(*_shown_range(recording))]
    outline = envelope(values, lead.fs, -(-len(values) // WIDTH))
    response = HttpResponse(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}">'
        f'<path d="{_path(outline, MIN_RANGE_MV * lead.calibrated)}" '
        'fill="none" stroke="black" stroke-width="1.8" stroke-linejoin="round"/></svg>',
        content_type="image/svg+xml",
    )
    patch_cache_control(response, private=True, max_age=CACHE_S)
    return response


def _shown_range(recording: Recording) -> ranges.Range:
    """Choose the middle of the longest stretch with no gap. A Holter begins with the noise of its hook-up."""
    stretches = ranges.complement(recording.gap_ranges, 0, recording.length)
    start, stop = max(stretches, key=lambda each: each[1] - each[0], default=(0, recording.length))
    length = min(round(SECONDS * recording.fs), stop - start)
    start += (stop - start - length) // 2
    return start, start + length


def _path(values: Floats, min_range: float) -> str:
    known = np.isfinite(values)
    if not known.any():
        return ""
    x, values = np.linspace(0, WIDTH, len(values))[known], values[known]
    scale = (HEIGHT - 2 * MARGIN) / (max(float(np.ptp(values)), min_range) or 1)
    y = HEIGHT / 2 - (values - (values.min() + values.max()) / 2) * scale
    return "M" + " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True))
