"""Finding an entry among the catalogs of a scenario's folders."""

import os
from collections.abc import Collection
from pathlib import Path

from headway.openscenario.reading.documents import MAX_FILE_BYTES, Element, beside, read_document
from headway.openscenario.reading.expressions import AlreadyRefusedError, Value
from headway.openscenario.reading.nodes import Node
from headway.openscenario.reading.parameters import enter
from headway_fmu.errors import HeadwayError

MAX_CATALOG_FILES = 500
MAX_REFERENCE_DEPTH = 8


class Catalogs:
    def __init__(self, locations: Node | None) -> None:
        self._catalogs: dict[str, list[Element]] = {}
        self._unreadable: list[str] = []
        """Folders that are missing. They matter only if a catalog is then not found."""
        self._folders: set[Path] = set()
        self._files = self._bytes = 0
        self._complete = True
        for kind in locations.children() if locations else ():
            complete, self._complete = self._complete, False
            with kind.attempt():
                self._add(kind.child("Directory"))
                self._complete = complete

    def resolve(self, parent: Node, tags: Collection[str]) -> Node:
        """The child with one of these tags, or the entry that a CatalogReference in its place names."""
        node = parent.one_of([*tags, "CatalogReference"])
        return self.entry(node, tags) if node.tag == "CatalogReference" else enter(node)

    def entry(self, reference: Node, tags: Collection[str]) -> Node:
        if reference.depth >= MAX_REFERENCE_DEPTH:
            raise reference.refuse(f"catalog references are nested more than {MAX_REFERENCE_DEPTH} deep")
        if (name := reference.text("catalogName")) not in self._catalogs:
            if not self._complete:
                raise AlreadyRefusedError
            known = f"they have {', '.join(self._catalogs) or 'none'}"
            raise reference.refuse("; ".join([f"the folders have no catalog '{name}'", known, *self._unreadable]))
        entry = reference.choice("entryName", {each.attributes.get("name", ""): each for each in self._catalogs[name]})
        if entry.tag not in tags:
            raise reference.refuse(f"the entry is a {entry.tag}, and a {' or '.join(tags)} is needed")
        assignments = reference.find("ParameterAssignments")
        given: dict[str, Value] = {}
        for each in assignments.children("ParameterAssignment") if assignments else ():
            each.ignore("parameterRef")
            given[each.element.attributes.get("parameterRef", "").removeprefix("$")] = each.value("value", lambda v: v)
        return enter(Node(entry, reference.scope, reference.reading, reference.depth + 1), given, reference)

    def _add(self, directory: Node) -> None:
        try:
            folder = beside(directory.element.file, directory.text("path"))
            if folder in self._folders:
                return
            self._folders.add(folder)
            with os.scandir(folder) as listing:
                files = {each.name: each.stat().st_size for each in listing if each.name.lower().endswith(".xosc")}
        except OSError as error:
            self._unreadable.append(f"{error.filename}: {error.strerror}")
            return
        except HeadwayError as error:
            raise directory.refuse(str(error).removeprefix(str(directory.refuse("")))) from None
        self._files, self._bytes = self._files + len(files), self._bytes + sum(files.values())
        if self._files > MAX_CATALOG_FILES or self._bytes > MAX_FILE_BYTES:
            limit = f"{MAX_CATALOG_FILES} files or {MAX_FILE_BYTES // 10**6} MB"
            raise directory.refuse(f"the catalog folders hold more than the limit of {limit}")
        for name in sorted(files):
            if catalog := read_document(folder / name, "OpenSCENARIO").find("Catalog"):
                self._catalogs.setdefault(catalog.attributes.get("name", ""), []).extend(catalog.children)
