"""The science of Beatmark: file formats, signal processing, labels, networks, training and scoring."""

from typing import Any


def __getattr__(name: str) -> Any:
    # The import is lazy, so that importing a label type or a reader does not load the analysis.
    if name == "analyze":
        from inference.analysis.pipeline import analyze

        return analyze
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
