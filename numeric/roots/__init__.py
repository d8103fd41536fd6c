"""Root finders. They take plain functions, so that the arithmetics can use them too.

- `positive_arrays`: float64, x > 0, from a guess, in the fewest calls. For optimisers and simulations.
- `secants`: the same without a walk to a bracket, step by step, for a caller that knows when a root is enough.
- `certified_arrays`: float64, any interval, values with exponents and errors. For the array arithmetics.
- `precise`: one root in mpmath, to any number of digits.

The checker finds every sign change of a function in balls, with `numeric.equality.ball_roots`, as a second opinion.
"""
