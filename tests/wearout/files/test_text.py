import codecs
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.errors import InputError
from wearout.files.text import decode, read_text

FRENCH = "système,durée\npompe à eau,12.5\n"
GREEK = "cost = λ × T²\n     = 1 − μ\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings_and_line_endings(encoding, mark, ending):
    assert decode((mark + GREEK.replace("\n", ending)).encode(encoding)) == GREEK


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "mac_roman", "cp850"])
def test_western_code_pages(encoding):
    assert decode(FRENCH.encode(encoding)) == FRENCH


def test_a_stated_encoding_wins():
    assert decode("λ = 2".encode("cp1253"), encoding="cp1253") == "λ = 2"


def test_decomposed_accents_and_the_dos_end_mark():
    assert decode(unicodedata.normalize("NFD", FRENCH).encode() + b"\x1a") == FRENCH


def test_refusals_name_the_cause(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent.txt")
    with pytest.raises(InputError, match=r"folder|cannot be read"):
        read_text(tmp_path)
    (tmp_path / "big.txt").write_text("x" * 11)
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read_text(tmp_path / "big.txt", max_bytes=10)
    with pytest.raises(InputError, match="not a text file"):
        decode(b"PK\x03\x04\x14\x00\x06\x00 a spreadsheet")
    with pytest.raises(InputError, match="line 2: not valid utf-8"):
        decode(codecs.BOM_UTF8 + b"one\ntw\xe9")
    with pytest.raises(InputError, match="unknown encoding"):
        decode(b"x", encoding="klingon")


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.binary(max_size=40))
def test_any_bytes_give_text_or_an_input_error(data):
    try:
        text = decode(data)
    except InputError:
        return
    assert "\r" not in text and "\x00" not in text
