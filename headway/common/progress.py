"""Reporting the progress of a job."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Is told how many are done, and of how many."""
