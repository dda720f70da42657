"""Rules on the source that no linter holds."""

import ast
import importlib
import re
from collections import defaultdict
from itertools import pairwise

import pytest

from tests.support import ROOT


def test_every_constant_of_the_controllers_is_explained():
    unexplained = [
        f"{file.name}: {ast.unparse(statement)}"
        for file in (ROOT / "controllers").rglob("*.py")
        for statement, following in pairwise([*ast.parse(file.read_text("utf-8")).body, None])
        if isinstance(statement, ast.Assign) and ast.unparse(statement.targets[0]).isupper()
        if not isinstance(following, ast.Expr)
    ]
    assert unexplained == []


def test_no_constant_of_the_controllers_has_two_values():
    values = defaultdict(set)
    for file in (ROOT / "controllers").rglob("*.py"):
        statements = ast.parse(file.read_text("utf-8")).body
        targets = [target for each in statements if isinstance(each, ast.Assign) for target in each.targets]
        names = [node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]
        for name in filter(str.isupper, names):
            module = importlib.import_module(".".join(file.relative_to(ROOT / "controllers").with_suffix("").parts))
            values[name].add(repr(getattr(module, name)))
    assert len(values) > 100
    assert {name: found for name, found in values.items() if len(found) > 1} == {}


@pytest.mark.parametrize(
    "folder",
    [
        *(f"scenarios/headway_scenarios/{name}" for name in ("format", "checks")),
        *(f"headway/{name}" for name in ("api", "bench", "campaign", "exchange", "recordings", "report", "results")),
    ],
)
def test_only_a_standards_own_folder_names_it(folder):
    files = [file for file in (ROOT / folder).rglob("*") if file.suffix in (".py", ".html", ".js")]
    examples = re.compile(r">>> .*|\.\.\. .*")
    named = re.compile(r"r152|22178|ncap|39901", re.IGNORECASE)
    assert len(files) > 3
    assert [file.name for file in files if named.search(examples.sub("", file.read_text("utf-8")))] == []
