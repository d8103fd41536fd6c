"""Limits and leading terms, for every value of the parameters at once.

SymPy's `limit` gives up, or guesses, when the answer depends on a parameter. Here a function is expanded on the scale
exp(g)·x^a·log(x)^b, and each sign that the domain leaves open becomes a case.
"""

from symbolic.asymptotics.limits import converges, eventual_sign, limit, limit_in
from symbolic.asymptotics.series import NoExpansion

__all__ = ["NoExpansion", "converges", "eventual_sign", "limit", "limit_in"]
