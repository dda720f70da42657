"""The runs that a ParameterValueDistribution stands for."""

import itertools
import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from statistics import NormalDist

from headway.openscenario.reading.documents import beside, read_document
from headway.openscenario.reading.expressions import Value, as_text
from headway.openscenario.reading.nodes import Node, Reading
from headway.openscenario.reading.parameters import declare
from headway_fmu.errors import HeadwayError

MAX_RUNS = 100_000
"""Of one file, before constraints."""
Run = dict[str, str]


@dataclass(frozen=True)
class Runs:
    scenario: Path
    allowed: list[Run]
    dropped: int = 0
    """Those that break a constraint of the scenario."""


def is_distribution(path: Path) -> bool:
    return read_document(path, "OpenSCENARIO").find("ParameterValueDistribution") is not None


def read_runs(path: Path, fixed: Mapping[str, Value]) -> Runs:
    """A scenario file is one run. `fixed` values take the place of those that are varied."""
    if not is_distribution(path):
        return Runs(path, [{}])
    reading = Reading()
    root = Node(read_document(path, "OpenSCENARIO"), {}, reading)
    root.ignore("FileHeader")
    distribution = root.child("ParameterValueDistribution")
    scenario = beside(path, distribution.child("ScenarioFile").text("filepath"))
    kind = distribution.one_of(("Deterministic", "Stochastic"))
    runs = _deterministic(kind) if kind.tag == "Deterministic" else _stochastic(kind)
    reading.refuse_unread()
    reading.raise_problems()
    if is_distribution(scenario):
        raise distribution.refuse(f"{scenario} is a distribution too, and a scenario is needed")
    if fixed:
        free = (tuple(item for item in run.items() if item[0] not in fixed) for run in runs)
        runs = [dict(run) for run in dict.fromkeys(free)]
    document, allowed = read_document(scenario, "OpenSCENARIO"), []
    for run in runs:
        reading = Reading()
        if not declare(Node(document, {}, reading), {**run, **fixed}, Node(distribution.element, {}, reading)):
            reading.raise_problems()
            allowed.append(run)
    if not allowed:
        raise HeadwayError(f"{path}: none of its {len(runs)} runs meets the constraints of {scenario.name}")
    return Runs(scenario, allowed, len(runs) - len(allowed))


def _raw(node: Node, name: str) -> str:
    """A value may be an expression, which only the scenario can evaluate."""
    node.ignore(name)
    return node.element.attributes[name] if node.has(name) else node.text(name)


def _deterministic(node: Node) -> list[Run]:
    factors = []
    for child in node.children():
        with child.attempt():
            factors.append(_choices(child))
            if not factors[-1]:
                raise child.refuse("has no values")
    if (count := math.prod(map(len, factors))) > MAX_RUNS:
        raise node.refuse(f"that is {Decimal(count):.6g} runs; the limit is {MAX_RUNS}")
    return [{name: value for part in parts for name, value in part.items()} for parts in itertools.product(*factors)]


def _choices(node: Node) -> list[Run]:
    if node.tag == "DeterministicMultiParameterDistribution":
        return [
            {_raw(each, "parameterRef"): _raw(each, "value") for each in value_set.children("ParameterAssignment")}
            for value_set in node.child("ValueSetDistribution").children("ParameterValueSet")
        ]
    name, kind = _raw(node, "parameterName"), node.one_of(("DistributionSet", "DistributionRange"))
    if kind.tag == "DistributionSet":
        return [{name: _raw(each, "value")} for each in kind.children("Element")]
    (low, high), step = _range(kind.child("Range")), kind.number("stepWidth", least=1e-12)
    count = math.floor((high - low) / step + 1e-9) + 1
    if count > MAX_RUNS or (total := node.reading.count + count) > 10 * MAX_RUNS:
        raise kind.refuse(f"has more values than the limit of {MAX_RUNS} runs allows")
    node.reading.count = total
    return [{name: as_text(round(low + n * step, 12) + 0.0)} for n in range(count)]


def _range(node: Node) -> tuple[float, float]:
    low = node.number("lowerLimit")
    return low, node.number("upperLimit", least=low)


def _stochastic(node: Node) -> list[Run]:
    """The draws are Headway's own: the standard fixes no generator."""
    if (count := node.integer("numberOfTestRuns", least=1)) > MAX_RUNS:
        raise node.refuse(f"that is {count} runs; the limit is {MAX_RUNS}")
    generator = random.Random(node.number("randomSeed", 0.0))
    draws = node.each("StochasticDistribution", lambda each: (_raw(each, "parameterName"), _draw(each, generator)))
    if count * len(draws) > 100 * MAX_RUNS:
        raise node.refuse(f"that is more than the limit of {100 * MAX_RUNS} values")
    return [{name: draw() for name, draw in draws} for _ in range(count)]


def _draw(node: Node, generator: random.Random) -> Callable[[], str]:
    kind = node.one_of(("UniformDistribution", "NormalDistribution", "ProbabilityDistributionSet", "Histogram"))
    if kind.tag == "UniformDistribution":
        low, high = _range(kind.child("Range"))
        return lambda: f"{generator.uniform(low, high):.9g}"
    if kind.tag == "NormalDistribution":
        normal = NormalDist(kind.number("expectedValue"), math.sqrt(kind.number("variance", least=1e-30)))
        low, high = _range(limits) if (limits := kind.find("Range")) else (-math.inf, math.inf)
        below, above = max(normal.cdf(low), 1e-12), min(normal.cdf(high), 1.0 - 1e-12)
        if below > above:
            raise kind.refuse("its Range lies too far from its expectedValue")
        return lambda: f"{normal.inv_cdf(generator.uniform(below, above)):.9g}"
    entries = kind.children("Bin" if kind.tag == "Histogram" else "Element")
    weights = [entry.number("weight", least=0.0) for entry in entries]
    if not any(weights):
        raise kind.refuse("needs a weight above 0")
    if kind.tag == "Histogram":
        bins = [_range(entry.child("Range")) for entry in entries]
        return lambda: f"{generator.uniform(*generator.choices(bins, weights)[0]):.9g}"
    values = [_raw(entry, "value") for entry in entries]
    return lambda: generator.choices(values, weights)[0]
