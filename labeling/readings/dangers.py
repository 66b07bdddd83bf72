"""The dangerous episodes in a recording's labels."""

from functools import lru_cache

from inference.assist.dangers import Danger, dangers_of, is_moving
from inference.labels.schema import Labels
from inference.ranges import Range
from labeling.models import Recording
from labeling.storage import files


def dangers_in(labels: Labels, recording: Recording) -> list[Danger]:
    return dangers_of(labels, recording.fs, lambda part: _is_moving(recording.samples, recording.lead, part))


# The editor asks after every save. A folder of samples is named for its contents, which never change.
@lru_cache(maxsize=2**15)
def _is_moving(samples: str, lead_name: str, part: Range) -> bool:
    lead = files.samples_in(samples).lead(lead_name)
    return is_moving(lead, lead.fs, part, lead.gaps)
