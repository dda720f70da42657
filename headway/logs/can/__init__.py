"""Raw CAN frames, and their signals by a DBC file."""
