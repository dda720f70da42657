"""OpenDRIVE roads, the network that they form, and paths along their lanes."""
