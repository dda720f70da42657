"""How large a log may be. A packed file is held against these limits before its values are unpacked."""

from pathlib import Path

from headway_fmu.errors import HeadwayError

MAX_LOG_BYTES = 500 * 10**6
"""Of a file, and of any part of it that must be unpacked in one piece."""
MAX_UNPACKED_BYTES = 2 * 10**9
"""Of a file that is unpacked piece by piece."""
MAX_SAMPLES = 20 * 10**6
"""Of one channel. 24 h at 200 Hz are fewer."""
MAX_VALUES = 60 * 10**6
"""Of all the channels that one job reads."""
WAY_OUT = "save a shorter stretch, a lower rate or fewer channels"


class TooManyValuesError(HeadwayError):
    """Fewer channels at a time could be read."""


def check_unpacked(path: Path, size: int, limit: int = MAX_LOG_BYTES) -> None:
    if size > limit:
        raise HeadwayError(f"{path}: unpacks to more than the limit of {limit // 10**6:,} MB; {WAY_OUT}")


def check_samples(path: Path, samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise HeadwayError(f"{path}: a channel has {samples:,} samples, and the limit is {MAX_SAMPLES:,}; {WAY_OUT}")


def check_values(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise TooManyValuesError(
            f"{path}: the channels to be read hold {values:,} values, and the limit is {MAX_VALUES:,}; {WAY_OUT}"
        )
