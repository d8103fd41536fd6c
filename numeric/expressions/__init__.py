"""Expressions as the evaluators see them: the nodes that wearout adds to SymPy, and the programs they compile to."""
