"""The runs of an OpenSCENARIO distribution as the variables and points of a campaign."""

from collections.abc import Sequence
from typing import Any

from headway.campaign.variables import Choice
from headway.openscenario.reading.expressions import SIGNED_NUMBER, as_text
from headway_scenarios.format.scenario import Scenario


def listed_runs(runs: Sequence[Scenario]) -> tuple[Scenario, tuple[Choice, ...], tuple[tuple[Any, ...], ...]]:
    """What they share, the parameters in which they differ, and each one's values: "" where it gives none."""
    first = runs[0]
    if len(runs) == 1 or first.openscenario is None:
        return first, (), ()
    given = [run.openscenario.parameters for run in runs if run.openscenario]
    columns = {
        name: [_typed(each.get(name, "")) for each in given] for name in dict.fromkeys(n for g in given for n in g)
    }
    varied = {name: values for name, values in columns.items() if len(set(values)) > 1}
    shared = {name: value for name, value in given[0].items() if name not in varied}
    source = first.openscenario.model_copy(update={"parameters": shared})
    variables = tuple(
        Choice(f"openscenario.parameters.{name}", "", (), tuple(sorted(set(values), key=lambda v: (type(v) is str, v))))
        for name, values in varied.items()
    )
    points = tuple(tuple(values[number] for values in varied.values()) for number in range(len(runs)))
    return first.model_copy(update={"id": first.id.partition("/")[0], "openscenario": source}), variables, points


def _typed(value: Any) -> Any:
    """A number, where nothing of the text is lost by that."""
    is_number = isinstance(value, str) and SIGNED_NUMBER.fullmatch(value)
    return float(value) if is_number and value in (as_text(float(value)), repr(float(value))) else value
