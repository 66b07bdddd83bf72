"""A version's network in a form for use outside Beatmark, with what it takes to run it there."""

import json
from collections.abc import Callable, Mapping
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from inference.networks import Network
from inference.training.export import keras_model, to_litert
from inference.training.loop import start_tensorflow
from inference.versions import Version

FORMAT = 1
#: Each form's name, and for LiteRT the bits of its weights.
FORMS = {"keras": ("Keras", 0), "litert": ("LiteRT", 32), "litert-quantised": ("LiteRT, quantised", 8)}

USAGE = {
    "model.keras": 'import keras\n\noutputs = keras.saving.load_model("model.keras")(inputs)',
    "model.tflite": (
        "from ai_edge_litert.interpreter import Interpreter\n\n"
        'outputs = Interpreter("model.tflite").get_signature_runner()(**inputs)'
    ),
}


class _KerasNetwork(Network):
    def __init__(self, file: Path, shape: tuple[int, ...]) -> None:
        import keras
        import tensorflow as tf

        model = keras.saving.load_model(file)
        self._call, self._shape = (
            tf.function(lambda inputs: model(inputs, training=False), autograph=False),
            shape,
        )

    def _runner(self) -> tuple[Any, tuple[int, ...]]:
        return lambda **inputs: {name: each.numpy() for name, each in self._call(inputs).items()}, self._shape


def write_form(version: Version, form: str, out: Path, score: Callable[[Version], Mapping[str, Any]]) -> None:
    """Write the model, a README, an example of its inputs and outputs, and its own scores.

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
        _of_plain_layers(model).save(file)
        architecture.network = _KerasNetwork(file, next(iter(shapes.values())))

    rng = np.random.default_rng(0)
    inputs: dict[str, Any] = {name: rng.random(shape, dtype=np.float32) for name, shape in shapes.items()}
    inputs.update(architecture.network(inputs))
    np.savez_compressed(out / "example.npz", **inputs)
    scored = score(version.run_by(architecture))
    described = {"format": FORMAT, "form": form, "version": version.name, "recipe": version.recipe, **scored}
    (out / "scores.json").write_text(json.dumps(described, indent=1) + "\n", encoding="utf-8")
    (out / "README.md").write_text(_read_me(version, form, file.name), encoding="utf-8")


def _of_plain_layers(model: Any) -> Any:
    """So that Keras alone can load it."""
    import keras

    def plain(layer: Any) -> Any:
        return layer.plain() if hasattr(layer, "plain") else layer

    return keras.models.clone_model(model, clone_function=plain)


def _read_me(version: Version, form: str, file_name: str) -> str:
    model = version.model
    shapes = "; ".join(f"`{name}` {list(shape)}" for name, shape in model.input_shapes().items())
    parts = [
        f"# {version.name} for {version.task}, as {FORMS[form][0]}",
        f"{model.description} It is for research, and is no medical device.",
        "Its large weights have 8 bits; its inputs and outputs are floats." * (FORMS[form][1] == 8),
        f"## Running it\n\n```python\n{USAGE[file_name]}\n```",
        f"`inputs` is a dict of float32 arrays: {shapes}. `example.npz` has random inputs, and their "
        "outputs.",
        f"The classes, in order: {', '.join(model.classes)}. A softmax gives their chances."
        * bool(model.classes),
        f"## Preprocessing\n\n{model.preprocessing()}",
        "Files that are named here are in Beatmark's `inference/architectures/`."
        * (".py`" in model.preprocessing()),
        "## Scores\n\n`scores.json` has those of this very file, from raw signal, on the test subjects of "
        "the release that it names. They are empty if there were none that the model had not learned from.",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
