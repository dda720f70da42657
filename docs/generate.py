"""Write the parts of the manual that follow from the code: `make docs`. A test fails while they are out of date."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import headway
from benchmarks.seeded_faults import MUTATIONS
from headway.bench.bench import Bench
from headway.bench.models import MODELS, SHIPPED
from headway.bench.port_recording import record_ports
from headway.logs.writing import csv_pieces
from headway.results.model import clause_order
from headway_fmu.files import write_atomically
from headway_fmu.instance import Instance
from headway_fmu.reference import markdown_section
from headway_scenarios.checks.judging import unassessed_checks
from headway_scenarios.format.files import json_schema
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards.builders import following, lead, stopping

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `make docs`. -->\n"
NOT_SHOWN = {
    "ISO 22178 6.4.2.3, 6.4.2.4": "Wheel lock and spin are the car's ABS and traction control; the plant has no wheels",
    "ISO 22178 6.4.2.6": "The setting is an input; `active_time_gap` shows it, but the display is the car's",
    "ISO 22178 6.4.3, symbols": "The symbols of ISO 2575 are the display's",
    "ISO 22178 7.2, annex A": "Real reflectors and sensors. The model has only their cross-section and coefficient",
    "R152 5.1.4.1, colour and detection": "The yellow lamp is the car's, and finding blindness is the sensor's",
    "R152 5.4.2, detection": "Knowing that the car is towed or off road is the car's; it sets `auto_off_condition`",
    "R152 5.5, perception": "Whether the driver can hear, feel and see the signals",
    "R152 6.1, 6.3": "Weather, light, the track's surface and the soft targets",
    "FMVSS 127 S5.1.1, S6": "The tone and the symbol are the car's, and the sensor knows no darkness",
    "GB 39901 annex A": "Functional safety is shown by documents, and by fault injection on the car",
}
REFERENCE_RUN = following("reference", "", 9.0, [lead(12.0, (1.0, 12.0), *stopping(13.0, 2.0, 10.0), gap=17.0)], [])
WIRED = (
    "range",
    "range_rate",
    "target_valid",
    "ego_speed",
    "engage",
    "object1_range",
    "object1_range_rate",
    "object1_valid",
)
SHOWN = ("accel_request", "accel_request_active", "brake_light", "state", "lsf_state", "aeb_state", "brake_command")


def ports() -> str:
    head = (
        "# Ports and parameters\n\nEach FMU carries the same tables in `documentation/index.html`, with the value "
        "references. Of numbered\nslots, such as `object1_range` to `object8_range`, only the first is listed.\n"
    )
    return "\n".join([NOTICE + head, *map(markdown_section, SHIPPED.values())])


def conformance() -> str:
    shown: dict[str, dict[str, None]] = defaultdict(dict)
    for case in headway.cases("iso22178", "r152", "fmvss127", "gb39901"):
        for check in () if case.not_applicable else unassessed_checks(case, ""):
            shown[check.clause][case.id] = None
    shown["R152 6.10"] = {case.id: None for case in headway.cases("r152") if "setup" in case.tags}
    lines = [
        NOTICE + "# Conformance\n",
        "The built-in cases that check each clause. `headway verify PATTERN` runs them, and `headway list PATTERN`",
        "gives their titles. R152 is counted in edition 02.\n",
        "| Clause | Cases | Pattern |\n|---|--:|---|",
    ]
    for clause in sorted((clause for clause in shown if clause != "Headway"), key=clause_order):
        lines.append(f"| {clause} | {len(shown[clause])} | {_patterns(shown[clause])} |")
    lines += [
        "\n## Each check can fail\n",
        "For each clause, a fault that breaks it is seeded into our own controller. The tests show that the case",
        "passes without the fault, and that with it the verdict is `fail`, by a check of that very clause.\n",
        "| Clause | Seeded fault | Case that catches it |\n|---|---|---|",
        *(f"| {each.clause} | {each.text} | `{each.case}` |" for each in MUTATIONS),
    ]
    lines += ["\n## What simulation cannot show\n", "| Clause | Why |\n|---|---|"]
    return "\n".join([*lines, *(f"| {clause} | {why} |" for clause, why in NOT_SHOWN.items())]) + "\n"


def _patterns(ids: Iterable[str]) -> str:
    groups = defaultdict(list)
    for id in ids:
        groups[id.rsplit("/", id.count("/") - 1)[0]].append(id)
    if len(groups) > 10:
        return "Every case in which LSF is engaged"
    return ", ".join(f"`{name}`" for group, own in groups.items() for name in (own if len(own) <= 4 else [group]))


def reference_trace(setup: headway.Setup, role: str, case: Scenario) -> tuple[bytes, bytes]:
    """Inputs from a closed loop, rounded so that any tool reads them exactly, and the model's answer to those."""
    run, model = record_ports(Bench(setup.rig()), case, role), Instance(MODELS[role])
    inputs = {port.name: np.round(values, 3) + 0.0 for port, values in run.inputs.items() if port.name in WIRED}
    shown = [model.variable(port.name) for port in run.outputs if port.name in SHOWN]
    model.start()
    rows = []
    for values in zip(*inputs.values(), strict=True):
        for name, value in zip(inputs, values, strict=True):
            model.set(model.variable(name), value)
        model.step(run.step)
        rows.append([float(model.get(variable)) for variable in shown])
    time = np.arange(len(rows)) * run.step
    outputs = {variable.name: column for variable, column in zip(shown, np.round(rows, 6).T + 0.0, strict=True)}
    given, expected = csv_pieces(Trace(time, inputs), False), csv_pieces(Trace(time + run.step, outputs), False)
    return b"".join(given), b"".join(expected)


def explain_page(setup: headway.Setup) -> str:
    """The page is written by hand, but for its example of output."""
    told = headway.explain(DOCS.parent / "examples/scenarios/guard_rail.toml", setup=setup)
    page = (DOCS / "explain.md").read_text("utf-8")
    return re.sub(r"(?s)```text\n.*?```", lambda _: f"```text\n{told}\n```", page)


def generated(fmus: str | Path = "build") -> dict[Path, bytes]:
    files = {
        DOCS / "ports.md": ports().encode(),
        DOCS / "conformance.md": conformance().encode(),
        DOCS / "explain.md": explain_page(headway.Setup(fmus=fmus)).encode(),
        DOCS / "scenario.schema.json": json.dumps(json_schema(), indent=1).encode() + b"\n",
    }
    for role in ("lsf", "aeb", "assist"):
        traces = reference_trace(headway.Setup(fmus=fmus, assist=role == "assist"), role, REFERENCE_RUN)
        paths = (DOCS / "traces" / f"{MODELS[role].__name__}_{end}.csv" for end in ("in", "out"))
        files |= dict(zip(paths, traces, strict=True))
    return files


if __name__ == "__main__":
    for path, content in generated().items():
        write_atomically(path, content)
