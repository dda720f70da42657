"""Running an SSP with our master."""

import math
from pathlib import Path

from headway.bench.recorder import recorded
from headway.exchange.ssp.parts import Change
from headway.exchange.ssp.reader import Package
from headway.master.master import Experiment, Master
from headway.master.plan import Scheme
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Series, Trace

MAX_VALUES = 2 * 10**8
MAX_STEPS = 10**10


class Simulator:
    def __init__(self, package: Package | Path) -> None:
        self.package = package if isinstance(package, Package) else Package(package)
        self.master = Master(self.package.system)

    def run(self, experiment: Experiment) -> Trace:
        outputs = self.package.outputs
        raw = recorded(self.master, experiment, {name: each.unit for name, each in outputs.items()})
        # The signals first move out of the way, so that the outputs come in their own order.
        raw = raw.but(dict.fromkeys(raw.signals) | {f"\0{name}": name for name in raw.signals})
        columns: dict[str, Series | str | None] = dict.fromkeys(raw.signals)
        for name, each in outputs.items():
            source = f"\0{each.signal}"
            columns[name] = source if each.change == Change() else _changed(raw[source], each.change)
        return raw.but(columns)

    def close(self) -> None:
        self.master.close()


def _changed(values: Series, change: Change) -> Series:
    changed = values * change.factor + change.offset
    for code, result in change.table.items():
        changed[values == code] = result
    return changed


def experiment_for(
    package: Package, stop_time: float | None, step: float, output_interval: float | None, scheme: Scheme = "jacobi"
) -> Experiment:
    stop = package.stop_time if stop_time is None else stop_time
    if stop is None:
        raise HeadwayError("the package has no stop time of its own; give one with --stop-time")
    if not 0.0 < step < math.inf:
        raise HeadwayError(f"the step must be above 0 s, not {step}")
    if not 1.0 - 1e-6 <= (span := (stop - package.start_time) / step) <= MAX_STEPS:
        raise HeadwayError(f"the stop time must be from 1 to {MAX_STEPS:.0e} steps after {package.start_time:g} s")
    every = 1.0 if output_interval is None else output_interval / step
    if not (0.5 < every < math.inf and math.isclose(every, round(every), rel_tol=1e-6)):
        raise HeadwayError(f"the output interval of {output_interval} s is not a whole number of steps of {step} s")
    steps, names = math.floor(span + 1e-6), tuple(dict.fromkeys(each.signal for each in package.outputs.values()))
    if steps / every * (len(names) + 1) > MAX_VALUES:
        raise HeadwayError(f"that would record over {MAX_VALUES:.0e} values; give a longer --output-interval")
    return Experiment(
        step, steps, names, package.start_values, package.start_time, round(every), scheme=scheme, may_end=True
    )
