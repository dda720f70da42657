"""A log as a run: reading it, finding which test it is, judging it, and replaying its object lists."""
