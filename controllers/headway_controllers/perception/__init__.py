"""The released import paths of what is now in `tracking`, `prediction` and `selection`."""
