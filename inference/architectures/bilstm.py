"""Chanthercrob's LSTM, reading in both directions."""

from dataclasses import replace

from inference.architectures.lstm import FAST, PAPER, Lstm


class Bilstm(Lstm):
    name = "bilstm"
    description = "A two-layer LSTM that reads both ways and labels every sample. Not for live use."
    presets = {"fast": replace(FAST, steps=70), "paper": PAPER}
    causal = False


ARCHITECTURES = (Bilstm,)
