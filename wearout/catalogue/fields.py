"""A TOML table whose keys are taken one by one, so that a wrong type or an unknown key is refused with its place."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from numeric.errors import InputError
from symbolic.reading.source import suggestion


class Decimal(str):
    """A TOML float as it was written: 0.10 has two printed decimals, and is exactly 1/10."""


class Fields:
    def __init__(self, table: Any, place: str, keys: Collection[str] | None = None) -> None:
        self.place = place
        if not isinstance(table, dict):
            raise self.error("a table of keys and values is expected")
        self.table: dict[str, Any] = table
        for key in table:
            if keys is not None and key not in keys:
                raise self.error(f"unknown key '{key[:40]}'{suggestion(key, keys) or '; see docs/verify.md'}")

    def __contains__(self, key: str) -> bool:
        return key in self.table

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def _text(self, value: Any, key: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.error(f"'{key}' must be a text or a number")
        if any(control in str(value) for control in "\b\f"):
            raise self.error(f"a backslash in '{key}' was read as an escape: put LaTeX between single quotes")
        return str(value).strip()

    def text(self, key: str, among: Collection[str] | None = None) -> str | None:
        if key not in self.table:
            return None
        text = self._text(self.table[key], key)
        if among is not None and text.lower() not in among:
            raise self.error(f"'{key}' must be one of {', '.join(among)}, not '{text[:40]}'")
        return text if among is None else text.lower()

    def required(self, key: str) -> str:
        if not (text := self.text(key)):
            raise self.error(f"'{key}' is missing")
        return text

    def items(self, key: str) -> list[Any]:
        """A list, or one item by itself."""
        value = self.table.get(key, [])
        return value if isinstance(value, list) else [value]

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self._text(value, key) for value in self.items(key))

    def part(self, key: str, keys: Collection[str] | None = None) -> Fields:
        return Fields(self.table.get(key, {}), f"{self.place}, {key}", keys)

    def mapping(self, key: str) -> Mapping[str, str]:
        part = self.part(key)
        return {name: part.required(name) for name in part.table}
