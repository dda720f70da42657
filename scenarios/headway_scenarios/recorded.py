"""Following a recorded leader, as a scenario."""

import numpy as np

from headway_scenarios.checks import Always, Never, NoContact
from headway_scenarios.scenario import Actor, Ego, Scenario
from headway_scenarios.suites.common import BRAKING, ENGAGE, set_gap
from headway_scenarios.trace import Series

FASTEST_LEAD = 13.5
"""m/s. A lead that outruns LSF's 13.9 m/s would be lost for good, and the rest of the recording with it."""
BACKWARD_NOISE = 1.0
"""m/s by which a recorded speed may fall under 0; it is then taken as 0."""
LEAD_IN = 1.0
"""Seconds at the first speed, in which the sensor finds the lead and the driver engages."""


def behind_recording(id: str, time: Series, speed: Series, time_gap: float = 1.5, step: float = 0.01) -> Scenario:
    """We start at the steady gap. The noise is the same for every recording."""
    capped = np.clip(speed, 0.0, FASTEST_LEAD)
    first = float(capped[0])
    knots = tuple(zip((time - time[0] + LEAD_IN).tolist(), capped.tolist(), strict=True))
    return Scenario(
        id=id,
        title="Recorded leader",
        duration=min(knots[-1][0], 86_400.0),
        step=step,
        ego=Ego(speed=first, engage_at=ENGAGE, time_gap=time_gap),
        actors=(Actor(gap=set_gap(first, time_gap), speed=first, speeds=knots),),
        expect=(
            NoContact(clause="ISO 22178 6.3.2", at_least=2.0),
            Always(name="dropped out", condition="lsf_state >= 2", since=LEAD_IN),
            Never(name="emergency braking", condition=BRAKING),
        ),
    )


def time_too_fast(time: Series, speed: Series) -> float:
    """Seconds for which the lead's speed is capped."""
    return float(np.sum(np.gradient(time) * (speed > FASTEST_LEAD)))
