"""Rigorous ranges of a formula over intervals, which may be unbounded, and proofs by subdividing them.

Unlike the evaluators, nothing here is estimated: every end is an Arb number that is rounded outwards.
"""
