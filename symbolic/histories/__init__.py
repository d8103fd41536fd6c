"""Imperfect maintenance: what the past of a system does to its next interval."""
