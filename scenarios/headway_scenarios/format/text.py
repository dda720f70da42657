"""Text as editors and spreadsheets save it."""

import codecs
import io
import warnings
from collections.abc import Iterable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from headway_fmu.errors import HeadwayError

CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950")


def decode(content: bytes) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding is certain."""
    encoding, certain = encoding_of(io.BytesIO(content))
    return content.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n"), certain


def encoding_of(file: BinaryIO, words: Iterable[str] = ()) -> tuple[str, bool]:
    """And whether it is certain.

    Unicode shows itself, with or without a mark. Anything else is taken to be in the first Windows code page in which
    all the `words` stand near its start.
    """
    head = file.read(100_000)
    wide = _wide_encoding(head[:400])
    try:
        for _ in codecs.iterdecode(chain([head], iter(partial(file.read, 10**6), b"")), wide or "utf-8-sig"):
            pass
    except UnicodeError:
        wanted = [word.strip().casefold() for word in words]
        fitting = (page for page in CODE_PAGES if all(w in head.decode(page, "replace").casefold() for w in wanted))
        return wide or next(fitting, CODE_PAGES[0]), False
    return wide or "utf-8-sig", True


def read_text(path: Path, largest: int) -> str:
    try:
        if path.stat().st_size > largest:
            raise HeadwayError(f"{path}: larger than the limit of {largest // 10**6} MB")
        text, certain = decode(path.read_bytes())
    except OSError as error:
        raise HeadwayError(f"{path}: {error.strerror}") from None
    if not certain:
        warnings.warn(f"{path} is not UTF-8, and was read as Windows-1252; save it as UTF-8 to be sure", stacklevel=2)
    return text


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((b"\xff\xfe\x00\x00", b"\x00\x00\xfe\xff")):
        return "utf-32"
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None
