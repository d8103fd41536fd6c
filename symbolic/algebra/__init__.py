"""Algebra that SymPy does too slowly, or not in the form a textbook prints: signs, powers, tidying, solving."""
