"""Packages for other simulators, and running theirs: SSP 1.0, OpenSCENARIO and OpenDRIVE."""
