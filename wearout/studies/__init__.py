"""Replicated simulation studies: draw data, estimate, and compare with the truth."""
