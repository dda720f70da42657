"""The world around the controllers: vehicle, sensor, traffic and driver, each a model for an FMU."""
