"""The Sensor model: what it can see, the list that it reports, and the errors and clutter of a radar."""
