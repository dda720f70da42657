"""A model's ports and parameters as tables, for the manual and for the page inside each FMU."""

import html
import inspect

from headway_fmu.model import Model
from headway_fmu.variables import SECTIONS, Variable, variables_of

COLUMNS = ("Name", "Type", "Unit", "Start", "Range", "Meaning")
STYLE = "body{font:15px/1.4 sans-serif;margin:2em}td,th{border-bottom:1px solid #ccc;padding:.2em .8em;text-align:left}"


def html_page(model: type[Model]) -> str:
    title = html.escape(model.__name__)
    lines = [f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title><style>{STYLE}</style>']
    lines += [f"<h1>{title}</h1>", *(f"<p>{html.escape(text)}</p>" for text in _about(model).split("\n\n"))]
    for section, causality in SECTIONS.items():
        rows = [(*_row(v), str(v.reference)) for v in variables_of(model) if v.causality == causality]
        lines += [f"<h2>{section.title()}</h2>\n<table>", _html_row("th", (*COLUMNS, "Value reference"))]
        lines += [*(_html_row("td", row) for row in rows), "</table>"]
    return "\n".join([*lines, "</html>\n"])


def markdown_section(model: type[Model]) -> str:
    """Of numbered slots only the first is listed; the others differ from it in their number alone."""
    lines = [f"## {model.__name__}", "", _about(model)]
    for section, causality in SECTIONS.items():
        firsts = (v for v in variables_of(model) if not any(isinstance(step, int) and step for step in v.path))
        if rows := [_row(variable) for variable in firsts if variable.causality == causality]:
            lines += ["", f"| {section.title()} | {' | '.join(COLUMNS[1:])} |", "|---" * len(COLUMNS) + "|"]
            lines += [f"| `{name}` | {' | '.join(cells)} |" for name, *cells in rows]
    return "\n".join(lines) + "\n"


def _about(model: type[Model]) -> str:
    return inspect.cleandoc(model.__doc__ or "")


def _html_row(tag: str, cells: tuple[str, ...]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _row(variable: Variable) -> tuple[str, ...]:
    declared = variable.declaration
    start = str(variable.start).lower() if variable.type == "Boolean" else f"{variable.start:g}"
    low, high = declared.minimum, declared.maximum
    limits = " ".join(f"{word} {bound:g}" for word, bound in (("from", low), ("to", high)) if bound is not None)
    shown = "" if variable.causality == "output" else start
    return variable.name, variable.type, declared.unit, shown, limits, declared.about
