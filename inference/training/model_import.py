"""Importing a version that another site exported.

Only the weights and settings are read from the upload, and the network is built here, so it cannot run code.
"""

import csv
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from inference.adapters.adapter import Adapter
from inference.errors import InputError, TooLarge
from inference.recipes import Recipe
from inference.training.loop import start_tensorflow
from inference.training.model_storage import store
from inference.training.recipe_checks import architecture_for
from inference.versions import (
    DESCRIPTION_FILE,
    RECORDS_FILE,
    WEIGHTS_FILE,
    Version,
    current_recipe,
    write_records,
)

MIB = 2**20
#: The largest network, `beat-vgg` as in its thesis, has 174 million weights.
MAX_BYTES = {DESCRIPTION_FILE: 8 * MIB, RECORDS_FILE: 256 * MIB, WEIGHTS_FILE: 1024 * MIB}
NAME = r"[A-Za-z0-9][A-Za-z0-9._-]{0,79}"
ADVICE = "Give the zip that the Download button of another Beatmark's registry makes."


def read_description(packed: Path, folder: Path) -> Version:
    """Read the zip's description as a version in `folder`, without its weights.

    Raise InputError if it is invalid.
    """
    with _reading(packed) as members:
        stored = json.loads(members[DESCRIPTION_FILE].read_bytes())
        recipe = Recipe.from_stored(current_recipe(stored["format"], stored["recipe"]))
        recipe = replace(recipe, imagenet="", fold=None, augment=bool(recipe.augment))
        architecture = architecture_for(recipe)
        if not re.fullmatch(NAME, stored["name"]):
            raise ValueError("a name that no version has")
        calibration = {str(kind): _calibration_line(*line) for kind, line in stored["calibration"].items()}
        heads = Adapter.from_tuning(stored.get("tuning", {})).heads
        adapter = Adapter([replace(head, imported=True) for head in heads])
        theirs = stored["training"]
        training: dict[str, Any] = {
            "start": "another site's weights",
            "imagenet": str(theirs.get("imagenet", ""))[:200],
        }
        training["libraries"] = {
            str(k)[:40]: str(v)[:40] for k, v in list(theirs.get("libraries", {}).items())[:20]
        }
        stored_recipe = asdict(recipe) | {"delay_s": architecture.delay_s}
        return Version(
            recipe.task,
            recipe.architecture,
            stored["name"],
            folder,
            stored_recipe,
            {},
            adapter.as_tuning(),
            calibration,
            training,
        )


def import_version(packed: Path, folder: Path) -> Version:
    """Import the zip into a new folder, converting the network to LiteRT here, and return the version."""
    version = read_description(packed, folder)
    architecture = architecture_for(Recipe.from_stored(version.recipe))
    start_tensorflow(0)
    model = architecture.build()
    with _reading(packed) as members:
        with members[RECORDS_FILE].open(encoding="utf-8", newline="") as file:
            records = {row["fingerprint"].strip(): row["record"].strip() for row in csv.DictReader(file)}
        if not records or "" in records:  # the model could then be scored on its own training data
            raise ValueError("no list of what it learned from")
        with members[WEIGHTS_FILE].open("rb") as weights, zipfile.ZipFile(weights) as arrays:
            names = sorted(arrays.namelist())
            if len(names) != len(model.weights):
                raise ValueError("weights of another network")
            model.set_weights(
                [_array(arrays, name, tuple(w.shape)) for name, w in zip(names, model.weights, strict=True)]
            )
    folder.mkdir(parents=True)
    store(architecture, model, folder)
    write_records(folder, records)
    version = replace(version, training=version.training | {"weights": model.count_params()})
    version.save()
    return version


@contextmanager
def _reading(packed: Path) -> Iterator[dict[str, zipfile.Path]]:
    """Yield the version's three files, from any folder of the zip.

    Any fault in them becomes an InputError.
    """
    try:
        with zipfile.ZipFile(packed) as archive:
            members = {}
            for name, max_bytes in MAX_BYTES.items():
                found = [each for each in archive.infolist() if PurePosixPath(each.filename).name == name]
                if len(found) != 1:
                    raise InputError(
                        f"That zip holds {len(found)} files named {name}, and a model has one. {ADVICE}"
                    )
                if found[0].file_size > max_bytes:
                    raise TooLarge(
                        f"The {name} in that zip is over {max_bytes // MIB:,} MiB, which no model's is."
                    )
                members[name] = zipfile.Path(archive, found[0].filename)
            yield members
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, csv.Error, OSError),
        *(ValueError, KeyError, TypeError, AttributeError, OverflowError),
    ) as error:
        raise InputError(
            f"That is no Beatmark model, or a damaged one ({str(error)[:80]}). {ADVICE}"
        ) from error


def _calibration_line(slope: Any, intercept: Any) -> list[float]:
    if not (math.isfinite(slope) and math.isfinite(intercept)):
        raise ValueError("a calibration that is no number")
    return [float(slope), float(intercept)]


def _array(arrays: zipfile.ZipFile, name: str, shape: tuple[int, ...]) -> Any:
    """Read one array of weights. The header is checked first, so that an oversized array is never read."""
    with arrays.open(name) as file:
        np.lib.format.read_magic(file)
        found, _, dtype = np.lib.format.read_array_header_1_0(file)
        if found != shape or dtype.kind != "f":
            raise ValueError("weights of another network")
        file.seek(0)
        values = np.lib.format.read_array(file, allow_pickle=False)
    if not (np.abs(values) <= np.finfo(np.float16 if values.ndim > 1 else np.float32).max).all():
        raise ValueError("weights that are no numbers")
    return values
