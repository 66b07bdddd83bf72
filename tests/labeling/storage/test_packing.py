import zipfile

import pytest

from labeling.storage import files


@pytest.mark.parametrize("quick_from", [0, 2**25], ids=["large", "small"])
def test_a_file_is_packed_whole_and_alike_each_time(study, tmp_path, monkeypatch, quick_from):
    monkeypatch.setattr(files, "QUICK_FROM_BYTES", quick_from)
    (path := tmp_path / "signal.csv").write_bytes(content := b"1,0.25\n" * 1000)
    for name in ("first", "second"):
        with files.packing(name) as add:
            add(path, "v1/signal.csv")
    assert files.packed("first").read_bytes() == files.packed("second").read_bytes()
    with zipfile.ZipFile(files.packed("first")) as archive:
        (member,) = archive.infolist()
        assert (archive.read(member), member.external_attr >> 16) == (content, 0o644)
        assert member.compress_size < len(content) / 10
