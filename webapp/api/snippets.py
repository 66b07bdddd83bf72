"""Short snippets of signal around beats, for drawing thumbnails."""

from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rest_framework import serializers

from inference.formats.source import Lead

#: Long enough to show the previous beat, and so how early this one is.
BEFORE_S, AFTER_S = 1.0, 0.9
#: A faster lead is downsampled to no less than this rate.
MIN_RATE_HZ = 170


class SnippetsSerializer(serializers.Serializer):
    lead = serializers.CharField()
    fs = serializers.FloatField(help_text="The sampling rate of `values`, in Hz.")
    before = serializers.IntegerField(help_text="How many values lie before each R.")
    values = serializers.ListField(
        child=serializers.ListField(child=serializers.FloatField(allow_null=True)),
        help_text="One row for each beat: unfiltered, minus its median. Null in gaps and past the ends.",
    )


def snippets_json(lead: Lead, samples: NDArray[np.int64], measuring_fs: float) -> dict[str, Any]:
    step = max(1, int(lead.fs // MIN_RATE_HZ))
    before, after = (round(seconds * lead.fs / step) for seconds in (BEFORE_S, AFTER_S))
    rows = []
    for r in np.rint(samples * lead.fs / measuring_fs).astype(int).tolist():
        missing = max(0, before - r // step)
        values = lead[r - (before - missing) * step : r + after * step : step]
        row = np.full(before + after, np.nan)
        if np.isfinite(values).any():
            row[missing : missing + len(values)] = values - np.nanmedian(values)
        rows.append([value if isfinite(value) else None for value in row.round(3).tolist()])
    return {"lead": lead.name, "fs": lead.fs / step, "before": before, "values": rows}
