"""Probabilities and means of formulas in independent random sources, reduced to integrals and sums by named rules."""
