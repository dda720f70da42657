"""Headway's public API. Each command of `headway` is a thin layer over a function here.

Names are imported on first use, so that `headway --help` does not wait for numpy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from headway_fmu.old_paths import keep_old_paths

if TYPE_CHECKING:
    from headway.api.build import build, build_model
    from headway.api.correlate import correlate
    from headway.api.draft_map import draft_map
    from headway.api.exchange import export_openscenario, export_ssp, export_workbook, import_openscenario, simulate
    from headway.api.explain import explain
    from headway.api.inspect_log import inspect
    from headway.api.judge import judge
    from headway.api.replay import replay
    from headway.api.replay_objects import replay_objects
    from headway.api.run import run
    from headway.api.runner import Runner
    from headway.api.setup import Setup
    from headway.api.sweep import sweep
    from headway.api.verify import verify
    from headway.bench.scenario_files import load_scenarios
    from headway.bench.settings_file import load_settings
    from headway.logs.writing import write_trace
    from headway.results.comparison import compare
    from headway.results.model import Results
    from headway.results.store import load_results
    from headway_fmu.errors import HeadwayError
    from headway_fmu.version import __version__
    from headway_scenarios.checks import Check
    from headway_scenarios.checks.result import CaseResult
    from headway_scenarios.format.scenario import Scenario
    from headway_scenarios.format.trace import Trace
    from headway_scenarios.standards import case, cases

keep_old_paths(__name__)

_HOMES = {
    "headway.api.build": "build build_model",
    "headway.api.draft_map": "draft_map",
    "headway.api.exchange": "export_openscenario export_ssp export_workbook import_openscenario simulate",
    "headway.api.correlate": "correlate",
    "headway.api.explain": "explain",
    "headway.api.inspect_log": "inspect",
    "headway.bench.settings_file": "load_settings",
    "headway.api.judge": "judge",
    "headway.api.replay": "replay",
    "headway.api.replay_objects": "replay_objects",
    "headway.api.run": "run",
    "headway.api.runner": "Runner",
    "headway.api.setup": "Setup",
    "headway.api.sweep": "sweep",
    "headway.api.verify": "verify",
    "headway.logs.writing": "write_trace",
    "headway.results.comparison": "compare",
    "headway.results.model": "Results",
    "headway.results.store": "load_results",
    "headway_fmu.errors": "HeadwayError",
    "headway_fmu.version": "__version__",
    "headway_scenarios.checks": "Check",
    "headway_scenarios.checks.result": "CaseResult",
    "headway.bench.scenario_files": "load_scenarios",
    "headway_scenarios.format.scenario": "Scenario",
    "headway_scenarios.format.trace": "Trace",
    "headway_scenarios.standards": "case cases",
}

__all__ = [
    "CaseResult", "Check", "HeadwayError", "Results", "Runner", "Scenario", "Setup", "Trace", "__version__", "build",
    "build_model", "case", "cases", "compare", "correlate", "draft_map", "explain", "export_openscenario",
    "export_ssp", "export_workbook", "import_openscenario", "inspect", "judge", "load_results", "load_scenarios",
    "load_settings", "replay", "replay_objects", "run", "simulate", "sweep", "verify", "write_trace",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'headway' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
