"""PEAK's TRC: raw CAN frames in text, through python-can."""

import re
from pathlib import Path

from headway.common.extras import extra
from headway.logs.can.frames import Frames, gathered_from_text
from headway.logs.text_table import open_text
from headway_fmu.errors import HeadwayError

TITLE = "PEAK TRC"
VERSIONS = ("1.0", "1.1", "1.3", "2.0", "2.1")


def recognises(path: Path, head: bytes) -> bool:
    """Version 1.0 does not state its version."""
    text = head.replace(b"\0", b"")
    return b";$FILEVERSION=" in text or bool(re.search(rb"(?is)[\r\n];[^\r\n]*time offset.*[\r\n] *\d+\) ", text))


def frames(path: Path) -> Frames:
    reader = extra("can", "can").TRCReader
    with open_text(path) as text:
        stated = re.search(r";\$FILEVERSION=(\S{1,9})", text.read(4096))
        if stated and stated[1] not in VERSIONS:
            raise HeadwayError(f"{path}: TRC {stated[1]} is not read; convert it to one of {', '.join(VERSIONS)}")
        text.seek(0)
        # Without the date, times keep their precision. An empty line would end the header.
        lines = (each for each in enumerate(text, 1) if each[1].strip() and not each[1].startswith(";$STARTTIME"))
        return gathered_from_text(path, reader, lines, 1, [])
