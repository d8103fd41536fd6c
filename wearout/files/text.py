"""The one place where the bytes of a user's file become text."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from typing import IO, Any

from numeric.errors import InputError

MAX_BYTES = 200_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_USUAL_CHARACTERS = frozenset("àâäáãçéèêëíîïñóôöõúùûüßÀÂÄÇÉÈÊÖÜœ€£°±²³µ·×÷«»–—’“”…\xa0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
_SAMPLE_BYTES = 65_536
_BLOCK_BYTES = 262_144


def read_text(path: str | os.PathLike[str], *, encoding: str | None = None, max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, as `decode` gives it. Any failure is an InputError that names the file."""
    return decode(read_bytes(path, max_bytes), os.fspath(path), encoding=encoding)


def read_bytes(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> bytes:
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > max_bytes else read_up_to(file, max_bytes)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    check_size(max(size, len(data)), name, max_bytes)
    return data


def read_up_to(file: IO[Any], max_bytes: int = MAX_BYTES) -> Any:
    """All of an open file, or a little more than `max_bytes` of it."""
    parts = [file.read(_BLOCK_BYTES)]
    size = len(parts[0])
    while parts[-1] and size <= max_bytes:
        parts.append(file.read(_BLOCK_BYTES))
        size += len(parts[-1])
    return parts[0][:0].join(parts)


def check_size(size: int, name: str, max_bytes: int = MAX_BYTES) -> None:
    if size > max_bytes:
        raise InputError(f"{name} is larger than the limit of {max_bytes:,} bytes")


def decode(data: bytes, name: str = "the input", *, encoding: str | None = None) -> str:
    """Text in composed form, with "\\n" line endings and no byte-order mark.

    Without `encoding`, a byte-order mark decides; then UTF-16 or UTF-32 is known by its zero bytes; then UTF-8 is
    tried; and what remains is read in the western code page that gives the most usual characters.
    """
    return "".join(decode_in_blocks(data, name, encoding=encoding))


def decode_in_blocks(data: bytes, name: str, *, encoding: str | None = None) -> Iterator[str]:
    """The same text, in pieces of whole lines."""
    encoding, lines, waiting = encoding or _encoding_of(data), 1, list[str]()
    try:
        b"0000".decode(encoding, "ignore")  # Some codecs give no text.
        for piece in _pieces(data, encoding):
            # A last \r may be the first half of a line's end.
            cut = max(piece.rfind("\n"), piece.rstrip("\r").rfind("\r")) + 1
            if cut:
                yield (text := _cleaned("".join([*waiting, piece[:cut]]), name, lines))
                lines, waiting = lines + text.count("\n"), []
            waiting.append(piece[cut:])
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = lines + getattr(error, "object", b"")[: getattr(error, "start", 0)].count(b"\n")
        raise InputError(f"{name}, line {line}: not valid {encoding} text; save the file as UTF-8") from None
    yield _cleaned("".join(waiting).rstrip("\x1a\x00"), name, lines)  # The end-of-file mark of DOS, and padding.


def _pieces(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(data), _BLOCK_BYTES):
        yield decoder.decode(data[start : start + _BLOCK_BYTES], start + _BLOCK_BYTES >= len(data))


def _cleaned(text: str, name: str, first_line: int) -> str:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + first_line
        raise InputError(f"{name} is not a text file (line {line} holds the control character {control.group()!r})")
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _encoding_of(data: bytes) -> str:
    # Without a mark, mostly-ASCII text in a wide encoding has zero bytes at fixed places in each group of four.
    sample = data[:_SAMPLE_BYTES].rstrip(b"\x00")
    zeros = [2 * sample[place::4].count(0) > len(sample[place::4]) for place in range(4)]
    found = [encoding for encoding in (*_WIDE, "utf-8") if data.startswith("\ufeff".encode(encoding))]
    if found := found or [encoding for encoding in _WIDE if zeros == [not byte for byte in "aa".encode(encoding)[:4]]]:
        return found[0]
    foreign = stray = 0
    for piece in () if data.isascii() else _pieces(data, "utf-8", "replace"):
        foreign += len(piece) - len(piece.encode("ascii", "ignore"))
        stray += piece.count("\ufffd")
    if stray == data.count("\ufffd".encode()) or foreign > 3 * stray:
        return "utf-8"  # perhaps with a few stray bytes, which the error will place
    high = data.translate(None, bytes(range(128)))[:_SAMPLE_BYTES]
    return max(_CODE_PAGES, key=lambda page: _plausibility(high, page))


def _plausibility(high_bytes: bytes, page: str) -> int:
    try:
        characters = high_bytes.decode(page)
    except UnicodeDecodeError:
        return -1
    # Accented capitals are rare in real text, and common in text read with the wrong page.
    return sum(1 if character.isupper() else 2 for character in characters if character in _USUAL_CHARACTERS)
