"""Chanthercrob's LSTM, reading in both directions."""

from dataclasses import replace

from inference.architectures.lstm import FAST, PAPER, Lstm, SegmentLstm


class Bilstm(Lstm):
    name = "bilstm"
    description = "A two-layer LSTM that reads both ways and labels every sample. Not for live use."
    presets = {"fast": replace(FAST, steps=70), "paper": PAPER}
    causal = False


class SegmentBilstm(SegmentLstm):
    name = "bilstm-segment"
    description = "The two-layer LSTM that reads both ways, giving each 30 s one class."
    presets = {**SegmentLstm.presets, "fast": replace(SegmentLstm.presets["fast"], steps=50)}
    causal = False


ARCHITECTURES = (Bilstm, SegmentBilstm)
