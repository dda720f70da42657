"""A co-simulation master for any FMI 2.0 co-simulation FMUs. It knows nothing of cars.

`archive` opens an FMU, `system` says what is connected to what, `plan` turns that into a list of FMI calls, and
`compiled` or `reference` makes them. Both loops make the same calls in the same order, so they give the same bytes.
"""
