"""Recorded runs in and out: CSV as people really save it, and ASAM MDF4."""
