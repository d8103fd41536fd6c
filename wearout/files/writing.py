"""Writes a file whole, or not at all."""

import os
from pathlib import Path

from numeric.errors import InputError


def write_whole(path: Path, content: str | bytes) -> None:
    """Through a file beside it, so that a failure leaves what was there."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:100]}.{os.getpid()}.part"
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write '{path}': {error.strerror}") from None


def write_new(path: Path, content: str) -> bool:
    """Writes only if nothing has this name, and tells whether it did."""
    if os.path.lexists(path):
        return False
    write_whole(path, content)
    return True
