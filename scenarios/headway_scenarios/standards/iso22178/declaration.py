"""What the manufacturer of a low speed following system declares."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from headway_scenarios.format.schema import Length, Speed, Time
from headway_scenarios.standards.builders import STANDSTILL_GAP, TOP_SPEED
from headway_scenarios.standards.standard import Declaration

HIGHEST_V_MAX = 13.9
HIGHEST_V_MIN = 1.39
"""m/s, both from 6.5."""
NOMINAL_TIME_GAPS = (1.0, 2.2)
"""s. The cases are written for these, and for the highest v_max."""
OPTIONS = ("system_type", "hold_enabled", "min_speed", "follow_stationary", "standstill_gap")
TimeGap = Annotated[Time, Field(ge=1.0, le=4.0)]


class LsfDeclaration(Declaration):
    """Where an option is not declared, only the cases are run that hold for each of its values."""

    role = "lsf"
    parameters = (*OPTIONS, "max_speed")

    system_type: Literal[1, 2] | None = None
    hold_enabled: bool | None = None
    min_speed: Annotated[Speed, Field(ge=0.0, le=HIGHEST_V_MIN)] | None = None
    max_speed: Annotated[Speed, Field(ge=2.0, le=HIGHEST_V_MAX)] = HIGHEST_V_MAX
    follow_stationary: bool | None = None
    """Objects that are first seen standing are targets."""
    standstill_gap: Annotated[Length, Field(ge=2.0, le=10.0)] | None = None
    """The set gap is this plus the time gap times the speed."""
    time_gaps: tuple[TimeGap, TimeGap] = NOMINAL_TIME_GAPS
    """tau_min and tau_max."""
    adjustable: tuple[
        Literal["system_type", "hold_enabled", "min_speed", "follow_stationary", "standstill_gap"], ...
    ] = ()
    """Options that are parameters of the FMU, which a case may set to test their other values."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.hold_enabled and self.min_speed:
            raise ValueError("hold needs a min_speed of 0 (6.3.4)")
        if self.time_gaps[0] > self.time_gaps[1]:
            raise ValueError("time_gaps gives the shortest first")
        return self

    @classmethod
    def stock(cls) -> Self:
        return cls.from_parameters(dict(zip(cls.parameters, (2, True, 0.0, True, 3.0, 13.9), strict=True)), ())

    @classmethod
    def from_parameters(cls, values: Mapping[str, float], fixed: Collection[str]) -> Self:
        """A value out of range is the FMU's to refuse, in its own words, so it is only brought into range here."""
        options: dict[str, Any] = {
            "system_type": 1 if values["system_type"] == 1 else 2,
            "hold_enabled": bool(values["hold_enabled"]),
            "min_speed": 0.0 if values["hold_enabled"] else min(max(values["min_speed"], 0.0), HIGHEST_V_MIN),
            "max_speed": min(max(values["max_speed"], 2.0), HIGHEST_V_MAX),
            "follow_stationary": bool(values["follow_stationary"]),
            "standstill_gap": min(max(values["standstill_gap"], 2.0), 10.0),
            "adjustable": tuple(name for name in OPTIONS if name not in fixed),
        }
        return cls(**options)

    def describe(self) -> dict[str, str]:
        def stated(value: object, unit: str = "") -> str:
            if isinstance(value, bool) or value is None:
                return {True: "yes", False: "no", None: "not declared"}[value]
            return f"{value:g} {unit}".strip()

        return {
            "type": stated(self.system_type),
            "v_min": stated(self.min_speed, "m/s"),
            "v_max": stated(self.max_speed, "m/s"),
            "hold": stated(self.hold_enabled),
            "standing targets": stated(self.follow_stationary),
            "standstill gap": stated(self.standstill_gap, "m"),
            "time gaps": f"{self.time_gaps[0]:g} to {self.time_gaps[1]:g} s",
        }

    @property
    def v_min(self) -> float:
        """Where it is not declared, the highest that the standard allows."""
        return 0.0 if self.hold_enabled else HIGHEST_V_MIN if self.min_speed is None else self.min_speed

    @property
    def top_speed(self) -> float:
        """A system keeps itself under its v_max, so a case at v_max follows at this."""
        return round(self.max_speed - (HIGHEST_V_MAX - TOP_SPEED), 9)

    @property
    def speed_scale(self) -> float:
        return self.top_speed / TOP_SPEED

    @property
    def rest_gap(self) -> float:
        return self.standstill_gap or STANDSTILL_GAP

    def set_gap(self, speed: float, time_gap: float) -> float:
        return self.rest_gap + time_gap * speed

    def time_gap(self, nominal: float) -> float:
        """The setting that stands for a nominal one: the ends for the ends, and otherwise the nearest."""
        low, high = self.time_gaps
        return high if nominal == NOMINAL_TIME_GAPS[1] else min(max(nominal, low), high)

    def configured(self, needs: Mapping[str, Any]) -> tuple[Self, dict[str, Any], str]:
        """For a case that needs these options: the system then, the parameters to set, and why that cannot be."""
        known = {name: getattr(self, name) for name in needs} | ({"min_speed": 0.0} if self.hold_enabled else {})
        changes = {name: value for name, value in needs.items() if known[name] != value}
        if needs.get("hold_enabled") and self.min_speed:
            return self, {}, "LSF has a min_speed above 0, and so no hold"
        for name, value in changes.items():
            if name not in self.adjustable:
                has = "does not declare it" if known[name] is None else f"has {str(known[name]).lower()}"
                return self, {}, f"the case is for {name} = {str(value).lower()}, and LSF {has}"
        return self.model_copy(update=changes), changes, ""
