"""A released import path. New code takes these names from `wearout.extend`."""

from symbolic.core import T, t
