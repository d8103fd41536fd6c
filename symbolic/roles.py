"""A released import path. New code takes these names from `wearout.extend`."""

from symbolic.modelling import AGE, COUNT, LOCATION, NONNEGATIVE, POSITIVE, PROBABILITY, RATE, SHAPE, TIME
