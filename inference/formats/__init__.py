"""Reading the files that people bring: recordings and their annotations."""

from inference.formats.labels.sets import annotation_extensions, read_labels
from inference.formats.limits import Limits
from inference.formats.readers import open_source
from inference.formats.search import find_records
from inference.formats.source import Lead, Source

__all__ = ["Lead", "Limits", "Source", "annotation_extensions", "find_records", "open_source", "read_labels"]
