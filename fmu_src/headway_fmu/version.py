"""The release, shared by the package and every FMU it builds."""

__version__ = "0.1.0"
