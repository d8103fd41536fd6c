"""A released import path. New code takes these names from `wearout.extend`."""

from symbolic.core.variables import T, t

__all__ = ["T", "t"]
