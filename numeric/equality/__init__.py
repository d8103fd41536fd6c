"""Evidence about formulas: enclosures by Arb balls, admissible points, and comparisons at those points.

These modules load python-flint, so import them only where a check is about to run.
"""
