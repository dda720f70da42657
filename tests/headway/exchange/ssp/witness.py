"""Packages around witness.c, put together from text."""
# ruff: noqa: E501 (XML reads best on one line)

from pathlib import Path

from headway_fmu.files import zip_bytes
from headway_fmu.toolchain import compile_library, host_platform

# Name, value reference, type in FMI 3.0, causality and start.
VARIABLES = [
    *[
        (name, n, "Float64", "parameter", start)
        for name, n, start in (("scale", 1, 1), ("base", 2, 0), ("forgotten", 3, 0))
    ],
    *[(name, n, "Float64", "parameter", 1e9) for name, n in (("quit_at", 4), ("warn_at", 5))],
    *[(name, n, "Float64", "output", None) for name, n in (("out", 6), ("at_start", 7), ("now", 9), ("steps", 10))],
    ("in", 0, "Float64", "input", 0),
    ("doubled", 8, "Float64", "calculatedParameter", None),
    ("whole_in", 20, "Int64", "input", 0),
    ("whole_out", 21, "Int64", "output", None),
    ("setting", 22, "Enumeration", "parameter", 1),
    ("setting_out", 23, "Enumeration", "output", None),
    ("letters", 24, "UInt8", "output", None),
    ("flag_in", 30, "Boolean", "input", "false"),
    ("flag_out", 31, "Boolean", "output", None),
    ("heard", 40, "String", "input", ""),
    ("word", 41, "String", "parameter", ""),
    ("diary", 42, "String", "parameter", ""),
    ("said", 43, "String", "output", None),
]
ONLY_IN_3 = [
    ("row_in", 11, "Float64", "input", "1 2 3"),
    ("row_out", 14, "Float64", "output", None),
    ("last_digits", 25, "UInt8", "output", None),
    ("last_byte", 26, "UInt8", "output", None),
    ("single_in", 50, "Float32", "input", 0),
    ("single_out", 51, "Float32", "output", None),
    ("bytes_in", 60, "Binary", "input", ""),
    ("bytes_out", 61, "Binary", "output", None),
]
KINDS = {name: causality for name, _, _, causality, _ in (*VARIABLES, *ONLY_IN_3)}
UNITS = {
    "m/s": 'm="1" s="-1"', "km/h": 'm="1" s="-1" factor="0.2777777777777778"', "N": 'kg="1" m="1" s="-2"',
    "kN": 'kg="1" m="1" s="-2" factor="1000"', "K": 'K="1"', "degC": 'K="1" offset="273.15"', "Hz": 's="-1"',
    "rad/s": 'rad="1" s="-1"', "m": 'm="1"', "mile": 'm="1" factor="1609.344"',
}  # fmt: skip
ITEMS = '<Item name="low" value="1"/><Item name="high" value="5"/>'


def units(table=UNITS):
    return "".join(f'<Unit name="{name}"><BaseUnit {base}/></Unit>' for name, base in table.items())


def _variable(fmi, extra, name, reference, kind, causality, start):
    variability = "fixed" if "arameter" in causality else "continuous" if "Float" in kind else "discrete"
    common = f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'
    typed = extra.get(name, "") + (' declaredType="Level"' if kind == "Enumeration" else "")
    if fmi == 2:
        kind = {"Float64": "Real", "Int64": "Integer", "UInt8": "Integer"}.get(kind, kind)
        return (
            f"<ScalarVariable {common}><{kind} {typed}"
            + (f' start="{start}"' if start is not None else "")
            + "/></ScalarVariable>"
        )
    inside = '<Dimension start="3"/>' if name.startswith("row") else ""
    if start is not None:
        inside, typed = (
            (f'<Start value="{start}"/>', typed)
            if kind in ("String", "Binary")
            else (inside, f'{typed} start="{start}"')
        )
    return f"<{kind} {common} {typed}>{inside}</{kind}>"


def witness(fmi=2, **extra):
    """The archive. `extra` has more attributes for some variables, or for CoSimulation."""
    types = f'<SimpleType name="Level"><Enumeration>{ITEMS}</Enumeration></SimpleType>'
    types = types if fmi == 2 else f'<EnumerationType name="Level">{ITEMS}</EnumerationType>'
    variables = "".join(_variable(fmi, extra, *each) for each in (*VARIABLES, *(ONLY_IN_3 if fmi == 3 else ())))
    description = (
        f'<fmiModelDescription fmiVersion="{fmi}.0" modelName="w" guid="w" instantiationToken="w">'
        f'<CoSimulation modelIdentifier="w" {extra.get("CoSimulation", "")}/><UnitDefinitions>{units()}</UnitDefinitions>'
        f"<TypeDefinitions>{types}</TypeDefinitions><ModelVariables>{variables}</ModelVariables><ModelStructure/>"
        "</fmiModelDescription>"
    )
    host = host_platform()
    library = compile_library("w", {"w.c": Path(__file__).with_name("witness.c").read_text("utf-8")}, host)
    binary = f"binaries/{host.folder_in(fmi)}/w{host.suffix}"
    return zip_bytes({"modelDescription.xml": description.encode(), binary: library.read_bytes()})


def border(name, kind, unit=""):
    return f'<Connector name="{name}" kind="{kind}">' + (f'<Real unit="{unit}"/>' if unit else "") + "</Connector>"


def values(given, mapping="", own_units=""):
    """A number is a Real; any other value is given as its XML."""
    typed = {name: value if isinstance(value, str) else f'<Real value="{value}"/>' for name, value in given.items()}
    listed = "".join(f'<Parameter name="{name}">{value}</Parameter>' for name, value in typed.items())
    inline = f"<ParameterSet><Parameters>{listed}</Parameters><Units>{own_units}</Units></ParameterSet>"
    mapped = f"<ParameterMapping><ParameterMapping>{mapping}</ParameterMapping></ParameterMapping>" if mapping else ""
    return f"<ParameterBindings><ParameterBinding><ParameterValues>{inline}</ParameterValues>{mapped}</ParameterBinding></ParameterBindings>"


def part(name, connectors, given=None, source="w", **binding):
    """`connectors` names variables, each with `:unit` if the system states one."""
    listed = "".join(
        border(own, KINDS[own], unit) for own, _, unit in (each.partition(":") for each in connectors.split())
    )
    bound = values(given, **binding) if given else ""
    return f'<Component name="{name}" source="{source}.fmu"><Connectors>{listed}</Connectors>{bound}</Component>'


def link(start, end, inside=""):
    """Each end is `element>connector`, or a connector of the system."""
    ends = (each.rpartition(">") for each in (start, end))
    keys = (
        (f'{side}Element="{owner}" ' if owner else "") + f'{side}Connector="{own}"'
        for side, (owner, _, own) in zip(("start", "end"), ends, strict=True)
    )
    return f"<Connection {' '.join(keys)}>{inside}</Connection>"


def system(elements, links="", borders="", bound="", name="top"):
    return f'<System name="{name}"><Connectors>{borders}</Connectors>{bound}<Elements>{elements}</Elements><Connections>{links}</Connections></System>'


def package(folder, root, fmus, version="1.0", more=""):
    text = f'<SystemStructureDescription version="{version}">{root}<Units>{units()}</Units>{more}</SystemStructureDescription>'
    (folder / "test.ssp").write_bytes(
        zip_bytes({"SystemStructure.ssd": text.encode(), **{f"{name}.fmu": fmu for name, fmu in fmus.items()}})
    )
    return folder / "test.ssp"
