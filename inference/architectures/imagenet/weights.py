"""Finding ImageNet weights, on the Hugging Face hub or in a folder, and loading them into a backbone."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from inference.architectures.imagenet import BODIES
from inference.errors import InputError

logger = logging.getLogger(__name__)

FILE = "model.safetensors"
NONE = "none"
NAME = r"\w[\w.-]{0,95}(/\w[\w.-]{0,95})?"

# PyTorch's name for each of Keras's names of a layer's weights.
PARTS = {
    "kernel": "weight",
    "bias": "bias",
    "gamma": "weight",
    "beta": "bias",
    "moving_mean": "running_mean",
    "moving_variance": "running_var",
}


def check_source(source: str) -> None:
    if Path(source).is_absolute():
        if not Path(source, FILE).is_file():
            raise InputError(f"{source} holds no {FILE}.")
    elif source and not re.fullmatch(NAME, source):
        raise InputError(
            f"{source!r} names no ImageNet weights. Give one such as timm/resnet50.a1_in1k, or {NONE}."
        )


def find(body: str, asked: str) -> tuple[str, Path | None]:
    """Return the weights' name and file, or a reason and None. Missing weights are an error only if `asked`.

    A name is first looked up in the folder BEATMARK_WEIGHTS, where a backbone's default weights are under the
    backbone's name.
    """
    if asked == NONE:
        return "no ImageNet weights were wanted", None
    local = Path(os.environ.get("BEATMARK_WEIGHTS") or os.devnull, asked or body)
    if (local / FILE).is_file():
        return local.name if Path(asked).is_absolute() else asked or body, local / FILE
    if not (name := asked or BODIES[body].hub_name):
        return f"no ImageNet weights for {body} were named", None

    from huggingface_hub import hf_hub_download

    try:
        return name, Path(hf_hub_download(name, FILE))
    except Exception as error:  # the errors of the hub, its HTTP client and the disk share no base class
        logger.info("%s could not be fetched: %s", name, error)
        if asked:
            raise InputError(
                f"{name} could not be fetched from the hub. Check the name, put its {FILE} into a folder "
                f"of that name in BEATMARK_WEIGHTS, or give {NONE} to start from random weights."
            ) from error
        return f"{name} could not be fetched", None


def load(layers: Sequence[Any], file: Path, source: str) -> None:
    """Load the layers' weights, all of which must be in the file. Other tensors in the file are ignored."""
    # A model's download imports this module, and must run without safetensors.
    from safetensors import SafetensorError, safe_open

    try:
        with safe_open(file, "numpy") as stored:
            keys = {_as_torchvision(key): key for key in stored.keys()}  # noqa: SIM118  (it is no dict)
            for layer in layers:
                for weight in layer.weights:
                    key = f"{layer.name}.{PARTS[weight.name]}"
                    values = _as_keras(stored.get_tensor(keys[key]), layer) if key in keys else None
                    if values is None or values.shape != tuple(weight.shape):
                        raise InputError(
                            f"{source} is for another network or size of picture: its {key} does not fit."
                        )
                    weight.assign(values)
    except (SafetensorError, TypeError) as error:
        raise InputError(f"The {FILE} of {source} cannot be read: {error}.") from error


def _as_keras(values: Any, layer: Any) -> Any:
    if values.ndim < 4:
        return values.T
    return values.transpose((2, 3, 0, 1) if hasattr(layer, "depth_multiplier") else (2, 3, 1, 0))


def _as_torchvision(key: str) -> str:
    """Translate the Transformers library's name for a ResNet tensor into torchvision's."""
    found = re.fullmatch(
        r"resnet\.(?:embedder\.embedder|encoder\.stages\.(\d)\.layers\.(\d+)\.(shortcut|layer\.\d))\.(\w+)\.(\w+)",
        key,
    )
    if not found:
        return key
    stage, block, place, kind, part = found.groups()
    is_norm = kind == "normalization"
    if place == "shortcut":
        name = f"downsample.{int(is_norm)}"
    else:
        name = f"{'bn' if is_norm else 'conv'}{int(place[-1]) + 1 if place else 1}"
    return f"layer{int(stage) + 1}.{block}.{name}.{part}" if place else f"{name}.{part}"
