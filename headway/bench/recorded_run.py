"""A log from another tool or a track, as a trace that the checks can judge."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from headway.bench.mapping import Alias
from headway.bench.models import MODELS
from headway.logs.reading import ColumnRequest, Samples, check_speed, present_columns, read_log
from headway_fmu.errors import HeadwayError
from headway_fmu.variables import variables_of
from headway_scenarios.checks.judging import NO_TARGET_GAP
from headway_scenarios.format.scenario import MAX_STEPS
from headway_scenarios.format.trace import Series, Trace, first
from headway_scenarios.format.units import nearest

MIN_STEP = 1e-4
MAX_GAP_STEP = 2.0
"""Metres by which a gap may fall in one sample, beyond what the speed explains."""


def known_signals() -> dict[str, tuple[str, bool]]:
    """The unit of each, and whether it moves smoothly between samples rather than in steps."""
    known = {"range_rate": ("m/s", True), "target_valid": ("", False)}
    for role, model in MODELS.items():
        for variable in variables_of(model):
            if variable.causality == "output":
                name = f"{role}_{variable.name}" if role in ("lsf", "aeb") else variable.name
                smooth = variable.type == "Real" and role in ("vehicle", "traffic")
                known.setdefault(name, (variable.declaration.unit, smooth))
    return known


def read_trace(path: Path, aliases: Mapping[str, Alias]) -> tuple[Trace, tuple[str, ...]]:
    """The trace up to the first contact, and notes on the reading. Columns that have our names need no alias."""
    known = known_signals()
    if unknown := [name for name in aliases if name not in (*known, "time")]:
        raise HeadwayError("\n".join(f"log.{n}: Headway has no such signal{nearest(n, known)}" for n in unknown))
    clock = aliases.get("time", Alias())
    time = ColumnRequest(clock.name or "time", "s", clock.unit)
    taken = {alias.name for alias in aliases.values()}
    unmapped = present_columns(path, time.column, [name for name in known if name not in taken])
    used = dict.fromkeys(["ego_speed", *unmapped], Alias()) | {n: a for n, a in aliases.items() if n != "time"}
    wanted = {
        name: ColumnRequest(alias.name or name, known[name][0], alias.unit, alias.inactive)
        for name, alias in used.items()
        if alias.constant is None
    }
    if "ego_speed" not in wanted:
        raise HeadwayError("log.ego_speed: must be a column, not a constant")
    log = read_log(path, time, wanted)
    for name in ("ego_speed", "target_speed") & wanted.keys():
        check_speed(path, wanted[name], log.signals[name], in_a_map=True)

    step = max(min(float(np.median(np.diff(samples.time))) for samples in log.signals.values()), MIN_STEP)
    steps = min(max(round(log.duration / step), 1), MAX_STEPS)
    grid = np.arange(steps + 1) * (log.duration / steps)
    signals = {
        name: np.full(len(grid), alias.constant)
        if alias.constant is not None
        else _at(grid, log.signals[name], known[name][1]) * alias.sign * alias.scale + alias.offset
        for name, alias in used.items()
    }
    _check_flags(path, signals)
    if "gap" in signals and "clearance" not in signals:
        signals["gap"] = _gap(path, grid, signals)
    units = {name: known[name][0] for name in signals}
    whole = Trace(grid, signals, units)
    contact = first(whole["clearance"] <= 0.0) if "clearance" in whole else None
    end = None if contact is None else max(contact, 1) + 1
    return Trace(grid[:end], {name: values[:end] for name, values in signals.items()}, units), log.notes


def _at(grid: Series, samples: Samples, smooth: bool) -> Series:
    moments = np.round(grid, 6)
    if smooth:
        return np.interp(moments, samples.time, samples.values)
    return samples.values[np.maximum(np.searchsorted(samples.time, moments + 2e-6) - 1, 0)]


def _check_flags(path: Path, signals: Mapping[str, Series]) -> None:
    """A demand with the other sign would read as no braking at all."""
    request = signals.get("aeb_accel_request")
    if request is not None and request.max() > 1.0 and request.min() >= 0.0:
        raise HeadwayError(
            f"{path}: aeb_accel_request is never negative; if it is a deceleration, map it with sign = -1"
        )
    if request is not None and request.min() < -100.0:
        raise HeadwayError(
            f"{path}: aeb_accel_request reaches {request.min():g}; if that means no request, map it as `inactive`"
        )


def _gap(path: Path, time: Series, signals: Mapping[str, Series]) -> Series:
    """Many tools report 0 for no target, which must not be taken for a contact."""
    gap = signals["gap"]
    if "target_valid" in signals:
        gap = np.where(signals["target_valid"] > 0.5, gap, NO_TARGET_GAP)
    before = np.append(np.inf, gap[:-1])
    lost = (gap == 0.0) & (before > MAX_GAP_STEP + np.abs(signals["ego_speed"]) * (time[1] - time[0]))
    if (index := first(lost)) is not None:
        raise HeadwayError(
            f"{path}: the gap is suddenly 0 at {time[index]:.6g} s; if that means no target, map target_valid too"
        )
    return gap
