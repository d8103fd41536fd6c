"""Catalogues of published formulas and tables: their format, and how each entry is judged."""
