"""The errors that reach a user. They live in the lowest layer so that every layer can raise them."""

from numbers import Integral
from typing import Any


class WearoutError(Exception):
    """The base of every error that wearout raises on purpose."""


class InputError(WearoutError, ValueError):
    """The input is malformed, out of range, or asks for something that does not exist."""


class PrecisionError(WearoutError, ArithmeticError):
    """The digits asked for could not be delivered."""


class Undefined(PrecisionError):
    """The formula, as it is written, has no real value here: 0/0, a pole, the root of a negative number."""


def read_count(value: Any, what: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(value)
