"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, NoReturn

from typer import Exit, Option

import headway
from headway.cli import terminal
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically

Out = Annotated[Path, Option(help="The folder for the results.", metavar="DIR")]
Edition = Annotated[Literal["02", "01-draft"], Option(help="Of UN R152.")]
Traces = Annotated[
    Literal["csv", "mf4", "osi"] | None,
    Option(help="Also write each case's signals or OSI ground truth, into DIR/traces."),
]
Strict = Annotated[bool, Option("--strict", help="Exit with 1 also where a signal was never recorded.")]
GOALS_HELP = "Headway's own goals bind other controllers too; by default they are advice."
Timeout = Annotated[float, Option(help="Seconds after which a call to an FMU counts as hung.", metavar="S")]
EgoName = Annotated[
    str | None, Option(help="OpenSCENARIO: the entity that is our car. By default Ego.", metavar="NAME")
]
Parameters = Annotated[
    list[str] | None, Option("--param", help="OpenSCENARIO: a parameter; may be repeated.", metavar="NAME=VALUE")
]
TimeLimit = Annotated[
    float | None, Option(help="OpenSCENARIO: the end, if the stop trigger has not fired. By default 600.", metavar="S")
]


OptionalFile = Annotated[Path | None, Option(help="By default it is printed.", metavar="FILE")]


def deliver(text: str, out: Path | None, keeps_changes: bool = False) -> None:
    """`keeps_changes` is for a file that the user is meant to edit."""
    if out is None:
        print(text, end="")
        return
    if keeps_changes and out.is_file() and out.read_bytes() != text.encode():
        raise HeadwayError(f"{out} exists and may hold your changes; remove it, or give another name")
    write_atomically(out, text.encode())
    print(out)


def finish(results: "headway.Results") -> NoReturn:
    terminal.show_results(results)
    raise Exit(results.exit_status)


def _pairs(texts: list[str] | None, flag: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for name, equals, value in (text.partition("=") for text in texts or ()):
        if not equals:
            raise HeadwayError(f"{flag} {name}: write {form}")
        if (first := pairs.setdefault(name.strip(), value)).strip() != value.strip():
            raise HeadwayError(f"{flag} {name.strip()} takes one value, but was given '{first}' and '{value}'")
    return pairs


def parameters_from(texts: list[str] | None) -> dict[str, str]:
    return _pairs(texts, "--param", "NAME=VALUE, such as Ego_speed_kph=50")


def _shared(help: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel="What is tested")


def setup_from(
    vehicle: Annotated[Path | None, _shared("Another vehicle.", "FMU")] = None,
    lsf: Annotated[Path | None, _shared("Another following controller.", "FMU")] = None,
    aeb: Annotated[Path | None, _shared("Another emergency braking controller.", "FMU")] = None,
    map: Annotated[Path | None, _shared("Their port names, units, signs and constants.", "MAP.toml", "--map")] = None,
    settings: Annotated[list[str] | None, _shared("A parameter; may be repeated.", "ROLE.NAME=VALUE", "--set")] = None,
    settings_files: Annotated[
        list[Path] | None,
        _shared(
            "Parameters, such as a fit's; may be repeated. A later file wins, and --set over all.", "FILE", "--settings"
        ),
    ] = None,
    assist: Annotated[bool, _shared("Use Assist.fmu for the four controllers.", None, "--assist")] = False,
    step: Annotated[float | None, _shared("The communication step, for every case.", "S")] = None,
    seed: Annotated[int, _shared("Gives every case other noise.", "N")] = 0,
    sensor: Annotated[
        str | None, _shared("default, poorest, ideal, radar or corner in each case; or another sensor.", "NAME|FMU")
    ] = None,
    selector: Annotated[Path | None, _shared("Another target selection.", "FMU")] = None,
    arbiter: Annotated[Path | None, _shared("Another arbiter.", "FMU")] = None,
    driver: Annotated[Path | None, _shared("Another driver.", "FMU")] = None,
    controllers: Annotated[Path | None, _shared("One FMU for all the controllers, as Assist.fmu is.", "FMU")] = None,
    extra: Annotated[list[str] | None, _shared("An FMU to add to the loop; may be repeated.", "NAME=FMU")] = None,
    fmus: Annotated[Path, _shared("Headway's FMUs; what is missing or out of date there is built.", "DIR")] = Path(
        "build"
    ),
    backend: Annotated[Literal["native", "python"] | None, _shared("Of Headway's FMUs.")] = None,
    timeout: Annotated[float, _shared("Seconds after which a call to an FMU counts as hung.", "S")] = 10.0,
    goals: Annotated[bool, _shared(GOALS_HELP, None, "--goals")] = False,
) -> "headway.Setup":
    form = "ROLE.NAME=VALUE, such as aeb.warning_lead=1.2"
    pairs = _pairs(settings, "--set", form)
    for name, value in pairs.items():
        if "." not in name:
            raise HeadwayError(f"--set {name}={value}: write {form}")
    values = headway.load_settings(*settings_files) if settings_files else {}
    values = values | {name: value.strip() for name, value in pairs.items()}
    return headway.Setup(
        vehicle=vehicle, lsf=lsf, aeb=aeb, map=map, settings=values, assist=assist, step=step, seed=seed, fmus=fmus,
        backend=backend, timeout=timeout, goals=goals, sensor=sensor, selector=selector, arbiter=arbiter, driver=driver,
        controllers=controllers, extras=_pairs(extra, "--extra", "NAME=FMU, such as brake=Brake.fmu"),
    )  # fmt: skip


def with_setup(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options of `setup_from`, and passes it the result as `setup`."""
    shared = inspect.signature(setup_from).parameters
    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "setup"]
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        command(setup=setup_from(**{name: given.pop(name) for name in shared}), **given)

    wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
