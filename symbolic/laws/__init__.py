"""Lifetime laws. A new law is one class in one of these files, or in a new one."""

from symbolic.laws.lifetime import LAW, Definition, Lifetime

__all__ = ["LAW", "Definition", "Lifetime"]
