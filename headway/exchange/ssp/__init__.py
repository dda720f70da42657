"""SSP 1.0 packages: writing a closed loop as one, and reading and running those of other tools."""
