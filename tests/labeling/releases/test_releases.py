import hashlib
import json
import zipfile
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
import wfdb
from django.apps import apps

from inference.errors import InputError
from inference.labels.schema import NOWHERE, Layer, Rhythm, Span
from labeling.errors import Conflict, Forbidden
from labeling.jobs.progress import Progress
from labeling.releases import downloads, releases
from labeling.review import decisions
from labeling.storage import files
from tests.records import real_ecg
from tests.study import R, added, beat_at, changed, finished


def entry_of(release):
    (entry,) = json.loads(releases.manifest_path(release).read_text())["recordings"]
    return entry


def test_a_release_holds_only_what_is_approved_and_says_where(study, recording):
    study.edit(recording, 540, symbol="V")
    study.submit(recording, 0, 1)
    study.accept(recording, 1, 3, layers=[Layer.BEATS])
    study.accept(recording, 2, 3, layers=[Layer.WAVES])
    study.accept(recording, 3, 4, layers=[Layer.RHYTHM])
    release = study.release()
    entry = entry_of(release)
    assert entry["approved"] == {"beats": [[3600, 10800]], "waves": R[20:30], "rhythm": [[10800, 14400]]}
    assert entry["authors"]["beats"] == ["study-annotator"]
    assert releases.released_labels(release, recording).beats["sample"].tolist() == R[10:30]
    counts = {"beats": 20, "V": 0, "t_ends": 10, "beats_with_proposed_boundary": 10, "beats_never_seen": 20}
    assert counts.items() <= release.totals.items()


def test_a_release_never_changes(study, recording):
    study.accept(recording, 0, 1)
    first = study.release("v1")
    decisions.reopen_layers(recording=recording, reviewer=study.reviewer, first=0, stop=1)
    with pytest.raises(InputError, match="Nothing in study is approved"):
        study.release("v2")
    study.edit(recording, 540, t_end=700)
    study.accept(recording, 0, 1)
    with pytest.raises(Conflict, match="never changes"):
        study.release("v1")
    both = (releases.released_labels(release, recording) for release in (first, study.release("v2")))
    assert [beat_at(labels, 540)["t_end"] for labels in both] == [680, 700]


def test_spans_that_meet_at_an_edge_become_one(study, recording):
    for index, span in [(0, Span(3000, 3600, Rhythm.AF)), (1, Span(3600, 4000, Rhythm.AF))]:
        study.save(recording, replace(study.open(recording, index), spans=(span,)))
    study.accept(recording, 0, 2)
    (span,) = releases.released_labels(study.release(), recording).spans
    assert (span.start, span.stop, span.rhythm) == (3000, 4000, "AF")


def test_one_beat_marked_on_both_sides_of_an_edge_becomes_one(study, recording):
    for user, index, sample in [(study.annotator, 0, 3590), (study.colleague, 1, 3610)]:
        segment = study.open(recording, index, user)
        study.save(recording, replace(segment, beats=added(segment.beats, sample)), user=user)
    study.accept(recording, 0, 1)
    study.accept(recording, 1, 2, study.colleague)
    release = study.release()
    assert releases.released_labels(release, recording).beats["sample"].tolist() == sorted([*R[:20], 3590])
    assert {"kind": "beats_merged", "sample": 3610} in entry_of(release)["repairs"]


def test_a_t_end_past_the_next_accepted_beat_becomes_unmeasurable(study, recording):
    study.edit(recording, 3420, t_end=3700)
    segment = study.open(recording, 1, study.colleague)
    earlier = changed(segment.beats, 3780, sample=3690, qrs_onset=3675)
    study.save(recording, replace(segment, beats=earlier), user=study.colleague)
    study.accept(recording, 0, 1)
    study.accept(recording, 1, 2, study.colleague)
    release = study.release()
    assert beat_at(releases.released_labels(release, recording), 3420)["t_end"] == NOWHERE
    assert entry_of(release)["repairs"] == [{"kind": "t_end_unmeasurable", "sample": 3420}]


def test_subjects_are_split_three_to_one_to_one_and_keep_their_split(study):
    def splits(release):
        return dict(release.entries.values_list("subject__code", "split"))

    for _ in range(5):
        study.labelled()
    first = splits(study.release("v1"))
    assert sorted(first.values()) == ["test", "train", "train", "train", "validation"]
    for _ in range(5):
        study.labelled()
    second = study.release("v2")
    assert first.items() <= splits(second).items()
    assert second.totals["subjects"] == {"train": 6, "validation": 2, "test": 2, "unused": 0}


@pytest.mark.parametrize("name", ["", "..", "a/b", "v 1", "v1\n", "é", "x" * 65])
def test_a_name_must_be_safe_as_a_file_name(study, name):
    with pytest.raises(InputError, match="cannot name a release"):
        study.release(name)


