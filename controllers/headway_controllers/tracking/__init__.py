"""From measurements to one estimate of each object, and of our own motion."""
