"""Labels: their three layers, the rules that keep them consistent, edits, and how they are stored."""

from inference.labels.schema import BEAT, CustomMark, Labels, Layer, Note, Origin, Rhythm, Span

__all__ = ["BEAT", "CustomMark", "Labels", "Layer", "Note", "Origin", "Rhythm", "Span"]
