"""modelDescription.xml, from a model's declarations."""

import inspect
import xml.etree.ElementTree as ET
from collections.abc import Iterator

from headway_fmu.errors import BuildError
from headway_fmu.model import TICK, Model
from headway_fmu.variables import TIME, Variable, reference_of, variables_of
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
FMI3_TYPES = {"Real": "Float64", "Integer": "Int32", "Boolean": "Boolean"}
OSMP_NAMESPACE = "http://xsd.pmsf.net/OSISensorModelPackaging"
OSMP_VERSIONS = {"version": "1.6.0", "osi-version": "3.8.0"}
LOG_CATEGORIES = {
    "logStatusError": "Why a call failed; always on",
    "logStatusWarning": "A step that does not start where the last ended, or passes the stop time",
    "logCalls": "Every FMI call",
    "logAll": "Everything",
}


def summary_of(model: type[Model]) -> str:
    return inspect.cleandoc(model.__doc__ or "").partition("\n")[0]


def describe(model: type[Model], guid: str, *, needs_python: bool, fmi: int = 2, reads_inputs: bool = False) -> bytes:
    """`reads_inputs`: the first outputs depend on the inputs too."""
    variables = variables_of(model)
    has_messages = any(variable.message for variable in variables)
    root = ET.Element(
        "fmiModelDescription",
        {"fmiVersion": f"{fmi}.0", "modelName": model.__name__, "guid" if fmi == 2 else "instantiationToken": guid},
        description=summary_of(model),
        version=__version__,
        generationTool=f"Headway {__version__} ({'python' if needs_python else 'native'})",
        variableNamingConvention="structured" if has_messages else "flat",
    )
    interface = ET.SubElement(
        root,
        "CoSimulation",
        modelIdentifier=model.__name__,
        needsExecutionTool=_text(needs_python),
        canHandleVariableCommunicationStepSize="true",
    )
    if fmi == 2:
        root.set("numberOfEventIndicators", "0")
        interface.set("canNotUseMemoryManagementFunctions", _text(needs_python))
        interface.attrib |= {"canGetAndSetFMUstate": "true", "canSerializeFMUstate": "true"}
        if not needs_python:
            ET.SubElement(ET.SubElement(interface, "SourceFiles"), "File", name=f"{model.__name__}.c")
    else:
        interface.attrib |= {"canGetAndSetFMUState": "true", "canSerializeFMUState": "true"}
        interface.set("fixedInternalStepSize", _text(TICK))
    _add_units(root, variables)
    categories = ET.SubElement(root, "LogCategories")
    for name, about in LOG_CATEGORIES.items():
        ET.SubElement(categories, "Category", name=name, description=about)
    ET.SubElement(root, "DefaultExperiment", startTime="0", stopTime="10", stepSize=_text(TICK))
    if has_messages and fmi == 2:
        _annotate(root, "VendorAnnotations", "osmp", OSMP_VERSIONS, fmi)
    listed = map(_scalar_variable, variables) if fmi == 2 else _typed_variables(variables)
    ET.SubElement(root, "ModelVariables").extend(list(listed))
    known = {"parameter", "input"} if reads_inputs else {"parameter"}
    (_add_structure if fmi == 2 else _add_flat_structure)(root, variables, known)
    if has_messages and fmi == 3:
        _annotate(root, "Annotations", "osmp", OSMP_VERSIONS, fmi)
    return _document(root)


def build_description(model: type[Model]) -> bytes:
    """FMI 3.0's sources/buildDescription.xml."""
    root = ET.Element("fmiBuildDescription", fmiVersion="3.0")
    files = ET.SubElement(ET.SubElement(root, "BuildConfiguration", modelIdentifier=model.__name__), "SourceFileSet")
    files.set("language", "C99")
    ET.SubElement(files, "SourceFile", name=f"{model.__name__}.c")
    return _document(root)


def _document(root: ET.Element) -> bytes:
    ET.indent(root)
    return bytes(ET.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def _annotate(owner: ET.Element, container: str, tag: str, attributes: dict[str, str], fmi: int) -> None:
    kind, key = ("Tool", "name") if fmi == 2 else ("Annotation", "type")
    tool = ET.SubElement(ET.SubElement(owner, container), kind, {key: "net.pmsf.osmp", "xmlns:osmp": OSMP_NAMESPACE})
    ET.SubElement(tool, f"osmp:{tag}", attributes)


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


def _common(variable: Variable) -> dict[str, str]:
    changing = "continuous" if variable.type == "Real" else "discrete"
    return {
        "name": variable.name,
        "valueReference": str(variable.reference),
        "description": variable.declaration.about,
        "causality": variable.causality,
        "variability": "fixed" if variable.causality == "parameter" else changing,
    }


def _values(variable: Variable) -> dict[str, str]:
    declared = variable.declaration
    start = None if variable.causality == "output" else variable.start
    numbers = {"min": declared.minimum, "max": declared.maximum, "start": start}
    attributes = {name: _text(value) for name, value in numbers.items() if value is not None}
    return {"unit": declared.unit, **attributes} if declared.unit else attributes


def _scalar_variable(variable: Variable) -> ET.Element:
    element = ET.Element("ScalarVariable", _common(variable))
    ET.SubElement(element, variable.type, _values(variable))
    if message := variable.message:
        part = {"name": message.name, "role": variable.name.removeprefix(f"{message.name}.")}
        _annotate(element, "Annotations", "osmp-binary-variable", part | {"mime-type": message.mime_type}, 2)
    return element


def _typed_variables(variables: tuple[Variable, ...]) -> Iterator[ET.Element]:
    if any(variable.name == TIME for variable in variables):
        raise BuildError(f"in FMI 3.0 '{TIME}' is the independent variable; give the port another name")
    time = {"name": TIME, "valueReference": str(reference_of(TIME)), "causality": "independent"}
    yield ET.Element("Float64", time, variability="continuous")
    for variable in variables:
        if (message := variable.message) is None:
            yield ET.Element(FMI3_TYPES[variable.type], _common(variable) | _values(variable))
        elif variable.path[-1] == "size":
            names = {"name": message.name, "valueReference": str(reference_of(message.name))}
            element = ET.Element("Binary", names, causality="input", variability="discrete", mimeType=message.mime_type)
            whole = {"name": message.name, "role": "full", "mime-type": message.mime_type}
            _annotate(element, "Annotations", "osmp-binary-variable", whole, 3)
            ET.SubElement(element, "Start", value="")
            yield element


def _add_structure(root: ET.Element, variables: tuple[Variable, ...], first_from: set[str]) -> None:
    """No output depends directly on an input: they change only in a step."""
    structure = ET.SubElement(root, "ModelStructure")
    knowns = " ".join(str(n) for n, variable in enumerate(variables, 1) if variable.causality in first_from)
    outputs = [str(n) for n, variable in enumerate(variables, 1) if variable.causality == "output"]
    for section, dependencies in (("Outputs", ""), ("InitialUnknowns", knowns)) if outputs else ():
        parent = ET.SubElement(structure, section)
        for index in outputs:
            ET.SubElement(parent, "Unknown", index=index, dependencies=dependencies)


def _add_flat_structure(root: ET.Element, variables: tuple[Variable, ...], first_from: set[str]) -> None:
    structure = ET.SubElement(root, "ModelStructure")
    knowns = " ".join(str(each.reference) for each in variables if each.causality in first_from and not each.message)
    for tag, dependencies in (("Output", ""), ("InitialUnknown", knowns)):
        for variable in (each for each in variables if each.causality == "output"):
            ET.SubElement(structure, tag, valueReference=str(variable.reference), dependencies=dependencies)
