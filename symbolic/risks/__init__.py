"""Competing risks: Y is the time to the next preventive maintenance, Z the time to the next failure."""
