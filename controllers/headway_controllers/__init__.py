"""The controllers, each a model for an FMU. They see their ports and nothing else."""
