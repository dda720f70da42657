"""Choosing one target for each controller."""
