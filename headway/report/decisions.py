"""For the view from above: the path that the controllers predict, the object that each has chosen, and its reason."""

from collections.abc import Iterator

import numpy as np

from headway.explanation.rules import RULES
from headway.explanation.targets import NO_OBJECT, Codes, changes, chosen_actors, codes
from headway_controllers.tracking.ego import MAX_CURVATURE, MIN_CURVATURE_SPEED
from headway_scenarios.format.trace import Series, Trace

SIGNALS = (
    "yaw_rate", "aeb_reason", "aeb_threat_id", "aeb_target_valid", "aeb_range", "aeb_lateral_offset", "lsf_reason",
    "lsf_target_sensor_id", "lsf_target_valid", "lsf_state",
)  # fmt: skip
REASONS = {role: {code: rule.because for code, rule in rules.items()} for role, rules in RULES.items()}
"""The words for each code, by role."""


def decision_signals(slots: int) -> Iterator[str]:
    yield from SIGNALS
    yield from (f"object{slot}_{name}" for slot in range(1, slots + 1) for name in ("id", "actor"))


def decisions(trace: Trace, picked: Codes) -> dict[str, list[list[int]]]:
    """By role: the ms since the last change, the reasons and the actors. Too many are thinned to the picked samples."""
    found = {}
    for role in _roles(trace):
        reasons, actors = codes(trace, f"{role}_reason"), chosen_actors(trace, role)
        starts = changes(reasons, actors)
        if len(starts) > len(picked):
            starts = picked[changes(reasons[picked], actors[picked])]
        steps = np.diff(np.rint(trace.time[starts] * 1000.0).astype(np.int64), prepend=0)
        found[role] = [steps.tolist(), reasons[starts].tolist(), actors[starts].tolist()]
    return found


def decision_curves(trace: Trace) -> Iterator[tuple[str, Series]]:
    """Only what the page cannot work out: the curvature in 1/100 m, and the place of an object that is no actor."""
    if not _roles(trace):
        return
    if "yaw_rate" in trace and trace["yaw_rate"].any():
        curvature = trace["yaw_rate"] / np.maximum(trace["ego_speed"], MIN_CURVATURE_SPEED)
        yield "curvature", 100.0 * np.clip(curvature, -MAX_CURVATURE, MAX_CURVATURE)
    if "aeb_range" in trace and "aeb_lateral_offset" in trace and "aeb_target_valid" in trace:
        actors = chosen_actors(trace, "aeb")
        if (is_no_actor := (actors > NO_OBJECT) & (actors <= 0) & trace.flag("aeb_target_valid")).any():
            for name in ("aeb_range", "aeb_lateral_offset"):
                yield name, np.where(is_no_actor, np.round(trace[name], 1), np.nan)


def _roles(trace: Trace) -> list[str]:
    """Those that give a reason. LSF is left out of a run in which nobody uses it."""
    uses_lsf = codes(trace, "lsf_state").max() > 1 or ("engage" in trace and trace["engage"].any())
    return [role for role in ("aeb", "lsf") if f"{role}_reason" in trace and (role == "aeb" or uses_lsf)]
