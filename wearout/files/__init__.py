"""Readers of the files that users hand over."""
