"""Writing cases as OpenSCENARIO files, and their roads as OpenDRIVE."""
