"""A first map for a log, from its channels' names and units."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import tomli_w

from headway.logs.can.dbc import Dbc
from headway.logs.columns import split_choice, split_heading
from headway.logs.survey import Channel, Survey
from headway.mapping.guessing import Guess, Offer, guesses, one_line

NEEDED = ("ego_speed", "gap", "target_speed")
USUAL = (
    "range_rate", "target_valid", "target_offset", "target_lateral_speed", "ego_accel", "yaw_rate", "brake_pedal",
    "accelerator_pedal", "aeb_accel_request", "aeb_collision_warning", "aeb_warning_acoustic", "aeb_warning_optical",
    "aeb_warning_haptic", "lsf_state", "lsf_accel_request", "lsf_brake_light",
)  # fmt: skip
TOOLS_NAMES = {
    r"10VEHC.{6}VEX.|Car\.v|Vhcl\.v|velocity": "ego_speed",
    r"10VEHC.{6}ACX.|Car\.ax|[Ll]ong[Aa]cc": "ego_accel",
    r"10VEHC.{6}AVZ.": "yaw_rate",
    r"20[A-Z]{4}.{6}VEY.": "target_lateral_speed",
    r"20[A-Z]{4}.{6}VEX.|Traffic\.\w+\.LongVel|Spd-tg1": "target_speed",
    r"10TFCW.{10}": "aeb_collision_warning",
    r"LngRsv-tg1|Sensor\.Object\.\w+\.relvTgt\.NearPnt\.ds_p": "gap",
    r"LatRsv-tg1": "target_offset",
    r"AccelCtrl\.DesiredAx": "aeb_accel_request",
    r"DM\.Brake": "brake_pedal",
    r"DM\.Gas": "accelerator_pedal",
}
"""Of ISO-MME, CarMaker and VBOX."""
POSITIONS = {"gap": "DSX", "target_offset": "DSY"}
"""In ISO-MME these are the target's position minus ours. The target's code begins with 20, whatever its kind."""
NO_VALUE_BELOW = -9000.0
KnownSignals = Mapping[str, tuple[str, bool]]
"""The signals that the checks read, each with its unit first."""


def log_map_lines(path: Path, found: Survey, dbc: Sequence[Dbc], known: KnownSignals) -> Iterator[str]:
    """The lines of the map, with a comment on each guess."""
    channels = {each.name: each for each in found.channels if each.samples}
    chosen = _guesses([*channels.values()], known)
    yield f"# A first map for {one_line(path.name)}. Check each line that is marked as a guess."
    yield "format = 1"
    if dbc:
        yield tomli_w.dumps({"dbc": [str(Dbc(each.path.resolve(), each.bus)) for each in dbc]}).strip()
    yield from ("", "[log]")
    if found.time:
        yield Guess(Offer(found.time.column), "", found.time.unit or "").entry("time")
    for name, guess in chosen.items():
        lowest = channels[guess.offer.name].lowest or 0.0
        yield dataclasses.replace(guess, inactive=lowest if lowest < NO_VALUE_BELOW else None).entry(name)
    yield ""
    for name in (
        name for name in NEEDED if name not in chosen and not (name == "target_speed" and "range_rate" in chosen)
    ):
        yield f"# NEEDED, and not found: {name}" + (
            ". For a standing target, write { constant = 0 }" if "target" in name else ""
        )
    yield f"# Not found, and needed by some checks: {', '.join(name for name in USUAL[2:] if name not in chosen)}"
    used = {name for guess in chosen.values() for name in (guess.offer.name, guess.minus)}
    for name in [name for name in channels if name not in used][:200]:
        yield f"# {one_line(tomli_w.dumps({'unused': name}))}"


def _guesses(channels: Sequence[Channel], known: KnownSignals) -> dict[str, Guess]:
    found: dict[str, Guess] = {}
    offers = {each.name: Offer(each.name, each.unit) for each in channels}
    for name, offer in offers.items():
        own = split_heading(split_choice(name)[0])[0].strip().rpartition("!")[2]
        if own in (*NEEDED, *USUAL):
            found.setdefault(own, Guess(offer, ""))
        for ours in (ours for pattern, ours in TOOLS_NAMES.items() if re.fullmatch(pattern, own)):
            unstated = (
                f"; it states no unit, so check that it is in {known[ours][0]}"
                if known[ours][0] and not offer.unit
                else ""
            )
            found.setdefault(ours, Guess(offer, f"from its tool's usual name{unstated}"))
    for ours, code in POSITIONS.items():
        ends = [
            [name for name in offers if re.fullmatch(rf"{who}.{{6}}{code}.", name)] for who in ("20[A-Z]{4}", "10VEHC")
        ]
        if all(ends):
            reason = "from ISO-MME's codes; if the positions are not those of our front and the target's "
            reason += "rear, add an offset" if ours == "gap" else "centre, add an offset"
            found.setdefault(ours, Guess(offers[ends[0][0]], reason, others=tuple(ends[0][1:4]), minus=ends[1][0]))
    # The guesses go by the name alone, without its unit or its group.
    plain = {split_heading(split_choice(name)[0])[0]: offer for name, offer in reversed(offers.items())}
    free = [Offer(name, offer.unit) for name, offer in plain.items() if offer not in [g.offer for g in found.values()]]
    wanted = {name: known[name][0] for name in (*NEEDED, *USUAL) if name not in found}
    found |= {
        name: dataclasses.replace(each, offer=plain[each.offer.name])
        for name, each in guesses(wanted, free[::-1]).items()
    }
    return {name: found[name] for name in (*NEEDED, *USUAL) if name in found}
