"""The files that Beatmark recognises and does not read, each with what to do instead."""

import re
from pathlib import Path

from inference.formats import ishne
from inference.formats.text import decoded

#: The first bytes of files that people mistake for recordings.
ADVICE_BY_SIGNATURE = {
    b"%PDF": "is a PDF, which is a picture of an ECG and not its samples. Export the raw data instead",
    b"\x89PNG": "is a picture, which has no samples. Export the raw data instead",
    b"\xff\xd8\xff": "is a picture, which has no samples. Export the raw data instead",
    b"\xd0\xcf\x11\xe0": "is an old or locked Office file. Save it as xlsx or CSV, with no password",
    b"\x1f\x8b": "is packed with gzip. Unpack it, or zip it",
    b"Rar!": "is a RAR archive. Unpack it, or zip it",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it, or zip it",
    ishne.ANNOTATIONS: "holds only annotations. Put it beside its ISHNE recording",
    b"0       ": "holds only annotations. Put it beside its recording",
    b"PAR1": "has no column that looks like an ECG. Head one with ECG, or with a unit such as mV",
}
#: Each format of recordings: its suffixes, a pattern for its first bytes, its name, and what to export.
RECORDING_FORMATS = (
    ((), r"<sapphire\b", "GE's Sapphire XML", "MUSE XML or DICOM"),
    ((), r"<CardiologyXML\b", "GE's CardioSoft XML", "MUSE XML, DICOM or HL7 aECG"),
    ((), r"<SchillerEDI\b", "Schiller's SEMA XML", "DICOM, SCP-ECG or HL7 aECG"),
    ((".gdf",), r"^GDF \d", "GDF", "EDF"),
    ((".tdms",), r"^TDSm", "LabVIEW's TDMS", "CSV"),
    ((".abf",), r"^ABF[ 2]", "Axon's ABF", "text"),
    ((".adicht", ".adidat"), "", "LabChart's own format", "MATLAB or text"),
    ((".smr", ".smrx"), "", "Spike2's own format", "EDF, MATLAB or text"),
    ((".fif",), "", "MNE's FIF", "EDF or BrainVision"),
    ((".cnt",), "", "Neuroscan's or ANT's CNT", "EDF or BrainVision"),
    ((".vital",), "", "Vital Recorder's own format", "EDF or CSV"),
    ((".xdfz",), "", "compressed XDF", "plain XDF"),
)


def unread_recording(path: Path, head: bytes) -> str:
    """Name the format and say what to export, if the file is a recording in one that is not read."""
    if path.name.endswith("_physio.tsv.gz"):
        return (
            "cannot be read without a BIDS .json file of the same name. Put a copy of its sidecar beside it"
        )
    text = decoded(head) or head[:8].decode("latin-1")
    for suffixes, start, name, instead in RECORDING_FORMATS:
        if path.suffix.lower() in suffixes or (start and re.search(start, text)):
            return f"is in {name}, which Beatmark does not read. Export it as {instead}"
    return ""


def advice_on(path: Path, head: bytes) -> str:
    """Return the rest of a sentence that begins with the file's name, or "" if the file is unknown."""
    if path.suffix.lower() in (".eeg", ".vmrk"):
        return "cannot be read alone. Put it beside its BrainVision header (.vhdr), or export it as EDF"
    by_signature = (advice for start, advice in ADVICE_BY_SIGNATURE.items() if head.startswith(start))
    return unread_recording(path, head) or next(by_signature, "")
