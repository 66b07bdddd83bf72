"""A whole signal labelled in one pass, to compare with live results."""

from inference.live.blocks import horizon, label_block, start_of
from inference.versions import check_causal


def label_stream(signal, fs, versions):
    """Label a whole signal block by block, as a live test would."""
    for version in versions.values():
        check_causal(version)
    blocks = []
    while start_of(len(blocks), fs) < horizon(len(signal), fs, versions):
        blocks.append(label_block(signal, fs, len(blocks), versions, blocks[-1] if blocks else None))
    return blocks
