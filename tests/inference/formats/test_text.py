"""Text is read as it was written, in each encoding that the manual names."""

import random

import pytest

from inference.errors import InputError
from inference.formats.text import HEAD_BYTES, decoded, decoded_field, is_text, open_text

WESTERN = ["µV", "Müller", "José", "Größe", "±5", "°C", "é", "–", "’", "€", "Weiß", "Ø"]
OTHER = ["μV", "ЭКГ", "心電図"]
OPENINGS = ["record,subject\n100,{}\n", "time,{}\n", "a 1 250 10\na.dat 16 200/{}\n", "{}\n"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_short_files_keep_their_units_and_names(encoding):
    chance = random.Random(0)
    for word in WESTERN if encoding == "cp1252" else WESTERN + OTHER:
        for opening in OPENINGS:
            rows = (f"{chance.randrange(999)},{chance.randrange(99)}\n" for _ in range(chance.randint(3, 20)))
            text = opening.format(word) + "".join(rows)
            assert decoded(text.encode(encoding)) == text


def test_a_heading_full_of_greek_mus_is_utf_8():
    text = ",".join(f"V{lead} (μV)" for lead in range(1, 7)) + "\n" + "12,-40,7,300,41,5\n" * 100
    assert decoded(text.encode()) == text


@pytest.mark.parametrize(("encoding", "words"), [("utf-8", WESTERN + OTHER), ("cp1252", WESTERN)])
def test_a_field_of_one_word_is_read_up_to_its_zero_byte(encoding, words):
    assert [decoded_field(word.encode(encoding) + b"\0\xff") for word in words] == words


@pytest.mark.parametrize("padding", range(3))
def test_a_character_across_the_end_of_the_head_does_not_change_the_encoding(tmp_path, padding):
    text = "µV" + " " * padding + "100,心電図\n" * (HEAD_BYTES // 10)
    for shift in range(0, 14, 3):
        (tmp_path / "r.csv").write_text(" " * shift + text, encoding="utf-8")
        with open_text(tmp_path / "r.csv") as file:
            assert file.read().lstrip() == text


def test_samples_are_not_text(tmp_path):
    (tmp_path / "r.csv").write_bytes(content := b"\x00\xd8\x01\x00\xd8" * 101)
    assert not is_text(content)
    with pytest.raises(InputError, match=r"r\.csv is not text"):
        open_text(tmp_path / "r.csv")


def test_wfdb_annotations_are_not_text_although_they_are_valid_utf_16():
    normal_beats = b"".join((1 << 10 | interval).to_bytes(2, "little") for interval in range(260, 400))
    assert not is_text(normal_beats)
