"""What `explain` returns, and its form as text."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

WIDTH = 120
TIME_WIDTH = 9
WHO_WIDTH = 8


@dataclass(frozen=True)
class Event:
    time: float
    who: str
    """AEB, LSF, Driver, Car, Sensor or Contact."""
    text: str
    """A sentence on each line: the decision, and then each value against its threshold."""
    decision: str = ""
    """What a controller does from now on, such as "warns" or "brakes"."""
    reason: str = ""
    """The name of the code on its `reason` or `fault_reason` port."""
    actor: int | None = None
    """The number of the actor that it is about, as in the trace's `actor1_x`."""
    values: Mapping[str, float] = field(default_factory=dict)
    """The signals and the parameters that the text quotes, the latter as ROLE.NAME."""

    def __str__(self) -> str:
        head = f"{self.time:{TIME_WIDTH - 2}.2f} s  {self.who:<{WHO_WIDTH}}"
        lines = (line for sentence in self.text.splitlines() for line in textwrap.wrap(sentence, WIDTH - len(head)))
        return head + f"\n{' ' * len(head)}".join(lines)


@dataclass(frozen=True)
class Timeline:
    id: str
    title: str
    events: tuple[Event, ...]
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        head = f"{self.id}: {self.title}" if self.title else self.id
        return "\n".join([head, *map(str, self.events), *_noted(self.notes)])


@dataclass(frozen=True)
class Explanation:
    runs: tuple[Timeline, ...]
    """One, unless the file or the pattern has several."""
    notes: tuple[str, ...] = ()

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(event for run in self.runs for event in run.events)

    def __str__(self) -> str:
        return "\n\n".join([*map(str, self.runs), *_noted(self.notes)])


def _noted(notes: tuple[str, ...]) -> Iterator[str]:
    for note in notes:
        text = f"Note: {note.removesuffix('.')}."
        yield textwrap.fill(text, WIDTH, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False)
