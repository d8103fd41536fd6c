"""Algebra that SymPy does too slowly, or not in the form a textbook prints: signs, powers, tidying, solving."""

from symbolic.algebra.gamma_forms import exponential_term, gamma_cdf, poisson_mass, power_transform
from symbolic.algebra.pieces import (
    Section,
    Unbroken,
    alternatives,
    branching_nodes,
    branchwise,
    break_points,
    compare_places,
    flatten_pieces,
    piecewise_rows,
    piecewise_table,
    resolve_branches,
    sections,
    sole_formula,
)
from symbolic.algebra.powers import canonical_form, gather_powers, power_table, printed_size, safe_power, tidy_exponent
from symbolic.algebra.solving import positive_roots
from symbolic.algebra.substitution import substitute
from symbolic.algebra.tidying import distribute, expand_logarithm, factorise, hold_order, tidy, turn_round
