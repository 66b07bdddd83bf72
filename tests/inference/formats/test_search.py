import zipfile

import pytest

from inference.errors import InputError
from inference.formats import Limits, find_records, open_source
from tests.inference.formats.records import everything, write_marks, write_record

RECORD = {"a.hea": b"a 1 100 2\na.dat 16\n", "a.dat": b"\1\0\2\0"}


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_records_loose_files_are_one_record(tmp_path):
    header = write_record(tmp_path)
    write_marks(header, [(5, "N")], "ecg")
    (tmp_path / "manifest.json").write_text("{}")
    (tmp_path / "rec.origins.csv").write_text("mark\n")
    assert find_records(sorted(tmp_path.iterdir()), tmp_path / "scratch") == [header]


def test_a_folder_gives_its_records_but_not_their_segments_or_other_files(tmp_path):
    first, segment = write_record(tmp_path / "x", "a"), write_record(tmp_path / "y", "b_1")
    whole = segment.with_name("b.hea")
    whole.write_text("b/1 1 100 1000\nb_1 1000\n")
    first.with_suffix(".hea.bak").write_bytes(first.read_bytes())
    (tmp_path / "README").write_text("Two records")
    assert find_records([tmp_path], tmp_path / "scratch") == [first, whole]


def test_label_files_that_fit_no_record_are_listed_and_a_databases_own_tables_are_not(tmp_path):
    header = write_record(tmp_path / "data")
    write_marks(header, [(5, "N")], "atr")
    marks, beats = header.with_suffix(".atr").read_bytes(), b"sample,symbol\n5,N\n"
    stray = {"data/apnea.csv": beats, "data/gone.atr": marks, "labels/rec.csv": beats}
    others = {
        "data/rec_apnea.csv": beats,
        "splits.csv": b"database,record,split\nmitdb,100,train\n",
        "data/REFERENCE-v3.csv": b"A00003,N\nA00005,A\n",
        "data/diagnoses.csv": b"record,patient,rhythm,pac,pvc,codes\n00001,15709,sinus,0,0,NORM SR\n",
        "data/RECORDS": b"100\n101\n",
    }
    (tmp_path / "labels").mkdir()
    for name, content in (stray | others).items():
        (tmp_path / name).write_bytes(content)
    unmatched, failures = [], {}
    assert find_records([tmp_path], tmp_path / "scratch", failures=failures, unmatched=unmatched) == [header]
    assert (unmatched, failures) == ([tmp_path / name for name in stray], {})


def test_a_signal_file_without_its_header_is_not_passed_over(tmp_path):
    write_record(tmp_path).unlink()
    [orphan] = find_records([tmp_path], tmp_path / "scratch")
    with pytest.raises(InputError, match=r"without the WFDB header rec\.hea"):
        open_source(orphan)


@pytest.mark.parametrize("folder", ["", "Study 1/", "./", "Study\\", "Études/深/"])
def test_a_zip_is_known_by_its_content_and_finders_extras_are_ignored(tmp_path, folder):
    members = {folder + name: content for name, content in RECORD.items()}
    members |= {"__MACOSX/._a.hea": b"\0\5", f"{folder}._a.hea": b"\0\5", ".DS_Store": b""}
    [header] = find_records([zipped(tmp_path / "upload.bin", members)], tmp_path / "scratch")
    assert everything(open_source(header).lead()) == [1, 2]


@pytest.mark.parametrize(("name", "folder"), [("mitdb.zip", "mitdb"), ("...zip", "unpacked-")])
def test_a_flat_zip_stands_for_a_folder_of_its_name(tmp_path, name, folder):
    [header] = find_records([zipped(tmp_path / name, RECORD)], tmp_path / "scratch")
    assert header.resolve().parent.name.startswith(folder)


def test_zips_inside_a_zip_share_its_limits(tmp_path):
    inner = zipped(tmp_path / "inner.zip", RECORD).read_bytes()
    outer = zipped(tmp_path / "outer.zip", {"1.zip": inner, "2.zip": inner})
    assert len(find_records([outer], tmp_path / "scratch", Limits(max_archive_files=6))) == 2
    with pytest.raises(InputError, match="BEATMARK_MAX_ARCHIVE_FILES"):
        find_records([outer], tmp_path / "scratch", Limits(max_archive_files=5))


def link():
    member = zipfile.ZipInfo("link.dat")
    member.external_attr = 0o120777 << 16
    return member


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ({"../outside": b""}, "outside its folder"),
        ({"x\\..\\..\\outside": b""}, "outside its folder"),
        ({link(): b"a.dat"}, "a link"),
        ({"./a.dat": b""}, "two files named"),
        ({"a.dat/b": b""}, "could not be unpacked"),
        ({"zeros": bytes(20_000)}, "BEATMARK_MAX_ARCHIVE_BYTES"),
    ],
)
def test_a_bad_zip_is_refused_and_leaves_nothing(tmp_path, extra, words):
    archive = zipped(tmp_path / "bad.zip", RECORD | extra)
    with pytest.raises(InputError, match=words):
        find_records([archive], tmp_path / "scratch", Limits(max_archive_bytes=10_000))
    assert sorted(tmp_path.rglob("*")) == [archive, tmp_path / "scratch"]


def test_an_absolute_name_in_a_zip_is_refused(tmp_path):
    archive = zipped(tmp_path / "bad.zip", {str(tmp_path / "outside"): b""})
    with pytest.raises(InputError, match="outside its folder"):
        find_records([archive], tmp_path / "scratch")
    assert not (tmp_path / "outside").exists()


def test_a_cut_or_recordless_zip_says_so(tmp_path):
    archive = zipped(tmp_path / "a.zip", RECORD)
    archive.write_bytes(archive.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or incomplete"):
        find_records([archive], tmp_path / "scratch")
    with pytest.raises(InputError, match=r"holds no recording.*WFDB"):
        find_records([zipped(archive, {"notes.txt": b"hello"})], tmp_path / "scratch")
