"""Recorded runs in and out: the files of test tools, and CSV as people really save it."""
