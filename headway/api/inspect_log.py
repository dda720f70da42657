"""Looking into a log, and a first map for it."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import tomli_w

from headway.bench.guessing import Guess, Offer, guesses, one_line
from headway.bench.recorded_run import known_signals
from headway.logs.columns import split_choice, split_heading
from headway.logs.survey import Channel, Survey, survey

NEEDED = ("ego_speed", "gap", "target_speed")
USUAL = (
    "range_rate", "target_valid", "target_offset", "target_lateral_speed", "ego_accel", "yaw_rate", "brake_pedal",
    "accelerator_pedal", "aeb_accel_request", "aeb_collision_warning", "aeb_warning_acoustic", "aeb_warning_optical",
    "aeb_warning_haptic", "lsf_state", "lsf_accel_request", "lsf_brake_light",
)  # fmt: skip
TOOLS_NAMES = {
    r"10VEHC.{6}VEX.|Car\.v|Vhcl\.v|velocity": "ego_speed",
    r"10VEHC.{6}ACX.|Car\.ax|[Ll]ong[Aa]cc": "ego_accel",
    r"20VEHC.{6}VEX.|Traffic\.\w+\.LongVel|Spd-tg1": "target_speed",
    r"10TFCW.{10}": "aeb_collision_warning",
    r"LngRsv-tg1|Sensor\.Object\.\w+\.relvTgt\.NearPnt\.ds_p": "gap",
    r"LatRsv-tg1": "target_offset",
    r"AccelCtrl\.DesiredAx": "aeb_accel_request",
    r"DM\.Brake": "brake_pedal",
    r"DM\.Gas": "accelerator_pedal",
}
"""Of ISO-MME, CarMaker and VBOX."""
NO_VALUE_BELOW = -9000.0


@dataclasses.dataclass(frozen=True)
class Inspection(Survey):
    map: str
    """The text of a first map file. Its comments mark each guess."""


def inspect(log: str | Path, time: str | None = None) -> Inspection:
    """The log's channels, and a first map. `time` is COLUMN or COLUMN:UNIT; by default it is found by its name."""
    found = survey(Path(log), time)
    return Inspection(**vars(found), map="\n".join(_map_lines(Path(log), found)) + "\n")


def _map_lines(path: Path, found: Survey) -> Iterator[str]:
    channels = {each.name: each for each in found.channels if each.samples}
    chosen = _guesses([*channels.values()])
    yield f"# A first map for {one_line(path.name)}. Check each line that is marked as a guess."
    yield from ("format = 1", "", "[log]")
    if found.time:
        yield Guess(Offer(found.time.column), "", found.time.unit or "").entry("time")
    for name, guess in chosen.items():
        lowest = channels[guess.offer.name].lowest or 0.0
        yield dataclasses.replace(guess, inactive=lowest if lowest < NO_VALUE_BELOW else None).entry(name)
    yield ""
    for name in (
        name for name in NEEDED if name not in chosen and not (name == "target_speed" and "range_rate" in chosen)
    ):
        yield f"# NEEDED, and not found: {name}" + ". For a standing target, write { constant = 0 }" * (
            "target" in name
        )
    yield f"# Not found, and needed by some checks: {', '.join(name for name in USUAL[2:] if name not in chosen)}"
    for name in [name for name in channels if name not in {guess.offer.name for guess in chosen.values()}][:200]:
        yield f"# {one_line(tomli_w.dumps({'unused': name}))}"


def _guesses(channels: Sequence[Channel]) -> dict[str, Guess]:
    known, found = known_signals(), dict[str, Guess]()
    offers = {each.name: Offer(each.name, each.unit) for each in channels}
    for name, offer in offers.items():
        own = split_heading(split_choice(name)[0])[0].strip().rpartition("!")[2]
        if own in (*NEEDED, *USUAL):
            found.setdefault(own, Guess(offer, ""))
        for ours in (ours for pattern, ours in TOOLS_NAMES.items() if re.fullmatch(pattern, own)):
            unstated = f"; it states no unit, so check that it is in {known[ours][0]}" * bool(
                known[ours][0] and not offer.unit
            )
            found.setdefault(ours, Guess(offer, f"from its tool's usual name{unstated}"))
    # The guesses go by the name alone, without its unit or its group.
    plain = {split_heading(split_choice(name)[0])[0]: offer for name, offer in reversed(offers.items())}
    free = [Offer(name, offer.unit) for name, offer in plain.items() if offer not in [g.offer for g in found.values()]]
    wanted = {name: known[name][0] for name in (*NEEDED, *USUAL) if name not in found}
    found |= {
        name: dataclasses.replace(each, offer=plain[each.offer.name])
        for name, each in guesses(wanted, free[::-1]).items()
    }
    return {name: found[name] for name in (*NEEDED, *USUAL) if name in found}
