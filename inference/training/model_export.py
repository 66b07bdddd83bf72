"""Exporting a version's network for use outside Beatmark, with everything needed to run it."""

import json
import shutil
from collections.abc import Callable, Mapping
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from inference.analysis.proposing import propose
from inference.architectures.interface import Architecture
from inference.networks.runtime import Arrays, Network
from inference.signal.chunks import Chunk
from inference.standalone import OutsideNetwork
from inference.training.loop import start_tensorflow
from inference.training.model_storage import keras_model, to_litert
from inference.versions import Version, default_versions

FORMAT = 1
#: Each form's name, and for LiteRT the bits of its weights.
FORMS = {"keras": ("Keras", 0), "litert": ("LiteRT", 32), "litert-quantised": ("LiteRT, quantised", 8)}

PACKAGE = Path(__file__).parents[1]
#: The parts of the package that running a network never needs.
LEFT_OUT = ("assist", "exports", "formats", "shipped", "training")

USAGE = {
    "model.keras": (
        'import keras\n\nmodel = keras.saving.load_model("model.keras")\n'
        "run = lambda inputs: {name: np.asarray(each) for name, each in model(inputs).items()}"
    ),
    "model.tflite": (
        "try:\n    from ai_edge_litert.interpreter import Interpreter\n"
        "except ImportError:  # LiteRT has no build for Intel Macs\n"
        "    from tensorflow.lite.python.interpreter import Interpreter\n\n"
        'model = Interpreter("model.tflite").get_signature_runner()\nrun = lambda inputs: model(**inputs)'
    ),
}
FROM_SIGNAL = (
    "import json\n\nfrom inference.standalone import apply\n\n"
    'described = json.load(open("scores.json"))\n'
    'found = apply(described, run, example["ecg_mv"], float(example["fs"]), example["r"])'
)


def _keras_network(file: Path, shape: tuple[int, ...]) -> Network:
    import keras
    import tensorflow as tf

    model = keras.saving.load_model(file)
    call = tf.function(lambda inputs: model(inputs, training=False), autograph=False)
    return OutsideNetwork(lambda inputs: {name: each.numpy() for name, each in call(inputs).items()}, shape)


class _InputRecorder(Network):
    """Runs a network, and keeps the first row that it was given."""

    def __init__(self, network: Network) -> None:
        self.first: Arrays = {}
        self._runner = network._runner  # type: ignore[method-assign]

    def __call__(self, inputs: Arrays) -> dict[str, Any]:
        self.first = self.first or {name: rows[:1].astype(np.float32) for name, rows in inputs.items()}
        return super().__call__(inputs)


def write_form(version: Version, form: str, out: Path, score: Callable[[Version], Mapping[str, Any]]) -> None:
    """Write a download into `out`: the model, a README, the preprocessing, an example and the scores.

    `score` is given the version as run by the file that was written.
    """
    start_tensorflow(0)
    out.mkdir(parents=True)
    model, architecture, bits = keras_model(version), copy(version.model), FORMS[form][1]
    shapes, file = architecture.input_shapes(), out / ("model.tflite" if bits else "model.keras")
    if bits:
        file.write_bytes(to_litert(model, shapes, bits))
        architecture.network = Network(file.read_bytes())
    else:
        _with_standard_layers(model).save(file)
        architecture.network = _keras_network(file, next(iter(shapes.values())))

    np.savez_compressed(out / "example.npz", **_example(version, architecture))
    scored = score(version.with_model(architecture))
    described = {"format": FORMAT, "form": form, "version": version.name, "recipe": version.recipe}
    described |= {"tuning": version.tuning, **scored}
    (out / "scores.json").write_text(json.dumps(described, indent=1) + "\n", encoding="utf-8")
    (out / "README.md").write_text(_readme(version, form, file.name), encoding="utf-8")
    shutil.copytree(PACKAGE, out / PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__", *LEFT_OUT))


def _example(version: Version, architecture: Architecture) -> dict[str, Any]:
    """Return a minute of ECG with its beats, the network's first inputs for it, and their outputs."""
    from sleepecg import get_toy_ecg

    signal, fs = get_toy_ecg()
    chunk, recorded = Chunk(signal[: 60 * fs], fs), copy(architecture)
    recorded.network = recorder = _InputRecorder(architecture.network)
    propose(chunk, default_versions() | {version.task: version.with_model(recorded)})
    return {
        "ecg_mv": chunk.samples,
        "fs": fs,
        "r": chunk.beats["sample"],
        **recorder.first,
        **architecture.network(recorder.first),
    }


def _with_standard_layers(model: Any) -> Any:
    """Replace Beatmark's custom layers with standard ones, so that Keras alone can load the model."""
    import keras

    def plain(layer: Any) -> Any:
        return layer.plain() if hasattr(layer, "plain") else layer

    return keras.models.clone_model(model, clone_function=plain)


def _readme(version: Version, form: str, file_name: str) -> str:
    model, names = version.model, list(version.model.input_shapes())
    shapes = "; ".join(f"`{name}` {list(shape)}" for name, shape in model.input_shapes().items())
    loading = (
        'import numpy as np\n\nexample = np.load("example.npz")\n'
        f"inputs = {{name: example[name] for name in {names}}}"
    )
    parts = [
        f"# {version.name} for {version.task}, as {FORMS[form][0]}",
        f"{model.description} It is for research, and is not a medical device.",
        "Its large weights have 8 bits; its inputs and outputs are floats." * (FORMS[form][1] == 8),
        f"## Running it\n\n```python\n{loading}\n\n{USAGE[file_name]}\noutputs = run(inputs)\n```",
        f"The inputs are float32 arrays: {shapes}.",
        "To check your own preprocessing, `example.npz` has a minute of record 208 of the MIT-BIH "
        "Arrhythmia Database (Moody and Mark, PhysioNet, ODC-By) as `ecg_mv`, `fs` and the beats `r`, with "
        "the first inputs that Beatmark makes of it and their outputs. A sequence starts with zeros.",
        f"## Preprocessing\n\n{model.preprocessing()}",
        f"Its classes, in order: {', '.join(model.classes)}." * bool(model.classes),
        "The folder `inference` holds the code that does all this (MIT licence), and needs NumPy, SciPy "
        "and soxr. Files that are named above are under its `architectures`. In this folder, after the "
        "lines above:",
        f"```python\n{FROM_SIGNAL}\n```",
        "`run` is given every batch of inputs. For `waves`, `found` is a table of beats; for `af`, the "
        "chance of AF (`values`) from each sample in `starts`; for `ectopy`, each beat's chances of N, A "
        "and V.",
        "## Scores\n\n`scores.json` has those of this very file, from raw signal, on the test subjects of "
        "the release that it names. They are empty if there were none that the model had not learned from.",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
