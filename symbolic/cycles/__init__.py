"""Policies that are stated by their rules: the length and the cost of a cycle, as formulas in random times."""
