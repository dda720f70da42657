"""A closed loop as a System Structure Package."""

import xml.etree.ElementTree as ET
from collections.abc import Iterable
from pathlib import Path

from headway.bench.bench import Bench
from headway.master.master import Experiment, Value
from headway.master.ports import Encoding, Port
from headway.master.system import Terminal
from headway_fmu.description import BASE_UNITS
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically, xml_text, zip_bytes
from headway_fmu.version import __version__
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.standards.builders import ENGAGE_TIME

PARAMETER_SET = "initialValues"
"""ecos applies a parameter set only when it is asked for by name."""
NAMESPACES = {
    "xmlns:ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "xmlns:ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "xmlns:ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "xmlns:osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}
STOP_AND_GO = Scenario(
    id="stop-and-go",
    title="LSF behind a lead that drives off, stops and waits, every 40 s and without end",
    duration=600.0,
    ego=Ego(engage_at=ENGAGE_TIME),
    actors=(Actor(gap=3.0, speeds=((2.0, 0.0), (12.0, 10.0), (22.0, 10.0), (30.0, 0.0)), repeat=40.0),),
)


def write_ssp(out: Path, bench: Bench, scenario: Scenario) -> None:
    """The FMUs, wiring and parameters of one scenario."""
    if unmet := bench.unmet(scenario):
        raise HeadwayError(f"{scenario.id} needs {', '.join(unmet)}, which the FMU lacks")
    experiment = bench.experiment(scenario)
    if experiment.fed:
        raise HeadwayError(f"{scenario.id}: an SSP holds speed profiles of up to 8 points, and this one has more")
    files = {role: f"resources/{_file_name(bench, role)}" for role in bench.wiring.members}
    entries = {files[role]: member.fmu.path.read_bytes() for role, member in bench.wiring.members.items()}
    entries["SystemStructure.ssd"] = _description(bench, scenario, experiment, files)
    write_atomically(out, zip_bytes(entries))


def _file_name(bench: Bench, role: str) -> str:
    return f"own-{role}.fmu" if role in bench.fmu_set.foreign else bench.wiring.members[role].fmu.path.name


def _description(bench: Bench, scenario: Scenario, experiment: Experiment, files: dict[str, str]) -> bytes:
    wired = bench.wiring.system
    used = wired.sources.keys() - experiment.unused
    links = [(wired.sources[signal], sink) for signal, sink in wired.sinks if signal in used]
    ends = [*(end for link in links for end in link), *(wired.sources[name] for name in experiment.recorded)]

    root = ET.Element("ssd:SystemStructureDescription", NAMESPACES, version="1.0", name="Headway")
    if any(fmu.version == 3 for fmu in wired.components.values()):
        root.set("version", "2.0")
    root.attrib |= {"description": f"{scenario.id}: {scenario.title}", "generationTool": f"Headway {__version__}"}
    system = ET.SubElement(root, "ssd:System", name="Headway")
    elements = ET.SubElement(system, "ssd:Elements")
    for role, file in files.items():
        component = ET.SubElement(elements, "ssd:Component", name=role, source=file)
        component.set("type", "application/x-fmu-sharedlibrary")
        _add_connectors(component, dict.fromkeys(end.port for end in ends if end.component == role))
        _add_values(component, {port: value for owner, port, value in experiment.start_values if owner == role})
    ET.SubElement(system, "ssd:Connections").extend([_connection(*link) for link in links])

    units = ET.SubElement(root, "ssd:Units")
    for unit in sorted({end.port.unit for end in ends} & BASE_UNITS.keys()):
        powers = {base: str(power) for base, power in BASE_UNITS[unit].items()}
        ET.SubElement(ET.SubElement(units, "ssc:Unit", name=unit), "ssc:BaseUnit", powers)
    default = ET.SubElement(root, "ssd:DefaultExperiment", startTime="0", stopTime=repr(scenario.duration))
    # SSP has no place for the step. This is where libcosim looks for it.
    annotation = ET.SubElement(ET.SubElement(default, "ssd:Annotations"), "ssc:Annotation")
    annotation.set("type", "com.opensimulationplatform")
    ET.SubElement(
        ET.SubElement(annotation, "osp:Algorithm"), "osp:FixedStepAlgorithm", baseStepSize=repr(scenario.step)
    )
    return xml_text(root).encode()


def _add_connectors(component: ET.Element, ports: Iterable[Port]) -> None:
    connectors = ET.SubElement(component, "ssd:Connectors")
    for port in ports:
        kind = "input" if port.causality == "input" else "output"
        connector = ET.SubElement(connectors, "ssd:Connector", name=port.name, kind=kind)
        ET.SubElement(connector, f"ssc:{_type(port)}", {"unit": port.unit} if port.unit in BASE_UNITS else {})


def _add_values(component: ET.Element, values: dict[Port, Value]) -> None:
    if not values:
        return
    binding = ET.SubElement(ET.SubElement(component, "ssd:ParameterBindings"), "ssd:ParameterBinding")
    inline = ET.SubElement(binding, "ssd:ParameterValues")
    listed = ET.SubElement(
        ET.SubElement(inline, "ssv:ParameterSet", version="1.0", name=PARAMETER_SET), "ssv:Parameters"
    )
    for port, value in values.items():
        parameter = ET.SubElement(listed, "ssv:Parameter", name=port.name)
        ET.SubElement(parameter, f"ssv:{_type(port)}", value=_text(port, value))


def _type(port: Port) -> str:
    """SSP 2.0 keeps the names of 1.0 for the types that FMI 2.0 has."""
    return port.encoding.name_in(2 if port.encoding <= Encoding.Binary else 3)


def _text(port: Port, value: Value) -> str:
    if isinstance(value, str | bytes):
        return value if isinstance(value, str) else value.hex()
    return {"Real": repr(float(value)), "Integer": str(round(value)), "Boolean": str(bool(value)).lower()}[port.type]


def _connection(source: Terminal, sink: Terminal) -> ET.Element:
    factor, offset = source.gain / sink.gain, (source.offset - sink.offset) / sink.gain
    scaled = (factor, offset) != (1.0, 0.0)
    if source.port.type != sink.port.type or (scaled and sink.port.type != "Real"):
        names = (f"{end.component}.{end.port.name} ({end.port.type})" for end in (source, sink))
        raise HeadwayError(f"SSP has no way to convert {' into '.join(names)}")
    connection = ET.Element("ssd:Connection", startElement=source.component, startConnector=source.port.name)
    connection.attrib |= {"endElement": sink.component, "endConnector": sink.port.name}
    if scaled:
        connection.set("suppressUnitConversion", "true")
        ET.SubElement(connection, "ssc:LinearTransformation", factor=repr(factor), offset=repr(offset))
    return connection
