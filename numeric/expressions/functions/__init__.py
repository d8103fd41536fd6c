"""The entries of the registry, one file a family, and the series and routines that they share."""
