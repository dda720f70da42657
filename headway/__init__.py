"""Headway's public API. Each command of `headway` is a thin layer over a function here.

Names are imported on first use, so that `headway --help` does not wait for numpy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from headway.campaign.sweep import sweep
    from headway.exchange.openscenario import export_openscenario
    from headway.exchange.ssp_export import export_ssp
    from headway.exchange.ssp_run import simulate
    from headway.jobs import replay, run, verify
    from headway.judging import judge
    from headway.logs.writing import write_trace
    from headway.models import build
    from headway.results.comparison import compare
    from headway.results.model import Results
    from headway.results.store import load_results
    from headway.runner import Runner
    from headway.setup import Setup
    from headway_fmu.errors import HeadwayError
    from headway_fmu.version import __version__
    from headway_scenarios.checks import Check
    from headway_scenarios.files import load_scenarios
    from headway_scenarios.judging import CaseResult
    from headway_scenarios.scenario import Scenario
    from headway_scenarios.suites import case, cases
    from headway_scenarios.trace import Trace

_HOMES = {
    "headway.campaign.sweep": "sweep",
    "headway.exchange.openscenario": "export_openscenario",
    "headway.exchange.ssp_export": "export_ssp",
    "headway.exchange.ssp_run": "simulate",
    "headway.jobs": "replay run verify",
    "headway.judging": "judge",
    "headway.logs.writing": "write_trace",
    "headway.models": "build",
    "headway.results.comparison": "compare",
    "headway.results.model": "Results",
    "headway.results.store": "load_results",
    "headway.runner": "Runner",
    "headway.setup": "Setup",
    "headway_fmu.errors": "HeadwayError",
    "headway_fmu.version": "__version__",
    "headway_scenarios.checks": "Check",
    "headway_scenarios.files": "load_scenarios",
    "headway_scenarios.judging": "CaseResult",
    "headway_scenarios.scenario": "Scenario",
    "headway_scenarios.suites": "case cases",
    "headway_scenarios.trace": "Trace",
}

__all__ = [
    "CaseResult", "Check", "HeadwayError", "Results", "Runner", "Scenario", "Setup", "Trace", "__version__", "build",
    "case", "cases", "compare", "export_openscenario", "export_ssp", "judge", "load_results", "load_scenarios",
    "replay", "run", "simulate", "sweep", "verify", "write_trace",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'headway' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
