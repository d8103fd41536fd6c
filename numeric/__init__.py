"""SymPy expressions and arrays in, numbers out. Private: import from `wearout`."""
