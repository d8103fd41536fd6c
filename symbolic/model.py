"""A released import path. New code takes these names from `wearout.extend`."""

from symbolic.modelling import Model, argument
