"""Scenarios as data, the standards' suites, and the checks that judge a recorded run. Nothing here runs a model."""
