"""The text of an XML file. The XML parser reads no East Asian encoding, and tools often declare a wrong one."""

import codecs
import io
import re
import warnings
from contextlib import suppress
from pathlib import Path

from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import encoding_of

DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
ALIASES = {"windows-31j": "cp932", "x-sjis": "cp932", "x-gbk": "gbk", "windows-936": "gbk", "windows-949": "cp949"}
EXTENSIONS = {
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "euc_kr": "cp949",
    "iso8859-1": "cp1252",
}
"""Windows writes these larger character sets under the names of the standard ones."""
EAST_ASIAN = ("cp932", "cp949", "cp950", "gb", "big5", "euc", "iso2022", "shift_jis")
"""How the names of their codecs begin."""
GUESSES = ("cp1252", "cp1251", "cp932", "euc_jis_2004", "gb18030", "big5hkscs", "cp949")
THREE_BYTES_IN_UTF8 = re.compile("[^\x00-\u07ff]")
NOT_WESTERN = re.compile(rb"[\x81-\x9f]|[\x80-\xff]{2}")
"""A few accented letters that stand alone are too little for a statistical guess."""
NOT_ASCII = re.compile(rb"\w{0,20}[\x80-\xff][^<>\"'\r\n]*")
"""From the start of a word to the end of its value or line. None of these marks is an East Asian second byte."""


def xml_text(path: Path, content: bytes) -> str:
    """Unicode shows itself, whatever is declared. Other text is read as declared, or else by a guess with a warning."""
    encoding, is_unicode = encoding_of(io.BytesIO(content))
    if is_unicode:
        text = content.decode(encoding)
        # A short East Asian name can be valid UTF-8 by chance, but then gives only characters of one or two bytes.
        declared = None if THREE_BYTES_IN_UTF8.search(text) else _as_declared(content, EAST_ASIAN)
        return declared or text
    if encoding.startswith("utf"):
        raise HeadwayError(f"{path}: begins as {encoding.upper()}, but is damaged or cut off")
    return _as_declared(content) or _guessed(path, content)


def _as_declared(content: bytes, families: tuple[str, ...] = ("",)) -> str | None:
    """None unless the declared encoding is of one of these families, and fits the bytes."""
    if found := DECLARATION.match(content):
        label = found[1].decode().lower()
        with suppress(LookupError):
            name = codecs.lookup(ALIASES.get(label, label)).name
            if name.startswith(families) and not name.startswith("utf"):
                for each in (EXTENSIONS.get(name, name), name):
                    with suppress(UnicodeError):
                        return content.decode(each)
    return None


def _guessed(path: Path, content: bytes) -> str:
    import chardet  # Slow to import, and seldom needed.

    sample = b" ".join(NOT_ASCII.findall(content)[:1000])
    guess = chardet.detect(sample, include_encodings=GUESSES)["encoding"] if NOT_WESTERN.search(sample) else None
    encoding = guess or "Windows-1252"
    warnings.warn(
        f"{path} is not UTF-8, and declares no encoding that fits it. It was read as {encoding}; "
        "save it as UTF-8 to be sure",
        stacklevel=2,
    )
    return content.decode(encoding, "replace")
