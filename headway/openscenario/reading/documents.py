"""XML files as trees that know their lines. Nothing in a file can make this fetch or expand anything."""

import re
import stat
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

from headway.openscenario.reading.encodings import xml_text
from headway_fmu.errors import HeadwayError

MAX_FILE_BYTES = 50 * 10**6
MAX_ELEMENTS = 500_000
MAX_DEPTH = 64
ELSEWHERE = re.compile(r"[/\\]{2}|\w{2,}:")
"""The start of a network path or a URL."""


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    file: Path
    line: int
    children: list["Element"] = field(default_factory=list)

    def find(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)


def beside(file: Path, name: str) -> Path:
    """The file or folder that `file` refers to by this name."""
    if ELSEWHERE.match(name):
        raise HeadwayError(f"'{name}' is not a local path, and nothing is fetched")
    return file.parent / name.replace("\\", "/")


def read_document(path: Path, root: str) -> Element:
    """A file that is unchanged is parsed only once."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise HeadwayError(f"{path}: not a regular file")
        if status.st_size > MAX_FILE_BYTES:
            raise HeadwayError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
        element = _parse(path, (status.st_ino, status.st_mtime_ns, status.st_size))
    except OSError as error:
        raise HeadwayError(f"{path}: {error.strerror}") from None
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise HeadwayError(f"{path}: not well-formed XML: {error}") from None
    if element.tag != root:
        raise HeadwayError(f"{path}:{element.line}: {element.tag}: an {root} file begins with <{root}>")
    return element


@lru_cache(maxsize=64)
def _parse(path: Path, _version: object) -> Element:
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, path, 0)]
    count = 0

    def refuse(reason: str) -> HeadwayError:
        return HeadwayError(f"{path}:{parser.CurrentLineNumber}: {reason}")

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(open_elements) > MAX_DEPTH or count > MAX_ELEMENTS:
            raise refuse(f"{tag}: beyond the limit of {MAX_ELEMENTS} elements, nested {MAX_DEPTH} deep")
        element = Element(tag, attributes, path, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_doctype(*_: object) -> None:
        raise refuse("DOCTYPE: a document type could declare entities, and is not accepted")

    parser.StartElementHandler = begin
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = refuse_doctype
    with path.open("rb") as file:
        parser.Parse(xml_text(path, file.read(MAX_FILE_BYTES)), True)
    return open_elements[0].children[0]
