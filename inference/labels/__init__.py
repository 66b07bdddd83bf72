"""Labels: their three layers, the rules that keep them consistent, edits, and how they are stored."""

from inference.labels.schema import BEAT, Labels, Layer, Note, Origin, Rhythm, Span

__all__ = ["BEAT", "Labels", "Layer", "Note", "Origin", "Rhythm", "Span"]
