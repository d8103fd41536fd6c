"""A released import path. New code takes these names from `wearout.extend`."""

from symbolic.modelling.roles import AGE, COUNT, LOCATION, NONNEGATIVE, POSITIVE, PROBABILITY, RATE, SHAPE, TIME

__all__ = ["AGE", "COUNT", "LOCATION", "NONNEGATIVE", "POSITIVE", "PROBABILITY", "RATE", "SHAPE", "TIME"]
