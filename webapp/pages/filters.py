"""Template filters, available in every template."""

from django import template

from inference.durations import format_duration
from inference.labels.schema import Layer
from labeling.models import Recording

register = template.Library()


@register.filter
def duration(seconds: float) -> str:
    return format_duration(seconds)


@register.filter
def number(value: float | None) -> str:
    """With thousands separators, and a dash for none."""
    return f"{value:,.10g}" if isinstance(value, int | float) else "–"


@register.filter
def share(part: int, whole: int) -> int:
    """As a whole percentage that is 0 only for none and 100 only for all."""
    return 100 if part >= whole else min(max(round(100 * part / whole), int(part > 0)), 99)


@register.filter
def clock(seconds: int) -> str:
    """A position in a recording."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@register.filter
def layer_name(layer: str) -> str:
    return "Label sets" if layer == Layer.CUSTOM else layer.capitalize()


@register.filter
def segments_of(recording: Recording, layer: str) -> int:
    """How many segments need the layer. Choices for a whole recording need only its first."""
    project = recording.project
    return (
        1
        if layer in project.labelled and layer not in project.labelled_after_first_segment
        else recording.segments
    )
