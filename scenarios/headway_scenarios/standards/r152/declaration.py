"""What the manufacturer of an emergency braking system declares."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from headway_scenarios.format.catalogue import VEHICLES, VehicleName
from headway_scenarios.format.schema import Speed
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.r152.tables import Target
from headway_scenarios.standards.standard import Declaration

SpeedRange = tuple[Annotated[Speed, Field(ge=0.0)], Annotated[Speed, Field(le=100.0)]]
REQUIRED_RANGES_KMH: dict[Target, tuple[int, int]] = {"car": (10, 60), "pedestrian": (20, 60), "bicycle": (20, 60)}
"""5.2.x.3"""
DRAFT_BICYCLE_RANGE_KMH = (30, 60)


class AebDeclaration(Declaration):
    role = "aeb"
    parameters = ("min_speed", "max_speed_vehicles", "max_speed_people")

    categories: Annotated[tuple[Literal["M1", "N1"], ...], Field(min_length=1)] = ("M1", "N1")
    scenarios: Annotated[tuple[Target, ...], Field(min_length=1)] = ("car", "pedestrian", "bicycle")
    """Those for which approval is sought."""
    car_speeds: SpeedRange | None = None
    pedestrian_speeds: SpeedRange | None = None
    bicycle_speeds: SpeedRange | None = None
    """The lowest and highest own speed at which it is active. By default those of 5.2.x.3."""
    interrupted_by: Annotated[tuple[Literal["kick_down", "indicator"], ...], Field(min_length=1)] = ("kick_down",)
    deactivation: tuple[Literal["manual", "automatic", "esc"], ...] = ()
    has_off_switch_parameter: bool = False
    """It has the parameter `has_off_switch`, which a standard that forbids the switch may set to false."""

    @model_validator(mode="after")
    def _covers_the_required_ranges(self) -> Self:
        for target in REQUIRED_RANGES_KMH:
            (low, high), declared = _required_kmh(target, "01-draft"), self.declared_speeds(target)
            if declared and not (declared[0] <= kmh(low) + 1e-6 and declared[1] >= kmh(high) - 1e-6):
                raise ValueError(f'{target}_speeds must cover 5.2.x.3\'s range, ["{low} km/h", "{high} km/h"]')
        return self

    @classmethod
    def stock(cls) -> Self:
        values = {"min_speed": 2.15, "max_speed_vehicles": 40.3, "max_speed_people": 22.3, "has_off_switch": 1.0}
        return cls.from_parameters(values, ())

    @classmethod
    def from_parameters(cls, values: Mapping[str, float], fixed: Collection[str]) -> Self:
        lowest, vehicles, people = (values[name] for name in cls.parameters)
        # A value out of range is the FMU's to refuse, in its own words.
        declared = {
            "car_speeds": (lowest, vehicles),
            "pedestrian_speeds": (lowest, people),
            "bicycle_speeds": (lowest, people),
            "interrupted_by": ("kick_down", "indicator"),
            "deactivation": (("manual",) if values.get("has_off_switch", 1.0) else ()) + ("automatic", "esc"),
            "has_off_switch_parameter": "has_off_switch" in values and "has_off_switch" not in fixed,
        }
        return cls().model_copy(update=declared)

    def describe(self) -> dict[str, str]:
        ranges = {target: self.declared_speeds(target) for target in self.scenarios}
        return {
            "categories": ", ".join(self.categories),
            **{
                target: f"{3.6 * speeds[0]:.3g} to {3.6 * speeds[1]:.4g} km/h" if speeds else "the range of 5.2.x.3"
                for target, speeds in ranges.items()
            },
            "interrupted by": ", ".join(self.interrupted_by),
            "deactivation": ", ".join(self.deactivation) or "none declared",
        }

    def declared_speeds(self, target: Target) -> tuple[float, float] | None:
        return {"car": self.car_speeds, "pedestrian": self.pedestrian_speeds, "bicycle": self.bicycle_speeds}[target]

    def vehicle(self, laden: bool) -> VehicleName:
        """The lightest or the heaviest vehicle of the declared categories."""
        names = [name for name, data in VEHICLES.items() if data.category in self.categories]
        return names[-1] if laden else names[0]

    def category_exclusion(self, vehicle: VehicleName) -> str:
        """Why no test of this vehicle applies; empty if they do."""
        category = VEHICLES[vehicle].category
        return "" if category in self.categories else f"AEB is not declared for category {category}"

    def exclusion(
        self, target: Target, speed_kmh: float, vehicle: VehicleName | None = None, edition: str = "02"
    ) -> str:
        """Why such a test does not apply; empty if it does. The required range always applies."""
        if vehicle and (reason := self.category_exclusion(vehicle)):
            return reason
        if target not in self.scenarios:
            return f"AEB is not declared for the {target} scenario"
        ranges = [_required_kmh(target, edition), [3.6 * speed for speed in self.declared_speeds(target) or ()]]
        low, high = min(each[0] for each in ranges if each), max(each[1] for each in ranges if each)
        if not low - 1e-6 <= speed_kmh <= high + 1e-6:
            return f"the speed is outside AEB's range for a {target}, {low:.3g} to {high:.4g} km/h"
        return ""


def _required_kmh(target: Target, edition: str) -> Sequence[float]:
    return DRAFT_BICYCLE_RANGE_KMH if (target, edition) == ("bicycle", "01-draft") else REQUIRED_RANGES_KMH[target]
