"""Matching Label Studio's tasks to records. The addresses have the forms that Label Studio 1.23 writes."""

import json
from pathlib import Path
from typing import Any

import pytest

from inference.formats.labels.label_studio import may_be_export, readers_of, tasks_without_recording
from inference.formats.labels.predictions import match_files

UPLOADS = "/data/upload/1/"
LOCAL = "/data/local-files/?d="
CUT = f"{UPLOADS}7343a278-long_{'x' * 65}_7QC7lcm.csv"


def region(start: float, end: float, label: str, **more: bool) -> dict[str, Any]:
    return {"start": start, "end": end, "instant": start == end, "timeserieslabels": [label], **more}


def task(data: dict[str, Any], *regions: dict[str, Any], **more: Any) -> dict[str, Any]:
    result = [{"value": each} for each in regions]
    return {"annotations": [{"completed_by": 1, "result": result}], "data": data, **more}


def written(folder: Path, tasks: list[dict[str, Any]], name: str = "project-1.json") -> Path:
    (folder / name).write_text(json.dumps(tasks))
    return folder / name


def export(folder: Path, *addresses: str, beside: tuple[str, ...] = (), name: str = "project-1.json") -> Path:
    """Write an export in which each task's one label is its address."""
    for record in beside:
        (folder / f"{record}.csv").touch()
    return written(folder, [task({"csv": each}, region(1, 2, each)) for each in addresses], name)


def given_to(path: Path, record: str, *, is_its_own: bool = False) -> list[str]:
    readers = readers_of(path, record, is_its_own=is_its_own)
    return [label for regions in readers.values() for _, _, label, _ in regions]


@pytest.mark.parametrize("is_minimal", [False, True])
@pytest.mark.parametrize(
    ("record", "address"),
    [
        ("patient 1", f"{UPLOADS}b212c070-patient_1.csv"),
        ("b212c070-patient_1", f"{UPLOADS}b212c070-patient_1.csv"),
        ("20240101-rest", f"{UPLOADS}dfcdc9a3-20240101-rest.csv"),
        ("Müller (2)", f"{UPLOADS}f51bbdf6-M%C3%BCller_2.csv"),
        ("Zoe\u0308 b", f"{UPLOADS}3b781290-Zoe_b.csv"),
        ("Zoe\u0308 b", f"{UPLOADS}3b781290-Zo%C3%AB_b.csv"),
        ("o'neil & co+1=2 #3 50%", f"{UPLOADS}6e561f44-oneil__co12_3_50.csv"),
        ("a.b", f"{UPLOADS}73370601-a.b.signal.csv"),
        (f"long {'x' * 100}", CUT),
        ("patient 1", "upload/1/b212c070-patient_1.csv"),
        ("20240101-rest", f"{LOCAL}top/20240101-rest.csv"),
        ("p 7+a=b", f"{LOCAL}sub/p%207%2Ba%3Db.csv"),
        ("20240101-rest", "https://example.org/upload/2024/20240101-rest.csv?signature=a.csv"),
    ],
)
def test_a_task_finds_its_record(tmp_path: Path, record: str, address: str, is_minimal: bool) -> None:
    path = export(tmp_path, address, beside=(record, "other"))
    if is_minimal:
        written(tmp_path, [{"csv": address, "id": 1, "label": [region(1, 2, address)], "annotator": 1}])
    assert given_to(path, record) == [address]
    assert tasks_without_recording(path, [record, "other"]) == []


@pytest.mark.parametrize(
    ("record", "address", "shown"),
    [
        ("rest", f"{LOCAL}top/20240101-rest.csv", "20240101-rest.csv"),
        ("rest", f"{LOCAL}x/data/upload/1/20240101-rest.csv", "20240101-rest.csv"),
        ("rest", f"{UPLOADS}dfcdc9a3-20240101-rest.csv", "dfcdc9a3-20240101-rest.csv"),
        ("patient 1", f"{LOCAL}patient_1.csv", "patient_1.csv"),
        ("Müller", f"{UPLOADS}f51bbdf6-Muller.csv", "f51bbdf6-Muller.csv"),
        ("5", "s3://bucket/visit=5.csv", "visit=5.csv"),
        ("ecg 2", f"{UPLOADS}f51bbdf6-ecg_resting.csv", "f51bbdf6-ecg_resting.csv"),
        ("1", "https://example.org/signals/1", "task 1"),
    ],
)
def test_another_files_task_is_reported(tmp_path: Path, record: str, address: str, shown: str) -> None:
    path = export(tmp_path, address, beside=(record,))
    assert given_to(path, record) == []
    assert tasks_without_recording(path, [record]) == [shown]


