"""Several channels as laboratory recorders write them, made without the code under test."""

import gzip
import json
import struct

import numpy as np

from tests.inference.formats.written import NAME, text


def xdf(path, *streams):
    """Each stream has its type, its channels' labels, a nominal rate, times, and rows of microvolts."""

    def chunk(tag, content):
        return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, labels, fs, times, rows) in enumerate(streams, 1):
        channels = "".join(
            f"<channel><label>{each}</label><unit>microvolts</unit></channel>" for each in labels
        )
        info = (
            f"<info><name>{NAME}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
            f"<nominal_srate>{fs}</nominal_srate><channel_format>float32</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        samples = b"".join(
            struct.pack(f"<Bd{len(labels)}f", 8, at, *np.ravel(row))
            for at, row in zip(times, rows, strict=True)
        )
        own = struct.pack("<I", number)
        content += chunk(2, own + info.encode()) + chunk(
            3, own + b"\4" + struct.pack("<I", len(rows)) + samples
        )
    path.write_bytes(content)
    return path


def brainvision(path, rows, names, *, kind="INT_16", orientation="MULTIPLEXED"):
    """250 Hz in steps of 0.5 µV. The header has the names that the files had before they were renamed."""
    samples = (2 * np.asarray(rows)).astype("<i2" if kind == "INT_16" else "<f4")
    path.with_suffix(".eeg").write_bytes(samples.tobytes("F" if orientation == "MULTIPLEXED" else "C"))
    text(path.with_suffix(".vmrk"), "[Marker Infos]", "Mk1=New Segment,,1,1,0,20250301223005000000")
    return text(
        path,
        "Brain Vision Data Exchange Header File Version 1.0\n; A comment\n[Common Infos]",
        f"DataFile=old.eeg\nMarkerFile=old.vmrk\nDataFormat=BINARY\nDataOrientation={orientation}",
        f"NumberOfChannels={len(names)}\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat={kind}",
        "[Channel Infos]",
        *(f"Ch{number}={name},,0.5" for number, name in enumerate(names, 1)),
        "[Comment]\nA m p l i f i e r  S e t u p\n  ====\n100%",
    )


def bids(path, columns, fs):
    """`columns` has each one's microvolts by its name."""
    described = {"SamplingFrequency": fs, "Columns": list(columns)} | {
        name: {"Units": "uV"} for name in columns
    }
    path.with_name(f"{path.name.partition('.')[0]}.json").write_text(json.dumps(described))
    rows = "\n".join("\t".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.write_bytes(gzip.compress(rows.encode()))
    return path
