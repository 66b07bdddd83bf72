import json

import pytest
import wfdb

from inference.errors import InputError
from inference.exports import FORMATS
from inference.formats import annotation_extensions, find_records, open_source, read_labels
from inference.labels.schema import Layer
from labeling.errors import Conflict
from labeling.recordings.names import checked_name
from labeling.releases import downloads
from tests.study import R, reference_marks


def labelled_as(study, name):
    header = study.write(atr=reference_marks())
    header.with_suffix(".atr").rename(header.with_name(f"{name}.atr"))
    (outcome,) = study.load(header.rename(header.with_name(f"{name}.hea")), labels={"atr": [Layer.BEATS]})
    return outcome.recording


def test_names_in_any_alphabet_survive_import_and_every_export(study, tmp_path):
    names = ["Müller", "ЭКГ", "心電図"]
    assert [labelled_as(study, name).name for name in names] == names
    release = study.release()
    for format in FORMATS:
        downloads.export_release(release, format, out := tmp_path / format)
        entries = json.loads((out / "manifest.json").read_bytes())["recordings"]
        assert [entry.get("full_name", entry["name"]) for entry in entries] == names
        sources = {open_source(path).name: path for path in find_records([out], tmp_path / "scratch")}
        assert set(sources) == {entry["name"] for entry in entries}
        for path in sources.values():
            labels, _ = read_labels(path, annotation_extensions(path)[0], open_source(path).lead())
            assert labels.beats["sample"].tolist() == R
    for entry in json.loads((tmp_path / "wfdb/manifest.json").read_bytes())["recordings"]:
        assert wfdb.rdrecord(tmp_path / "wfdb" / entry["name"]).sig_len == entry["length"]


def test_a_typed_name_must_be_valid_and_free_in_any_case(study):
    recording = labelled_as(study, "ЭКГ")
    assert checked_name(study.project, " Mu\u0308ller ") == "Müller"
    assert checked_name(study.project, "экг", renaming=recording) == "экг"
    with pytest.raises(Conflict, match="named экг already"):
        checked_name(study.project, "экг")
    with pytest.raises(InputError, match="such as a_b"):
        checked_name(study.project, "a/b")
