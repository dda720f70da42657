"""The translator either keeps a program's meaning or refuses it."""

import importlib
import os
import uuid

import pytest
from fmpy.fmi1 import FMICallException
from hypothesis import Phase, given, settings

from headway_fmu.build import build_fmu
from headway_fmu.instance import Instance
from headway_fmu.native import model_sources
from headway_fmu.translate import TranslationError
from tests.fmu import programs as generator
from tests.fmu.programs import input_sequences, programs, programs_with_an_enums_own_operator
from tests.support import Fmu, bits, load_module

PYTHON_FAILURES = (ZeroDivisionError, ValueError, IndexError, OverflowError)
FALLBACK = """
def fallback(gear: Gear, flag: bool) -> float:
    if flag:
        match gear:
            case Gear.LOW | Gear.MID | Gear.TOP:
                return 1.0
    return -1.0
"""


def model_from(folder, text):
    path = folder / f"generated_{uuid.uuid4().hex}.py"
    path.write_text(text)
    return load_module(path).Generated


def with_body(body, prelude=""):
    text = generator.with_body(body)
    return text.replace("@dataclass\nclass Parameters", f"{prelude}\n\n@dataclass\nclass Parameters")


def assert_same_behaviour(folder, text, steps, may_stop=True):
    model = model_from(folder, text) if isinstance(text, str) else text
    native, python = Fmu(build_fmu(model, folder)), None
    for values in steps:
        if python is None:
            native.restart()
            python = Instance(model)
            python.start()
        try:
            native.set(**values).step()
            native_failure = ""
        except FMICallException:
            native_failure = native.messages[-1]
        # Python would go on, with a big int or with None. C stops, and says so.
        if may_stop and ("2**53" in native_failure or "no member of Gear" in native_failure):
            python = None
            continue
        for name, value in values.items():
            setattr(python.model.inputs, name, value)
        if native_failure:
            with pytest.raises(PYTHON_FAILURES):
                python.step(0.01)
            python = None
        else:
            python.step(0.01)
            expected = {name: bits(value) for name, value in vars(python.model.outputs).items()}
            assert {name: bits(value) for name, value in native.outputs().items()} == expected


@pytest.mark.slow
@settings(max_examples=int(os.environ.get("HEADWAY_PROGRAMS", "40")), phases=[Phase.generate])
@given(text=programs, steps=input_sequences())
def test_random_programs_mean_the_same_in_c(tmp_path_factory, text, steps):
    assert_same_behaviour(tmp_path_factory.mktemp("program"), text, steps)


@settings(max_examples=8, phases=[Phase.generate])
@given(text=programs_with_an_enums_own_operator())
def test_an_enums_own_operators_are_refused(tmp_path_factory, text):
    with pytest.raises(TranslationError, match="an enum's own operators"):
        model_sources(model_from(tmp_path_factory.mktemp("program"), text))


@settings(max_examples=3, phases=[Phase.generate])
@given(first=programs, second=programs, steps=input_sequences())
def test_an_edited_module_is_refused_until_it_is_reloaded(tmp_path_factory, first, second, steps):
    folder, name = tmp_path_factory.mktemp("edited"), f"edited_{uuid.uuid4().hex}"
    with pytest.MonkeyPatch.context() as patch:
        (folder / f"{name}.py").write_text(first)
        patch.syspath_prepend(folder)
        model_sources((module := importlib.import_module(name)).Generated)
        (folder / f"{name}.py").write_text(second.replace("out_x = x", "out_x = x + 1.0"))
        with pytest.raises(TranslationError, match="reload the module"):
            model_sources(module.Generated)
        assert_same_behaviour(folder, importlib.reload(module).Generated, steps)


@pytest.mark.parametrize(
    "body",
    [
        "wire(self.sheet, self.copy)",
        "x = fallback(self.inputs.lever, flag)",
        "match self.inputs.lever:\n    case Gear.LOW:\n        x = 1.0\n    case Gear.MID | Gear.TOP:\n        x = 2.0",
        "x = maths.interpolate(x, SPEEDS, GRID[n % 2]) + PAIRS[n % 2].x\nfor speed in SPEEDS:\n    default += speed",
    ],
)
def test_nested_lists_unknown_codes_and_tables(tmp_path, body):
    steps = [{"x": x, "n": n, "flag": n < 2, "lever": n} for x in (-9.0, -1.0, 0.0, 1.0, 9.0) for n in (-1, 0, 2, 7)]
    assert_same_behaviour(tmp_path, with_body(body, FALLBACK), steps, may_stop=False)


def test_where_c_differs_from_python_the_translation_does_not(tmp_path):
    body = """
self.cell.n = n // 2 * 1000 + n % -3 * 10 + -7 % 3
self.values[-2] = min(x, default) + max(default, x)
x = min(default, x)
NULL = x
fault = NULL
maths_clamp = maths.clamp(fault, -1.0, 1.0)
x = - -maths_clamp
flag = (not flag) == (n > 0)
n = (100000 if flag else 3) * 100000
"""
    steps = [{"x": x, "y": 0.0, "n": n, "flag": n < 3} for x in (float("nan"), -0.0, 2.0) for n in (-7, 0, 7)]
    assert_same_behaviour(tmp_path, with_body(body), steps)


