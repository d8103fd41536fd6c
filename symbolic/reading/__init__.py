"""Reading formulas from text."""

from symbolic.reading.formula import read_condition, read_formula

__all__ = ["read_condition", "read_formula"]
