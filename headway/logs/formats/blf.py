"""Vector's BLF: raw CAN frames in packed containers, through python-can."""

import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from headway.common.extras import extra
from headway.logs.can.frames import Frames, gathered
from headway.logs.libraries import reading_with_a_library
from headway.logs.limits import MAX_UNPACKED_BYTES, check_unpacked

TITLE = "Vector BLF"
CONTAINER = struct.Struct("<4s4xLLH6xL4x")
"""Its signature, size and type, the method of packing, and the size of its content once unpacked."""
CONTAINER_TYPE, STORED, DEFLATED = 10, 0, 2
MAX_CONTAINER_BYTES = 100 * 10**6
"""Tools write 128 kB."""
EMPTY_OBJECT = re.compile(rb"LOBJ.{4}\0{4}", re.DOTALL)


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"LOGG") and b"\0" in head[:8]


def frames(path: Path) -> Frames:
    can, notes = extra("can", "can"), list[str]()
    with reading_with_a_library(path, "BLF"), path.open("rb") as file:
        if not _is_whole(path, file):
            notes.append("the file is cut short, and was read as far as it goes")
        file.seek(0)
        reader = can.BLFReader(file)
        reader.start_timestamp = 0.0  # Without the date, times keep their precision.
        return gathered(path, reader, 0, notes)


def _is_whole(path: Path, file: BinaryIO) -> bool:
    """Refuses what python-can would unpack without a limit, pass over in silence, or never get past."""
    containers = [*_containers(file)]
    check_unpacked(path, sum(unpacked for *_, unpacked in containers), MAX_UNPACKED_BYTES)
    content, end = b"", 0
    for start, end, method, unpacked in containers:
        check_unpacked(path, unpacked, MAX_CONTAINER_BYTES)
        file.seek(start)
        packed = file.read(end - start)
        more = zlib.decompressobj().decompress(packed, unpacked + 1) if method == DEFLATED else packed
        content = content[-12:] + more
        if method not in (STORED, DEFLATED) or len(more) > unpacked or EMPTY_OBJECT.search(content):
            raise ValueError(f"the container at byte {start - CONTAINER.size} is not as its header says")
    return end <= path.stat().st_size


def _containers(file: BinaryIO) -> Iterator[tuple[int, int, int, int]]:
    """Where each one's content begins and ends, its method of packing, and its size once unpacked."""
    place = int.from_bytes(file.read(8)[4:], "little")
    while file.seek(place) and len(header := file.read(CONTAINER.size)) == CONTAINER.size:
        signature, size, kind, method, unpacked = CONTAINER.unpack(header)
        if signature != b"LOBJ" or size < CONTAINER.size:
            raise ValueError(f"there is no container at byte {place}")
        if kind == CONTAINER_TYPE:
            yield place + CONTAINER.size, place + size, method, unpacked
        place += size + size % 4
