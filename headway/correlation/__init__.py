"""Simulation against the track: a recorded run driven again, the two compared, and the vehicle fitted."""
