"""The few lines of Python that pages give, to load a downloaded release and to call the current models."""

from dataclasses import dataclass
from textwrap import indent

from labeling.models import Download, Release

EACH_RECORDING = """\
manifest = json.loads((folder / "manifest.json").read_text())
for recording in manifest["recordings"]:
    name, split = recording["name"], recording["split"]  # train, validation or test
"""


@dataclass(frozen=True)
class Loader:
    #: What the format holds, and whom it suits.
    summary: str
    imports: str
    code: str
    #: Whether the code loads one recording, and so goes inside a loop over the manifest.
    by_recording: bool = True


def _tables(suffix: str) -> str:
    return "\n".join(
        f'{table} = pd.read_{suffix}(folder / f"{{name}}.{table}.{suffix}")'
        for table in ("signal", "beats", "rhythm")
    )


LOADERS = {
    "windows": Loader(
        "One row of samples and one class for each window, to train a classifier",
        "import numpy as np",
        """\
data = np.load(folder / f"{name}.windows.npz")
signal, classes, fs = data["signal"], data["kind"], float(data["fs"])  # one row a window""",
    ),
    "npz": Loader(
        "The measuring lead and a label for every sample, as NumPy arrays",
        "import numpy as np",
        """\
data = np.load(folder / f"{name}.npz")
signal, beats, fs = data["signal"], data["beats"], float(data["fs"])
beat_class, is_labelled = data["beat"], data["beat_valid"]  # one value a sample""",
    ),
    "wfdb": Loader(
        "Every lead and its annotations, in PhysioNet's format",
        "import wfdb",
        """\
signal, header = wfdb.rdsamp(str(folder / name))
annotations = wfdb.rdann(str(folder / name), "atr")  # .sample, .symbol, .aux_note""",
    ),
    "csv": Loader(
        "Tables of samples, beats and rhythm, for spreadsheets and R", "import pandas as pd", _tables("csv")
    ),
    "parquet": Loader(
        "The tables of CSV, typed and compressed", "import pandas as pd  # with pyarrow", _tables("parquet")
    ),
    "edf": Loader(
        "Every lead and its annotations, for ECG and sleep viewers",
        "import edfio",
        """\
edf = edfio.read_edf(folder / f"{name}.edf")
signal, fs = edf.signals[0].data, edf.signals[0].sampling_frequency
annotations = edf.annotations  # each has an onset in seconds, a duration and a text""",
    ),
    "label-studio": Loader(
        "One-minute tasks, to go on labelling in Label Studio",
        "",
        """\
tasks = json.loads((folder / f"{name}.json").read_text())
signal = [value for task in tasks for value in task["data"]["series"]["ecg"]]
regions = [each["value"] for task in tasks for each in task["annotations"][0]["result"]]""",
    ),
    "intervals": Loader(
        "RR, QT and QTc of each beat and each recording, for a QT study",
        "import pandas as pd",
        """\
beats = pd.read_csv(folder / "intervals.csv")  # rr_ms, qt_ms, qtcb_ms, qtcf_ms
medians = pd.read_csv(folder / "qtc.csv")  # one row a recording""",
        by_recording=False,
    ),
    "aecg": Loader(
        "Each short ECG with its median beats, calipers and intervals, as regulators ask for it",
        "from xml.etree import ElementTree",
        """\
for path in sorted(folder.glob("*.xml")):
    annotations = ElementTree.parse(path).findall("{*}component/{*}series/{*}subjectOf/*/*/{*}annotation")
    pairs = [(each.find("{*}code").get("code"), each.find("{*}value[@unit]")) for each in annotations]
    figures = {code: float(value.get("value")) for code, value in pairs if value is not None}""",
        by_recording=False,
    ),
    "pictures": Loader(
        "A PNG of each beat or window, in a folder for each class, to train an image network",
        "from PIL import Image",
        """\
for path in sorted(folder.glob("pictures-*/*/*/*.png")):
    split, label = path.parent.parent.name, path.parent.name
    image = Image.open(path).convert("RGB")""",
        by_recording=False,
    ),
}


def loader_of(format: str) -> Loader:
    return LOADERS["pictures" if format in Download.PICTURES else format]


def to_load(release: Release, format: str) -> str:
    """Return code that unpacks the downloaded zip and reads it. Slugs and release names need no escaping."""
    loader, stem = loader_of(format), f"{release.project.slug}-{release.name}-{format}"
    imports = ["import json"] * loader.by_recording + [
        "import shutil",
        "from pathlib import Path",
        loader.imports,
    ]
    unpacking = f'shutil.unpack_archive("{stem}.zip", "{stem}")\nfolder = Path("{stem}", "{release.name}")\n'
    code = loader.code
    if loader.by_recording:
        if "labels" in release.totals:
            code += '\nlabels = recording["labels"]  # of the project\'s label sets, by name'
        code = EACH_RECORDING + indent(code, "    ")
    return "\n".join(filter(None, imports)) + f"\n\n{unpacking}{code}\n"


def to_analyze(url: str) -> str:
    return f"""\
import os
import numpy as np
import requests

ecg_mv, fs = np.loadtxt("ecg.txt"), 360  # one lead in millivolts, and its sampling rate in Hz
response = requests.post(
    "{url}",
    headers={{"Authorization": "Token " + os.environ["BEATMARK_TOKEN"]}},
    json={{"samples": ecg_mv.tolist(), "fs": fs}},
)
response.raise_for_status()
labels = response.json()
print(labels["beats"][:3], labels["rhythm"], labels["summary"])
"""
