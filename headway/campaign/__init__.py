"""Many runs of a scenario with varied parameters.

`campaign` reads the file and `sampling` or `search` picks points. `pools` has them run by `evaluation` in other
processes, `ledger` keeps the rows on disk, and `summary` reads them back. `sweep` joins these.
"""
