"""Hypothesis strategies for random programs in the model subset."""

import math
import random
import textwrap

from hypothesis import strategies as st

MODULE = """
import math
from dataclasses import dataclass
from enum import IntEnum

from headway_fmu import Model, array, maths, part, port, wire

SCALE = -2.5
BIG = 3000000000
SPEEDS = (-2.0, 0.0, 3.5)
GRID = ((1.0, -2.0, 4.0), (0.5, 0.0, -0.0))
COUNTS = (4, -9)


class Gear(IntEnum):
    LOW = -1
    MID = 0
    TOP = 7


@dataclass(frozen=True)
class Pair:
    x: float
    n: int = 3


ORIGIN = Pair(-0.0)
PAIRS = (Pair(2.0, 1), ORIGIN)


@dataclass
class Cell:
    x: float = 1.5
    n: int = -2
    pair: Pair = ORIGIN

    @property
    def double(self) -> float:
        return self.x + self.x

    def bump(self, by: float = 1.0) -> float:
        self.x += by
        self.n = (self.n + 1) % 5
        return self.x


@dataclass
class Row:
    items: list[Cell] = array(Cell, 2)
    gear: Gear = Gear.LOW


@dataclass
class Sheet:
    items: list[Row] = array(Row, 3)


def rank(gear: Gear) -> int:
    match gear:
        case Gear.LOW:
            return 1
        case Gear.MID | Gear.TOP:
            return 2


def turned(pair: Pair, *, flip: bool) -> Pair:
    return Pair(n=-pair.n, x=-pair.x) if flip else pair


@dataclass
class Parameters:
    pass


@dataclass
class Inputs:
    x: float = port(0.0)
    y: float = port(0.0)
    n: int = port(0)
    flag: bool = port(False)
    lever: Gear = port(Gear.MID)


@dataclass
class Outputs:
    out_x: float = port(0.0)
    out_y: float = port(0.0)
    out_n: int = port(0)
    out_flag: bool = port(False)
    wraps: int = port(0)
    total: float = port(0.0)


@dataclass
class Generated(Model):
    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    cell: Cell = part(Cell)
    cells: list[Cell] = array(Cell, 3)
    values: list[float] = array(float, 4)
    sheet: Sheet = part(Sheet)
    copy: Sheet = part(Sheet)
    gear: Gear = Gear.MID

    def tick(self) -> None:
        x = self.inputs.x
        default = self.inputs.y
        n = self.inputs.n
        flag = self.inputs.flag
        pair = self.cell.pair
        alias = self.cells[1]
        self.sheet.items[n % 3].items[int(flag)].n = n % 1000
{body}
        self.outputs.out_x = x
        self.outputs.out_y = default + pair.x + self.cell.x + self.values[2] + alias.x + self.cells[0].x
        self.outputs.out_n = n % 1000003
        self.outputs.wraps = (n // 1000003 + pair.n + self.cell.n + self.gear) % 1000003
        self.outputs.out_flag = flag
        self.outputs.total = 0.0
        for row in self.copy.items:
            for each in row.items:
                self.outputs.total = 0.5 * self.outputs.total + each.x + each.n + row.gear
"""

# In a template, F, I, B, P and G stand for an expression of float, int, bool, Pair and Gear.
LEAVES = {
    "F": "x default self.cell.x alias.double pair.x SCALE 0.0 -0.0 0.1 1e300 math.inf ORIGIN.x".split(),
    "I": "n self.cell.n pair.n 0 1 -1 2 -7 100000 BIG len(self.cells) int(self.gear)".split(),
    "B": "flag True False self.outputs.out_flag".split(),
    "P": "pair ORIGIN alias.pair".split(),
    "G": "self.inputs.lever self.copy.items[1].gear self.gear Gear.LOW Gear.MID Gear.TOP".split(),
}
FORMS = {
    "F": "F + F|F - F|F * F|F / F|F * I|I - F|I / I|-F|abs(F)|min(F, F)|max(F, F, F)|float(I)|math.sqrt(abs(F))"
    "|math.sqrt(F)|F if B else F|self.values[I % 4]|self.values[I]|P.x|maths.clamp(F, F, F)|maths.atan2(F, F)"
    "|SPEEDS[I]|GRID[I % 2][I % 3]|maths.interpolate(F, SPEEDS, GRID[I % 2])|self.copy.items[I % 3].items[I % 2].x",
    "I": "I + I|I - I|I * I|I // I|I % I|I % 3|I // -2|-I|abs(I)|min(I, I)|max(I, I)|int(B)|int(F)|I if B else I"
    "|COUNTS[I % 2]|rank(G)|P.n|G + I|(100000 if B else 7) * 100000",
    "B": "F < F|F >= I|F == F|F != F|I <= I|I < F <= F|not B|B and B|B or B or B|B == B|math.isnan(F)"
    "|math.isfinite(F)|G in (Gear.LOW, Gear.TOP)|I not in (0, 1)|G == G|B if B else B",
    "P": "Pair(F, I)|Pair(x=F)|turned(P, flip=B)|P if B else P|PAIRS[I % 2]",
    "G": "G if B else G",
}
SIMPLE = (
    "x = F|default += F|x *= F|n = I|n -= I|flag = B|pair = P|self.cell.pair = P|self.gear = G|alias.x = F"
    "|self.values[I % 4] = F|self.cells[I % 3].x -= F|x = alias.bump(F)|self.cell.bump()|self.cell.x = alias.bump()"
    "|wire(alias, self.cell)|wire(self.sheet, self.copy)|wire(self.copy, self.sheet)|self.sheet.items[I % 3].gear = G"
    "|self.sheet.items[I % 3].items[I % 2].x = F"
)


