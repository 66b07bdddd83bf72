import csv

from inference.labels.schema import Layer, Origin
from labeling.releases import downloads
from tests.study import ONSET, R


def test_carried_t_ends_count_in_the_report_and_the_export(study, recording, api, client, tmp_path):
    """At 360 Hz, a QT of 144 samples is 400 ms. The last segment keeps its proposed 431 ms."""
    study.edit(recording, R[1], t_end=R[1] + ONSET + 144)
    for sample in R[2:30]:
        study.edit(recording, sample, t_end=sample + ONSET + 144, t_origin=Origin.BULK)
    study.accept(recording, 0, 4)
    t_ends = {"placed_singly": 1, "carried": 28, "proposed": 10, "imported": 0}

    report = api("reviewer").get(f"recordings/{recording.pk}/report/")
    assert (report["qtc"]["beats"], report["qtc"]["qt_ms"], report["hours"][0]["qt_ms"]) == (39, 400, 400)
    assert report["qtc"]["t_ends"] == t_ends
    client.force_login(study.reviewer)
    page = client.get(f"/projects/study/recordings/{recording.pk}/report/").content.decode()
    assert "1 placed singly, 28 carried, 10 proposed, 0 imported" in page

    downloads.export_release(study.release(), "intervals", tmp_path / "out")
    (row,) = csv.DictReader((tmp_path / "out" / "qtc.csv").read_text().splitlines())
    assert (row["beats"], row["qt_ms"]) == ("39", "400.0")
    assert {name: int(row[name]) for name in t_ends} == t_ends


def test_waves_that_are_approved_without_their_beats_give_a_qt_and_no_qtc(study, tmp_path):
    shape = [(-14, "("), (0, "N"), (90, "t"), (130, ")")]
    marks = [(sample + offset, symbol) for sample in R[5:11] for offset, symbol in shape]
    study.load(study.write(q1c=marks), labels={"q1c": (Layer.WAVES,)})
    downloads.export_release(study.release(), "intervals", tmp_path / "out")
    (row,) = csv.DictReader((tmp_path / "out" / "qtc.csv").read_text().splitlines())
    assert [row[name] for name in ("beats", "imported", "qt_ms", "qtc_beats", "qtcf_ms")] == [
        "5",
        "5",
        "400.0",
        "0",
        "",
    ]
