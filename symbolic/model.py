"""A released import path. New code takes these names from `wearout.extend`."""

from symbolic.modelling.model import Model
from symbolic.modelling.parametric import argument

__all__ = ["Model", "argument"]
