"""Fleets of like units, each replaced when it fails: forecasts, spares and control limits, after Givry (1965)."""
