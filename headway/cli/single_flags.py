"""Refusing a flag that takes one value and is given two. The parser would keep the last in silence."""

from copy import copy
from typing import Any

from typer.core import TyperGroup

from headway_fmu.errors import HeadwayError


class SingleFlags(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not isinstance(command, TyperGroup):
            _refuse_repeats(command, ctx, words)
        return name, command, words


def _refuse_repeats(command: Any, parent: Any, words: list[str]) -> None:
    """The words are parsed for a copy of the command in which every flag may be repeated."""
    probe = copy(command)
    probe.params = [copy(each) for each in command.params]
    singles = [
        each for each in probe.params if each.param_type_name == "option" and not (each.multiple or each.is_flag)
    ]
    for option in singles:
        option.multiple = True
    context = probe.context_class(probe, parent=parent, resilient_parsing=True)
    given = probe.make_parser(context).parse_args([*words])[0]
    for option in singles:
        values = given.get(option.name)
        if isinstance(values, list) and len(set(values)) > 1:
            listed = " and ".join(f"'{value}'" for value in dict.fromkeys(values))
            raise HeadwayError(f"{option.opts[0]} takes one value, but was given {listed}")
