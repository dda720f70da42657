"""Many runs of a scenario with varied parameters.

`campaign` reads the file and `sampling` or `search` picks points. `pools` has them run by `evaluation` in other
processes, `run_log` keeps the rows on disk, and `summary` reads them back. `sweep` puts the runs in order.
"""