@st.composite
def filled(draw, template, depth, leaves):
    """The template with a random expression, in brackets, for each of its capitals."""
    text = ""
    for before, letter, after in zip(f" {template}", template, f"{template[1:]} ", strict=False):
        if letter not in FORMS or before.isalnum() or after.isalnum():
            text += letter
        elif depth == 0 or draw(st.integers(0, 2)) == 0:
            text += f"({draw(st.sampled_from(leaves[letter]))})"
        else:
            text += f"({draw(filled(draw(st.sampled_from(FORMS[letter].split('|'))), depth - 1, leaves))})"
    return text


@st.composite
def block(draw, depth, leaves, in_loop, least=1, most=3):
    def line(template):
        return draw(filled(template, 2, leaves))

    def inner(names=leaves, looping=in_loop):
        return [f"    {text}" for text in draw(block(depth - 1, names, looping))]

    lines = []
    for _ in range(draw(st.integers(least, most))):
        kind = draw(st.sampled_from(["simple"] * 5 + (["if", "range", "list", "match", "jump"] if depth else [])))
        if kind == "if":
            fresh = f"fresh{depth}"
            lines += [line("if B:"), *inner(), line(f"    {fresh} = F"), line("elif B:"), line(f"    {fresh} = F")]
            lines += ["else:", line(f"    {fresh} = F"), *inner(), f"x = {fresh}"]
        elif kind == "range":
            limits = draw(st.sampled_from(["3", "0", "-2, 2", "5, 0, -2", "len(self.values)"]))
            lines += [f"for i{depth} in range({limits}):", *inner(leaves | {"I": [*leaves["I"], f"i{depth}"]}, True)]
        elif kind == "list":
            listed, term = draw(st.sampled_from([("cells", f"item{depth}.x"), ("values", f"item{depth}")]))
            lines += [f"for item{depth} in self.{listed}:", *inner(leaves | {"F": [*leaves["F"], term]}, True)]
        elif kind == "match":
            last = draw(st.sampled_from(["_", "Gear.MID | Gear.TOP", "Gear.TOP"]))
            cases = ["case Gear.LOW:", *inner(), f"case {last}:", *inner()]
            subject = draw(st.sampled_from(["self.inputs.lever", "self.gear"]))
            lines += [f"match {subject}:", *(f"    {text}" for text in cases)]
        elif kind == "jump":
            lines += [line("if B:"), f"    {draw(st.sampled_from(['break', 'continue'])) if in_loop else 'return'}"]
        else:
            lines.append(line(draw(st.sampled_from(SIMPLE.split("|")))))
    return lines


def with_body(body):
    return MODULE.format(body=textwrap.indent(body, " " * 8))


bodies = block(2, LEAVES, False, 3, 8).map("\n".join)
programs = bodies.map(with_body)
operators = st.sampled_from(
    [("add", "n = Gear.TOP + n"), ("radd", "n = n + self.gear"), ("eq", "flag = self.gear == Gear.LOW"),
     ("lt", "flag = self.gear < Gear.TOP"), ("int", "n = int(self.gear)"), ("neg", "n = -self.gear")]
)  # fmt: skip


@st.composite
def programs_with_an_enums_own_operator(draw):
    name, use = draw(operators)
    method = f"    TOP = 7\n\n    def __{name}__(self, other=0):\n        return 1\n\n    __hash__ = int.__hash__\n"
    return with_body(f"{draw(bodies)}\n{use}").replace("    TOP = 7\n", method)


EDGES = [0.0, -0.0, 1.0, -1.0, math.inf, -math.inf, math.nan, 5e-324, 1e308]


@st.composite
def input_sequences(draw):
    """Mostly ordinary values, so that programs run to their end, with the edges of each type among them."""
    rng = random.Random(draw(st.integers()))

    def real():
        return rng.choice(EDGES) if rng.random() < 0.15 else rng.uniform(-10.0, 10.0)

    def whole():
        return rng.randint(-(2**31), 2**31 - 1) if rng.random() < 0.15 else rng.randint(-5, 5)

    def code():
        return rng.choice([-1, 0, 7, 3])  # A host can set a code that is no member's.

    return [{"x": real(), "y": real(), "n": whole(), "flag": rng.random() < 0.5, "lever": code()} for _ in range(100)]
