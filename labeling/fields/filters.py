"""Choosing and grouping recordings by free fields or label sets. Values are compared as codes are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from inference.errors import InputError
from inference.labels.custom_marks import summary_of
from inference.labels.custom_sets import CustomSet, set_named
from inference.labels.schema import Labels
from inference.names import comparison_key, natural_order
from labeling.fields import label_filters
from labeling.fields.definitions import field_named
from labeling.fields.values import spellings_of, values_of
from labeling.models import FieldValue, FreeField, Project, Recording

#: A field with more values than this, such as a date, is not offered as a choice on a page.
MAX_CHOICES = 100


@dataclass(frozen=True)
class Choices:
    """A field's values or a label set's labels, for a page to offer."""

    field: FreeField | CustomSet
    texts: list[str]

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """Each value as a condition of `matching`, with its label."""
        name = self.field.name
        empty = "(empty)" if isinstance(self.field, FreeField) else "(not labelled)"
        return [*((f"{name}={text}", text) for text in self.texts), (f"{name}=", empty)]


def choices_of(project: Project) -> list[Choices]:
    """List the fields that have a few different values, and then the label sets that have approved labels."""
    counted = project.free_fields.annotate(count=Count("field_values__text", distinct=True))
    fields = list(counted.filter(count__gt=0, count__lte=MAX_CHOICES).order_by("id"))
    texts: dict[int, list[str]] = defaultdict(list)
    for field, text in FieldValue.objects.filter(field__in=fields).values_list("field", "text").distinct():
        texts[field].append(text)
    return [
        Choices(each, sorted(spellings_of(texts[each.pk]).values(), key=natural_order)) for each in fields
    ] + [Choices(*each) for each in label_filters.labels_in_use(project).items()]


def matching(
    project: Project, recordings: QuerySet[Recording], conditions: Iterable[str]
) -> QuerySet[Recording]:
    """Keep the recordings that meet conditions such as `visit=V1`, or `visit=` for an empty field.

    A recording must meet one of the conditions on each field or label set that is named.
    """
    allowed: dict[FreeField | CustomSet, Q] = defaultdict(Q)
    for condition in filter(None, conditions):
        name, equals, wanted = condition.partition("=")
        if not equals:
            raise InputError(f"Write the filter {condition} as FIELD=VALUE, such as visit=V1.")
        if label_set := set_named(project.custom_sets, name):
            allowed[label_set] |= label_filters.having(label_set, wanted)
            continue
        field, key = field_named(project, name), comparison_key(wanted)
        own = field.field_values.filter(
            **{field.of: OuterRef("pk" if field.of == "recording" else "subject")}
        )
        if not key:
            allowed[field] |= ~Q(Exists(own))
            continue
        stored = field.field_values.values_list("text", flat=True).distinct()
        if not (spellings := [text for text in stored if comparison_key(text) == key]):
            raise InputError(f"No {field.of} has {wanted} as its {field.name}.")
        allowed[field] |= Q(Exists(own.filter(text__in=spellings)))
    return recordings.filter(*allowed.values())


def groups_of(project: Project, recordings: Sequence[Recording], name: str) -> list[str]:
    """Return a key for each recording's value of the field, or its labels in the set. "" is for none."""
    if label_set := set_named(project.custom_sets, name):
        return [labels[label_set.name] for labels in label_filters.summaries_of(project, recordings)]
    field = field_named(project, name)
    return [comparison_key(values[field.name]) for values in values_of(project, recordings)]


def segment_groups_of(project: Project, places: Sequence[tuple[Recording, int]], name: str) -> list[str]:
    """As `groups_of`, for segments. Where a segment has no approved labels, its proposed ones count."""
    recordings = list({recording for recording, _ in places})
    if label_set := set_named(project.custom_sets, name):
        marks = {each.pk: label_filters.segment_marks(each, or_proposed=True) for each in recordings}
        here = (Labels(custom=tuple(marks[each.pk])).within(index, index + 1) for each, index in places)
        return [summary_of(labels.custom, label_set) for labels in here]
    value_of = dict(zip(recordings, groups_of(project, recordings, name), strict=True))
    return [value_of[recording] for recording, _ in places]
