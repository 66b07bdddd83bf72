"""Copies of releases' and models' folders without a person. A stored folder never changes in place."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from inference.versions import load_version, write_records
from labeling.models import ModelVersion, Release
from labeling.recordings.name_replacement import NameReplacer
from labeling.registry import model_versions
from labeling.releases import manifests, releases
from labeling.storage import checksums


def copy_release_without(
    release: Release, leaving: set[int], replacer: NameReplacer, out: Path
) -> dict[str, Any] | None:
    """Write the release without the entries whose ids are in `leaving`, and return its new manifest.

    None if the release neither holds nor names the person. If nothing is left of it, nothing is written.
    """
    manifest = releases.manifest_of(release)
    rows = zip(release.entries.select_related("recording"), manifest["recordings"], strict=True)
    kept = [(entry.recording, listed) for entry, listed in rows if entry.pk not in leaving]
    entries = [listed for _, listed in kept]
    selection, difference = manifest["selection"], manifest["difference"]
    cleaned = manifest | {
        "recordings": entries,
        "selection": selection | {"subjects": replacer.replaced_in_list(selection["subjects"])},
        "difference": difference
        and difference | {how: replacer.replaced_in_list(difference[how]) for how in manifests.DIFFERENCES},
    }
    if cleaned == manifest:
        return None
    cleaned["totals"] = manifests.totals_of(entries) if entries else {}
    if entries:
        releases.copy_labels(release, [recording for recording, _ in kept], out)
        releases.write_description(cleaned, out)
    return cleaned


def copy_model_without(
    version: ModelVersion, fingerprints: set[str], replacer: NameReplacer, out: Path
) -> bool:
    """Write the version without the person's names, and say whether it had any.

    The fingerprints stay. They hold no signal, and keep the model from being scored on that ECG.
    """
    stored = model_versions.load(version)
    records = {
        fingerprint: replacer.replacement if fingerprint in fingerprints or name in replacer.names else name
        for fingerprint, name in stored.records.items()
    }
    validated_on = stored.training.get("validated_on", [])
    if records == stored.records and replacer.names.isdisjoint(validated_on):
        return False
    shutil.copytree(stored.folder, out, ignore=shutil.ignore_patterns(checksums.FILE_NAME))
    write_records(out, records, stored.only_validated)
    training = stored.training | {"validated_on": replacer.replaced_in_list(validated_on)}
    replace(load_version(out), training=training).save()
    return True
