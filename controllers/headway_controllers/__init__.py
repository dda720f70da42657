"""The controllers, each a model for an FMU. They see their ports and nothing else."""

from headway_fmu.old_paths import keep_old_paths

keep_old_paths(__name__)
