"""Content held as data. It imports nothing, and `wearout` reads it."""
