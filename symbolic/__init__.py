"""The mathematics, in SymPy. Private: import from `wearout`."""
