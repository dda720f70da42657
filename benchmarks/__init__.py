"""Comparisons and measurements. Run each from the top folder, as `python -m benchmarks.NAME`."""
