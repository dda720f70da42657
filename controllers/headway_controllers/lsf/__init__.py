"""Low speed following, ISO 22178. Clause numbers in this package are that standard's."""
