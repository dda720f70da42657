"""Vector's ASC: raw CAN frames in text, through python-can."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path

from headway.common.extras import extra
from headway.logs.can.frames import Frames, gathered_from_text
from headway.logs.text_rows import first_lines
from headway.logs.text_table import open_text
from headway_fmu.errors import HeadwayError

TITLE = "Vector ASC"
SIGNATURE = re.compile(rb"(?im)^[ \t]*(base[ \t]+(hex|dec)\b[ \t]*(timestamps|\r|$)|\d+\.\d+ +\d+ +\w+ +[RT]x +d \d)")
EVENT = re.compile(r"\s*([0-9]+[.,][0-9]+)(\s.*)", re.DOTALL)
FRAME = re.compile(r"(\s+\d+\s+)(\w+)(\s+[RT]x\s.*)", re.DOTALL)


def recognises(path: Path, head: bytes) -> bool:
    return bool(SIGNATURE.search(head.replace(b"\0", b"").removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"\n")))


def frames(path: Path) -> Frames:
    reader, notes = extra("can", "can").ASCReader, list[str]()
    with open_text(path) as text:
        top = first_lines(text)
        is_decimal = any(re.match(r"(?i)\s*base\s+dec", line) for line in top)
        if is_relative := _is_relative(top):
            notes.append("each time was read as counting from the event before, as the file says")
        # python-can takes the first line after a header for part of it, unless the header ends so.
        header = [(0, f"base {'dec' if is_decimal else 'hex'}\n"), (0, "internal events logged\n")]
        events = _events(path, chain(top, text), is_relative, is_decimal)
        return gathered_from_text(path, reader, chain(header, events), 0, notes)


def _is_relative(top: Sequence[str]) -> bool:
    """Some tools say so, and yet write times that keep rising."""
    times = [float(found[1].replace(",", ".")) for found in map(EVENT.match, top) if found]
    keeps_rising = len({*times}) > 10 and all(one <= other for one, other in pairwise(times))
    return any(re.search(r"(?i)timestamps\s+relative", line) for line in top) and not keeps_rising


def _events(path: Path, lines: Iterable[str], is_relative: bool, is_decimal: bool) -> Iterator[tuple[int, str]]:
    """With absolute times and numeric identifiers, which are all that python-can reads. TxRq is no frame yet."""
    time = 0.0
    for number, line in enumerate(lines, 1):
        if not (event := EVENT.match(line)):
            continue
        stamp, rest = event[1].replace(",", "."), event[2]
        if is_relative:
            time += float(stamp)
            stamp = f"{time:.9f}"
        if (frame := FRAME.match(rest)) and not re.fullmatch(r"(?i)[0-9a-f]+x?", frame[2]):
            if not (stated := re.search(r"\bID = ([0-9]{1,10})(x?)", rest)):
                how = "export the log with numeric identifiers"
                raise HeadwayError(
                    f"{path}, line {number}: names the message '{frame[2][:40]}' but not its number; {how}"
                )
            rest = f"{frame[1]}{int(stated[1]):{'d' if is_decimal else 'X'}}{stated[2]}{frame[3]}"
        if "TxRq" not in rest:
            yield number, stamp + rest
