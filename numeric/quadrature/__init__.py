"""Quadrature. With the fixed `rules`, the renewal solver and the likelihood's jets fill cells of their own.
The checker keeps a rule of its own in `numeric.equality.estimates`, as a second opinion.
`doubling` takes one plain panel of many integrals at once, for a search.

`adaptive_arrays` (float64) and `adaptive_balls` (Arb) are one Clenshaw-Curtis scheme, which depends on no unit.
The range is cut at the roots of the integrand's linear factors, and at the switches and peaks that `survey` finds.
Each part is walked from both of its ends, as x = anchor ± y.
A stretch of y is a *panel*, of one of three kinds:

- a head, 0 < y < e^high, integrated in y;
- a body, e^low < y < e^high, integrated in log y;
- a tail, y > e^low, integrated in 1/y.

A body that has not converged is halved. A head or a tail gives up a body, twice as wide each time, which reaches any
scale, and tames any integrable singularity, in a few steps. The rule is a closed one, so that a thin layer at the edge
of a panel cannot hide between the edge and the first node.
"""
