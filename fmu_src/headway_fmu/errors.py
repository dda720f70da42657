"""The errors that a user can cause, and mend from their message."""


class HeadwayError(Exception):
    """Input was refused, or a job could not finish. The message names the cause."""


class BuildError(HeadwayError):
    """A model could not be turned into an FMU."""