def test_only_an_admin_releases(study):
    with pytest.raises(Forbidden):
        releases.queue_release(project=study.project, user=study.reviewer, name="v1")


def test_a_release_that_fails_at_its_last_step_leaves_nothing(study, monkeypatch):
    study.labelled()
    before = study.stored()
    monkeypatch.setattr(releases.ReleasedLayer.objects, "bulk_create", lambda rows: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        study.release()
    assert study.stored() == before
    assert not study.project.releases.exists()
    assert study.project.subjects.get().split == ""


def test_a_corrected_t_end_is_at_its_sample_in_every_format(study, tmp_path):
    recording = study.labelled()
    study.edit(recording, 900, t_end=1057)
    study.accept(recording, 0, 1)
    release = study.release()
    for format in ("wfdb", "csv", "npz"):
        downloads.export_release(release, format, tmp_path / format)

    waves = wfdb.rdann(str(tmp_path / "wfdb" / "r1"), "wave")
    t_ends = waves.sample[np.array(waves.symbol) == ")"].tolist()
    assert t_ends == [1057 if sample == 900 else sample + 140 for sample in R[:10]]
    row = (tmp_path / "csv" / "r1.beats.csv").read_text().splitlines()[3].split(",")
    assert (row[0], row[2], row[3], row[8], row[10]) == ("900", "V", "imported", "1057", "edited")
    with np.load(tmp_path / "npz" / "r1.npz", allow_pickle=False) as arrays:
        assert arrays["beat"][[680, 681, 1057, 1058]].tolist() == [1, 3, 3, 1]
        np.testing.assert_allclose(arrays["signal"], real_ecg()[3600:18000] / 200, atol=1e-6)


def test_packing_again_gives_the_same_bytes_with_a_checksum_for_each_file(study):
    study.labelled()
    release, digests = study.release(), set()
    for _ in range(2):
        release.downloads.all().delete()
        job = downloads.queue_download(release=release, format="npz", user=study.viewer)
        assert downloads.queue_download(release=release, format="npz", user=study.admin) == job
        assert finished(job).state == "done"
        digests.add(hashlib.sha256(files.packed(release.downloads.get().folder).read_bytes()).hexdigest())
    assert digests == {release.downloads.get().sha256}
    with zipfile.ZipFile(files.packed(release.downloads.get().folder)) as archive:
        listed = json.loads(archive.read("v1/manifest.json"))["files"]
        assert listed == {
            name: hashlib.sha256(archive.read(f"v1/{name}")).hexdigest()
            for name in ("datasheet.txt", "r1.npz")
        }


def test_an_export_that_is_stopped_leaves_no_files(study, tmp_path):
    def stop_halfway(fraction, message, result):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    study.labelled(), study.labelled()
    with pytest.raises(KeyboardInterrupt):
        downloads.export_release(study.release(), "wfdb", tmp_path / "out", Progress(stop_halfway))
    assert not list((tmp_path / "out").iterdir())


def test_an_export_replaces_an_earlier_one_but_never_the_original_records(study, tmp_path):
    study.labelled()
    release = study.release()
    assert downloads.export_release(release, "wfdb", tmp_path / "out") == 7
    downloads.export_release(release, "npz", tmp_path / "out")
    assert downloads.export_release(release, "wfdb", tmp_path / "out") == 7
    originals = {path: path.read_bytes() for path in study.folder.iterdir()}
    with pytest.raises(InputError, match=r"r1\.atr would be replaced"):
        downloads.export_release(release, "wfdb", study.folder)
    assert {path: path.read_bytes() for path in study.folder.iterdir()} == originals


def test_a_qt_download_from_before_the_upgrade_is_packed_again(study, recording):
    study.accept(recording, 0, 4)
    release = study.release()
    for kind in ("npz", "intervals"):
        finished(downloads.queue_download(release=release, format=kind, user=study.viewer))
    old = release.downloads.get(format="intervals").folder
    import_module("labeling.migrations.0010_outdated_downloads").mark_qt_downloads(apps, None)
    assert [download.format for download in release.packed] == ["npz"]
    finished(downloads.queue_download(release=release, format="intervals", user=study.viewer))
    assert (len(release.packed), files.exists(old)) == (2, False)


def test_other_programs_spellings_of_sinus_and_af_are_released_as_those(study):
    marks = [(0, "+", "(NSR"), (7200, "+", "(AF"), *((sample, "N") for sample in R)]
    (outcome,) = study.load(study.write(atr=marks), labels={"atr": [Layer.RHYTHM]})
    spans = releases.released_labels(study.release(), outcome.recording).spans
    assert [span.rhythm for span in spans] == [Rhythm.NSR, Rhythm.AF]
