"""modelDescription.xml, from a model's declarations."""

import inspect
import xml.etree.ElementTree as ET

from headway_fmu.errors import BuildError
from headway_fmu.model import TICK, Model
from headway_fmu.variables import Variable, variables_of
from headway_fmu.version import __version__

BASE_UNITS: dict[str, dict[str, int]] = {
    "s": {"s": 1},
    "m": {"m": 1},
    "m2": {"m": 2},
    "m/s": {"m": 1, "s": -1},
    "m/s2": {"m": 1, "s": -2},
    "m/s3": {"m": 1, "s": -3},
    "1/m": {"m": -1},
    "1/m2": {"m": -2},
    "1/s": {"s": -1},
    "1/s2": {"s": -2},
    "rad": {"rad": 1},
    "rad/s": {"rad": 1, "s": -1},
    "kg": {"kg": 1},
    "W": {"kg": 1, "m": 2, "s": -3},
    "m2/sr": {"m": 2, "rad": -2},
}
LOG_CATEGORIES = {
    "logStatusError": "Why a call failed; always on",
    "logStatusWarning": "A step that does not start where the last ended; always on",
    "logCalls": "Every FMI call",
    "logAll": "Everything",
}


def summary_of(model: type[Model]) -> str:
    return inspect.cleandoc(model.__doc__ or "").partition("\n")[0]


def describe(model: type[Model], guid: str, *, needs_python: bool) -> bytes:
    variables = variables_of(model)
    root = ET.Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.__name__,
        guid=guid,
        description=summary_of(model),
        version=__version__,
        generationTool=f"Headway {__version__} ({'python' if needs_python else 'native'})",
        variableNamingConvention="flat",
        numberOfEventIndicators="0",
    )
    interface = ET.SubElement(
        root,
        "CoSimulation",
        modelIdentifier=model.__name__,
        needsExecutionTool=_text(needs_python),
        canHandleVariableCommunicationStepSize="true",
        canNotUseMemoryManagementFunctions=_text(needs_python),
        canGetAndSetFMUstate="true",
        canSerializeFMUstate="true",
    )
    if not needs_python:
        ET.SubElement(ET.SubElement(interface, "SourceFiles"), "File", name=f"{model.__name__}.c")
    _add_units(root, variables)
    categories = ET.SubElement(root, "LogCategories")
    for name, about in LOG_CATEGORIES.items():
        ET.SubElement(categories, "Category", name=name, description=about)
    ET.SubElement(root, "DefaultExperiment", startTime="0", stopTime="10", stepSize=_text(TICK))
    ET.SubElement(root, "ModelVariables").extend(map(_scalar_variable, variables))
    _add_structure(root, variables)
    ET.indent(root)
    return bytes(ET.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def _text(value: float) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value)) if isinstance(value, int) else repr(value)


def _add_units(root: ET.Element, variables: tuple[Variable, ...]) -> None:
    for variable in variables:
        if variable.declaration.unit and (variable.declaration.unit not in BASE_UNITS or variable.type != "Real"):
            raise BuildError(f"'{variable.name}': only a float has a unit, which is one of {', '.join(BASE_UNITS)}")
    if units := sorted({variable.declaration.unit for variable in variables} - {""}):
        definitions = ET.SubElement(root, "UnitDefinitions")
        for unit in units:
            powers = {base: str(power) for base, power in BASE_UNITS[unit].items()}
            ET.SubElement(ET.SubElement(definitions, "Unit", name=unit), "BaseUnit", powers)


def _scalar_variable(variable: Variable) -> ET.Element:
    declared = variable.declaration
    changing = "continuous" if variable.type == "Real" else "discrete"
    element = ET.Element(
        "ScalarVariable",
        name=variable.name,
        valueReference=str(variable.reference),
        description=declared.about,
        causality=variable.causality,
        variability="fixed" if variable.causality == "parameter" else changing,
    )
    start = None if variable.causality == "output" else variable.start
    numbers = {"min": declared.minimum, "max": declared.maximum, "start": start}
    attributes = {name: _text(value) for name, value in numbers.items() if value is not None}
    ET.SubElement(element, variable.type, {"unit": declared.unit, **attributes} if declared.unit else attributes)
    return element


def _add_structure(root: ET.Element, variables: tuple[Variable, ...]) -> None:
    """No output depends directly on an input: they change only in a step, and at first follow from the parameters."""
    structure = ET.SubElement(root, "ModelStructure")
    parameters = " ".join(str(n) for n, variable in enumerate(variables, 1) if variable.causality == "parameter")
    outputs = [str(n) for n, variable in enumerate(variables, 1) if variable.causality == "output"]
    for section, dependencies in (("Outputs", ""), ("InitialUnknowns", parameters)) if outputs else ():
        parent = ET.SubElement(structure, section)
        for index in outputs:
            ET.SubElement(parent, "Unknown", index=index, dependencies=dependencies)