@pytest.mark.parametrize(
    ("records", "address"),
    [
        (("twin 1", "twin_1"), f"{UPLOADS}0f508dd2-twin_1.csv"),
        ((f"long {'x' * 90}1", f"long {'x' * 90}2"), CUT),
    ],
)
def test_an_upload_that_fits_two_files_goes_to_neither(
    tmp_path: Path, records: tuple[str, str], address: str
) -> None:
    path = export(tmp_path, address, beside=records)
    assert [given_to(path, record) for record in records] == [[], []]
    assert tasks_without_recording(path, records) == [address.removeprefix(UPLOADS)]


def test_two_files_of_one_name_are_not_merged(tmp_path: Path) -> None:
    path = export(tmp_path, f"{UPLOADS}0f508dd2-ecg.csv", f"{UPLOADS}1d4f1eab-ecg.csv", beside=("ecg",))
    assert given_to(path, "ecg") == []
    assert tasks_without_recording(path, ["ecg"]) == ["0f508dd2-ecg.csv", "1d4f1eab-ecg.csv"]


def test_two_tasks_on_one_file_are_merged(tmp_path: Path) -> None:
    addresses = [f"https://example.org/ecg.csv?signature={n}" for n in (1, 2)]
    assert given_to(export(tmp_path, *addresses, beside=("ecg",)), "ecg") == addresses


def test_a_records_own_export_may_name_any_file_but_its_neighbour(tmp_path: Path) -> None:
    address = f"{UPLOADS}0f508dd2-walk.csv"
    path = export(tmp_path, address, beside=("rest",), name="rest.json")
    assert given_to(path, "rest", is_its_own=True) == [address]
    assert tasks_without_recording(path, ["rest"]) == []
    (tmp_path / "walk.csv").touch()
    assert given_to(path, "rest", is_its_own=True) == []
    assert tasks_without_recording(path, ["rest"]) == ["0f508dd2-walk.csv"]


def test_tasks_without_labels_or_with_their_own_series_are_not_reported(tmp_path: Path) -> None:
    tasks = [task({"csv": "a.csv"}), task({"ts": {"ecg": [1, 2]}}, region(0, 1, "AF"))]
    assert tasks_without_recording(written(tmp_path, tasks), []) == []


def minute(start_s: int) -> dict[str, Any]:
    return {"beatmark": {"recording": "r"}, "series": {"time": [float(start_s)], "ecg": [0.1]}}


def test_a_span_is_rejoined_after_a_person_saved_one_of_its_tasks(tmp_path: Path) -> None:
    tasks = [
        task(minute(0), region(10.5, 60.0, "(AFIB")),
        task(minute(60), region(60, 120, "(AFIB")),
        task(minute(120), region(120.0, 180.0, "(AFIB", continues=True)),
        task(minute(180), region(180.0, 190.0, "(AFIB", continues=False)),
    ]
    assert readers_of(written(tmp_path, tasks), "r", is_its_own=False) == {
        "1": [("10.5", "180.0", "(AFIB", None), ("180.0", "190.0", "(AFIB", None)]
    }


def test_the_minimal_form_of_beatmarks_tasks_is_recognised_though_it_begins_with_samples() -> None:
    assert may_be_export(b'[{"beatmark":{"format":1,"recording":"r"},"series":{"time":[0.0,0.004,')


def test_a_models_tasks_go_to_the_one_recording_that_fits(tmp_path: Path) -> None:
    uploads = ["patient_1", "ecg_2", "twin_1", "twice"]
    addresses = [f"{UPLOADS}0f508dd2-{name}.csv" for name in uploads]
    path = export(tmp_path, *addresses, f"{UPLOADS}1d4f1eab-twice.csv", f"{LOCAL}20240101-rest.csv")
    names = ["patient_1", "ecg_2_", "20240101-rest", "rest", "twin_1", "twin_1_", "twice"]
    matches = match_files([path], {name: at for at, name in enumerate(names)})
    assert [names[at] for at in matches.by_recording] == ["patient_1", "ecg_2_", "20240101-rest"]
    assert matches.unmatched == [
        f"{name}.csv in project-1.json" for name in ("0f508dd2-twin_1", "0f508dd2-twice", "1d4f1eab-twice")
    ]
