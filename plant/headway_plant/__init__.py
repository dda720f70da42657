"""The world around the controllers: vehicle, sensor, traffic and driver, each a model for an FMU."""

from headway_fmu.old_paths import keep_old_paths

keep_old_paths(__name__)
