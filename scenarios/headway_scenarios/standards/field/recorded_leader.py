"""Following a recorded leader, as a scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from headway_scenarios.checks import Always, Never, NoContact
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.trace import Series
from headway_scenarios.standards.builders import BRAKING, ENGAGE_TIME, set_gap

MAX_LEAD_SPEED = 13.5
"""m/s. A lead that outruns LSF's 13.9 m/s would be lost for good, and the rest of the recording with it."""
REVERSE_SPEED_TOLERANCE = 1.0
"""m/s by which a recorded speed may fall under 0; it is then taken as 0."""
LEAD_IN_TIME = 1.0
"""Seconds at the first speed, in which the sensor finds the lead and the driver engages."""
MAX_PAIRS = 100_000


class Knots(Sequence[Any]):
    """A speed profile that is too long to be kept as a tuple of pairs."""

    def __init__(self, time: Series, speed: Series) -> None:
        self._pairs = np.column_stack([time, speed])

    def __len__(self) -> int:
        return len(self._pairs)

    def __getitem__(self, index: Any) -> Any:
        return tuple(self._pairs[index].tolist())

    def __array__(self, dtype: object = None, copy: object = None) -> Series:
        return self._pairs


def behind_recording(id: str, time: Series, speed: Series, time_gap: float = 1.5, step: float = 0.01) -> Scenario:
    """We start at the steady gap. The noise is the same for every recording."""
    capped = np.clip(speed, 0.0, MAX_LEAD_SPEED)
    first = float(capped[0])
    knots = Knots(time - time[0] + LEAD_IN_TIME, capped)
    lead = Actor(gap=set_gap(first, time_gap), speed=first)
    scenario = Scenario(
        id=id,
        title="Recorded leader",
        duration=min(knots[-1][0], 86_400.0),
        step=step,
        ego=Ego(speed=first, engage_at=ENGAGE_TIME, time_gap=time_gap),
        actors=(lead,),
        expect=(
            NoContact(clause="ISO 22178 6.3.2", at_least=2.0),
            Always(name="dropped out", condition="lsf_state >= 2", since=LEAD_IN_TIME),
            Never(name="emergency braking", condition=BRAKING),
        ),
    )
    if len(knots) > MAX_PAIRS:
        return scenario.model_copy(update={"actors": (lead.model_copy(update={"speeds": knots}),)})
    return scenario.but(actors=(lead.model_copy(update={"speeds": tuple(knots)}),))


def time_too_fast(time: Series, speed: Series) -> float:
    """Seconds for which the lead's speed is capped."""
    return float(np.sum(np.gradient(time) * (speed > MAX_LEAD_SPEED)))
