"""What is put to the test, and how: the options that all the commands share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from headway.bench.fmu_set import REPLACEABLE, FmuSet
from headway.bench.overrides import LONGEST_STEP, SHORTEST_STEP, Overrides, declared_step
from headway.bench.settings_file import Settings
from headway.bench.stock_fmus import provide
from headway.mapping.map_file import Map, load_map
from headway.master.archive import Fmu
from headway.master.child_process import CALL_TIMEOUT
from headway_fmu.build import Backend
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.catalogue import SENSORS, SensorProfile
from headway_scenarios.format.scenario import Scenario, Setting


@dataclass(frozen=True, kw_only=True)
class Setup:
    """By default, Headway's own native FMUs as they are."""

    vehicle: str | Path | None = None
    lsf: str | Path | None = None
    aeb: str | Path | None = None
    """Any FMI 2.0 or 3.0 co-simulation FMU, in the place of ours."""
    map: str | Path | None = None
    """A map file with their port names, units, signs and constants."""
    settings: Mapping[str, Setting] = field(default_factory=dict)
    """Parameters as ROLE.NAME, such as {"aeb.warning_lead": 1.2}. They win over a scenario's."""
    assist: bool = False
    """Assist.fmu takes the place of Selector, LSF, AEB and Arbiter."""
    step: float | None = None
    """The communication step, in the place of each scenario's, or of the fixed one that an FMU declares."""
    seed: int = 0
    """Gives every scenario other noise; 0 leaves it as it is."""
    fmus: str | Path = "build"
    """The folder of Headway's own FMUs. What is missing or out of date there is built."""
    backend: Backend | None = None
    """By default that of the FMUs in the folder, or else native."""
    timeout: float = CALL_TIMEOUT
    """Seconds after which an FMU that does not answer one call counts as hung."""
    goals: bool = False
    """Headway's own goals bind another's controller too. By default they are advice for it."""
    sensor: SensorProfile | str | Path | None = None
    """A profile of our sensor in the place of each scenario's, such as "radar"; or another sensor's .fmu file."""
    selector: str | Path | None = None
    arbiter: str | Path | None = None
    driver: str | Path | None = None
    controllers: str | Path | None = None
    """Other FMUs for these roles. `controllers` is one for all four, in the role of Assist.fmu."""
    extras: Mapping[str, str | Path] = field(default_factory=dict)
    """FMUs that are added to the loop, by names of your choice. The map's [extra.NAME] wires each."""

    def __post_init__(self) -> None:
        if not self.timeout > 0.0:
            raise HeadwayError(f"the timeout must be above 0 s, not {self.timeout}")
        if not 0 <= self.seed < 2**31:
            raise HeadwayError(f"the seed must be from 0 to {2**31 - 1}, not {self.seed}")
        if self.step is not None and not SHORTEST_STEP <= self.step <= LONGEST_STEP:
            raise HeadwayError(f"the step must be from {SHORTEST_STEP:g} to {LONGEST_STEP:g} s, not {self.step}")
        if self.sensor is not None and self.sensor not in SENSORS and "sensor" not in self._replacements():
            raise HeadwayError(f"there is no sensor '{self.sensor}'; they are {', '.join(SENSORS)}, or an .fmu file")

    def _replacements(self) -> dict[str, Path]:
        given = {role: getattr(self, "controllers" if role == "assist" else role) for role in REPLACEABLE}
        if not str(self.sensor).lower().endswith(".fmu"):
            del given["sensor"]
        return {role: Path(path).absolute() for role, path in given.items() if path}

    @property
    def is_as_shipped(self) -> bool:
        """Headway's own FMUs, with nothing changed that could change a result beyond its noise."""
        changes = (self._replacements(), self.extras, self.settings, self.step, self.sensor, self.backend == "python")
        return not any(changes)

    def rig(self) -> FmuSet:
        """The FMUs of the loop. Those of ours that are missing or out of date are built."""
        mapping = load_map(self.map) if self.map else Map()
        extras = {name: Path(path).absolute() for name, path in self.extras.items()}
        ours = provide(Path(self.fmus).absolute(), self.backend)
        settings = self.settings if isinstance(self.settings, Settings) else Settings(self.settings)
        return FmuSet(
            ours, self._replacements(), mapping, dict(settings), self.assist, extras, settings.files(), self.step,
            settings.overridden,
        )  # fmt: skip

    def overrides(self) -> Overrides:
        """Without a step of the user's, FMUs that declare a fixed one set it."""
        foreign = (*self._replacements().values(), *(Path(path).absolute() for path in self.extras.values()))
        step = self.step or declared_step(map(Fmu, foreign))
        return Overrides(step, self.seed, next((name for name in SENSORS if name == self.sensor), None))

    def adapt(self, scenario: Scenario) -> Scenario:
        """The scenario as it is run, with this step, seed and sensor."""
        return self.overrides().apply(scenario)

    def flags(self) -> Iterator[str]:
        """The flags that give this setup on the command line."""
        roles = ("vehicle", "lsf", "aeb", "selector", "arbiter", "driver", "controllers")
        for name in (*roles, "map", "step", "seed", "sensor", "fmus", "backend", "timeout"):
            if (value := getattr(self, name)) and str(value) != str(getattr(Setup, name)):
                yield from (f"--{name}", str(value))
        for name, path in self.extras.items():
            yield from ("--extra", f"{name}={path}")
        for name, setting in self.settings.items():
            yield from ("--set", f"{name}={setting}")
        if self.assist:
            yield "--assist"
        if self.goals:
            yield "--goals"