def test_an_int_that_outgrows_53_bits_is_an_error_not_a_wrong_number(tmp_path):
    fmu = Fmu(build_fmu(model_from(tmp_path, with_body("n = n * n * n")), tmp_path)).start()
    with pytest.raises(FMICallException):
        fmu.set(n=2**30).step()
    assert "an int grew beyond 2**53" in fmu.messages[-1]


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("x = x**2  # here", r"write x \* x"),
        ("x = 0  # here", "write 0.0 for 0"),
        ("x = max(0, x)  # here", "all float or all int"),
        ("x = 1 if flag else x  # here", "one type"),
        ("x = maths.clamp(x, 0, 1.0)  # here", "expected float, found int"),
        ("x = x % 2.0  # here", "on ints"),
        ("n = n + flag  # here", r"int\(flag\)"),
        ("if n:  # here\n    pass", "must be a bool"),
        ("x = math.sin(x)  # here", "headway_fmu.maths"),
        ("while flag:  # here\n    pass", "for over constant bounds"),
        ("for i in range(n):  # here\n    pass", "constant ints"),
        ("for i in range(3):\n    pass\nn = i  # here", "outside its loop"),
        ("for i in range(3):\n    i = 2  # here", "belongs to a loop"),
        ("for n in range(3):  # here\n    pass", "already in use"),
        ("if flag:\n    late = 1.0\nx = late  # here", "may have no value"),
        ("for i in range(3):\n    late = 1.0\nx = late  # here", "may have no value"),
        ("self.cell = alias  # here", "Python would share this"),
        ("alias = self.cell  # here", "only once"),
        ("spare = Cell()  # here", "only a frozen dataclass"),
        ("pair.x = 1.0  # here", "frozen"),
        ("alias.double = 1.0  # here", "not a field"),
        ("x = x + alias.bump()  # here", "statement of its own"),
        ("x += alias.bump()  # here", "statement of its own"),
        ("self.values[alias.n] = alias.bump()  # here", "could change the index"),
        ("x = [1.0, 2.0][n]  # here", "no heap"),
        ("x, default = default, x  # here", "frozen dataclass in place of a tuple"),
        ("self.tick()  # here", "recursive"),
        ("self.missing = 1.0  # here", "no field 'missing'"),
        ("self.gear = n  # here", "expected Gear"),
        ("flag = pair == ORIGIN  # here", "expected a number"),
        ("n = 2**60  # here", "rounds differently"),
        ("n = 10000000000000000000  # here", r"within 2\*\*53"),
        ("print(x)  # here", "outside the model subset"),
        ("raise KeyError('no')  # here", "raise ValueError"),
        ("match n:  # here\n    case 1:\n        pass", "IntEnum"),
        ("if flag:\n    return\n    x = 1.0  # here", "never run"),
    ],
)
def test_code_outside_the_subset_is_refused_with_its_line(tmp_path, body, advice):
    assert_refused(tmp_path, with_body(body), advice)


@pytest.mark.parametrize(
    ("prelude", "body", "advice"),
    [
        ("TABLE = (0, 1.5)", "x = TABLE[0]  # here", "all be of one type"),
        ("def f(o: 'Thing') -> float:  # here\n    return 1.0", "x = f(x)", "known at run time"),
        ("__K = 1.0", "x = __K  # here", "one underscore"),
        ("", "x = x" + " + x" * 400 + "  # here", "nested over"),
        ("@dataclass(frozen=True)\nclass Box:\n    pair: Pair", "wire(Box(ORIGIN).pair, alias)  # here", "by name"),
        ("TABLE = [1.0]", "x = TABLE[0]  # here", "keep what changes in the model's fields"),
        ("def f(x) -> float:  # here\n    return x", "x = f(x)", "annotation for 'x'"),
        ("def f(x: float) -> float:  # here\n    if x > 0:\n        return x", "x = f(x)", "without returning"),
        ("def f(c: Cell) -> Cell:  # here\n    return c", "other = f(alias)", "a function returns"),
        ("def f() -> None:\n    global SCALE  # here\n    SCALE = 1.0", "f()", "model's fields"),
        ("@dataclass(frozen=True)\nclass Q:\n    def __post_init__(self): pass  # here", "q = Q()", "special methods"),
    ],
)
def test_definitions_outside_the_subset_are_refused_with_their_line(tmp_path, prelude, body, advice):
    assert_refused(tmp_path, with_body(body, prelude), advice)


@pytest.mark.parametrize(
    ("field", "advice"),
    [
        ("extra: float = 0", "not exactly a float"),
        ("extra: float = property(lambda s: 1.0, lambda s, v: None)", "property or a descriptor"),
        ("extra: __import__('typing').List = array(float, 2)", "must be float, int, bool"),
        ("extra: str = 'text'", "must be float, int, bool"),
        ("extra: list[Cell] = part(lambda: [Cell()] * 2)", "shares an object"),
    ],
)
def test_state_outside_the_subset_is_refused_with_its_line(tmp_path, field, advice):
    text = with_body("pass").replace("    gear: Gear = Gear.MID\n", f"    gear: Gear = Gear.MID\n    {field}  # here\n")
    assert_refused(tmp_path, text, advice)


def assert_refused(folder, text, advice):
    with pytest.raises(TranslationError, match=advice) as refusal:
        model_sources(model_from(folder, text))
    assert refusal.value.file.startswith(str(folder))
    assert text.splitlines()[refusal.value.line - 1].endswith("# here")


def test_the_c_keeps_names_comments_and_structure(tmp_path):
    text = with_body("# A reason */ worth keeping.\nif self.gear == Gear.TOP:\n    x = alias.double * SCALE")
    c = " ".join(model_sources(model_from(tmp_path, text))["Generated_model.h"].split())
    assert "/* A reason * / worth keeping. */ if (self->gear == Gear_TOP) { x = Cell_double(alias) * k_SCALE; }" in c
