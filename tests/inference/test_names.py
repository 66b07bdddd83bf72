import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inference.names import comparison_key, normalized, recording_name, wfdb_name
from tests import depth


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Müller", "Müller"),
        (unicodedata.normalize("NFD", "Müller"), "Müller"),
        ("ЭКГ 2", "ЭКГ_2"),
        ("心電図", "心電図"),
        ("हिन्दी", "हिन्दी"),
        ("../a: b?", "_a_b_"),
        ("-rf", "rf"),
        ("NUL", "NUL_"),
        ("manifest", "manifest_"),
        ("\u202e", "record"),
        ("図" * 90, "図" * 60),
    ],
)
def test_a_recording_name_keeps_the_letters_of_any_alphabet(text, name):
    assert recording_name(text) == name


@settings(derandomize=True, max_examples=depth.examples(300))
@given(st.text(max_size=120))
def test_any_text_gives_a_name_that_is_safe_as_a_file_name(text):
    name = recording_name(text)
    assert name == recording_name(name) == normalized(name)
    assert 0 < len(f"{name}-99999.signal-1000.125hz.parquet".encode()) <= 255
    assert name.isprintable()
    assert not set(name) & set('<>:"/\\|?*. ')
    assert wfdb_name(name).isascii()
    assert comparison_key(text) == comparison_key(unicodedata.normalize("NFD", text))


@pytest.mark.parametrize(
    "other", ["P\u00a0É-1", " p  é-1\t", "P E\u0301-1", "\ufeffP É\u200b-1", "P É–1", "Ｐ\u3000É－１"]
)
def test_codes_that_look_alike_compare_equal(other):
    assert comparison_key(other) == comparison_key("P É-1") != comparison_key("P E-1")
