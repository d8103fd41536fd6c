"""Global minima in one positive variable, for a whole array of problems at once."""
