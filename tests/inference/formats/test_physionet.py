import pytest

from inference.errors import InputError
from inference.formats import Limits
from inference.formats.physionet import checked_name, fetch
from tests.physionet import ROOT, Mirror

FILES = {"RECORDS": b"p1/a\n", "p1/a.dat": bytes(range(256)) * 600, "p1/a b.hea": b"a 1\n"}
LIMITS = Limits()


def fetched(mirror, folder, name="demo", limits=LIMITS, progress=lambda fraction: None):
    root = fetch(mirror.url, name, folder, limits, progress)
    return {
        path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()
    }


def test_the_latest_versions_records_are_fetched_once_and_its_documents_never(tmp_path):
    steps = []
    with Mirror(FILES | {"index.html": b"<p>", "manual/x.txt": b"x"}) as mirror:
        assert (
            fetched(mirror, tmp_path, progress=steps.append)
            == fetched(mirror, tmp_path, "demo/1.0.10")
            == FILES
        )
    assert (mirror.sent["p1/a.dat"], steps[-1], steps == sorted(steps)) == (len(FILES["p1/a.dat"]), 1, True)


@pytest.mark.parametrize("ranges", [True, False])
def test_a_part_is_continued_or_begun_again_and_a_damaged_file_is_replaced(tmp_path, ranges):
    (tmp_path / "demo" / "p1").mkdir(parents=True)
    (tmp_path / "demo" / "p1" / ".a.dat.part").write_bytes(FILES["p1/a.dat"][:1000])
    (tmp_path / "demo" / "RECORDS").write_bytes(b"other")
    with Mirror(FILES, ranges=ranges) as mirror:
        assert fetched(mirror, tmp_path) == FILES
    assert mirror.sent["p1/a.dat"] == len(FILES["p1/a.dat"]) - 1000 * ranges


def test_the_version_is_also_found_on_the_page_that_the_name_leads_to(tmp_path):
    with Mirror(FILES) as mirror:
        del mirror.pages["/api/v1/projects/demo/versions/"]
        mirror.pages |= {
            "/content/demo/": "/content/demo/1.0.10/",
            "/content/demo/1.0.10/": b"<p>Version: 1.0.10</p>",
        }
        assert fetched(mirror, tmp_path) == FILES


def test_a_redirect_to_another_server_is_not_followed(tmp_path):
    with Mirror(FILES) as mirror, Mirror(FILES) as other:
        mirror.pages[f"{ROOT}p1/a.dat"] = f"{other.url}{ROOT}p1/a.dat"
        with pytest.raises(InputError, match="does not match its checksum"):
            fetched(mirror, tmp_path)
    assert not other.sent


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        ({}, {"name": "other"}, "no public database named other"),
        ({}, {"name": "demo/2.0.0"}, "no public files of demo/2.0.0"),
        ({"../outside": b"x"}, {}, "outside its folder"),
        ({}, {"limits": Limits(max_archive_files=2)}, "BEATMARK_MAX_ARCHIVE_FILES"),
        ({}, {"limits": Limits(max_archive_bytes=1000)}, "BEATMARK_MAX_ARCHIVE_BYTES"),
    ],
)
def test_what_cannot_be_fetched_says_why(tmp_path, more, options, words):
    with Mirror(FILES | more) as mirror, pytest.raises(InputError, match=words):
        fetched(mirror, tmp_path, **options)
    assert not (tmp_path / "outside").exists()


def test_the_address_of_a_databases_page_names_it():
    assert checked_name(" https://example.org/content/MITDB/1.0.0/ ") == "mitdb/1.0.0"
    assert checked_name("mimic-iv-ecg-demo/0.1") == "mimic-iv-ecg-demo/0.1"
