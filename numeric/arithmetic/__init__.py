"""The arithmetics that run a program: float64, wide and multiple precision, each dearer than the last."""
