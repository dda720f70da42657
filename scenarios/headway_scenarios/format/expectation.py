"""An [[expect]] table of a scenario. The format only stores it; the `checks` package gives it its meaning."""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import Field, GetPydanticSchema

from headway_scenarios.format.conditions import Term
from headway_scenarios.format.schema import Table


class Expectation(Table):
    """Each kind is a subclass with its own literal value of the key `check`."""

    goal: bool = False
    """It is a goal of Headway's and no requirement of the standard, so it leaves the verdict alone."""

    def terms(self) -> list[Term]:
        """The signals that the user's text names."""
        return []


KINDS: list[type[Expectation]] = []
"""Filled once, as the package is imported."""


def _any_kind(_: object, handler: Any) -> Any:
    return handler.generate_schema(Annotated[reduce(or_, KINDS), Field(discriminator="check")])


AnyExpectation = Annotated[Expectation, GetPydanticSchema(_any_kind)]
