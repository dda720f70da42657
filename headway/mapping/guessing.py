"""Guessing which of another's ports or channels is which of our signals, from names, units and descriptions."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import tomli_w

from headway_scenarios.format.units import find_unit

SYNONYMS = {
    "ego": "ego host own veh vehicle vhcl vut subject car",
    "target": "target tgt obj object lead leader gvt mio relv preceding actor",
    "speed": "speed spd v vx vel velocity",
    "range": "range rng dist distance ds dx gap clearance",
    "relative": "relative rel rate closing delta dot",
    "accel": "accel acceleration acc a ax decel deceleration",
    "request": "request req requested demand dmd cmd command des desired setpoint",
    "lateral": "lateral lat y",
    "valid": "valid validity detected dtct exists found",
    "active": "active actv on",
    "warning": "warning warn fcw alert alarm",
    "acoustic": "acoustic audio audible sound chime buzzer beep",
    "optical": "optical visual",
    "haptic": "haptic jolt vibration",
    "accelerator": "accelerator throttle gas",
    "brake": "brake brk braking",
    "light": "light lights lamp",
    "steering": "steering steer",
    "state": "state mode status",
    "fault": "fault failure fail error",
    "initial": "initial init start",
    "friction": "friction mu",
    "grade": "grade slope gradient",
    "engage": "engage resume activate",
    "indicator": "indicator blinker",
    "class": "class kind type",
    "yaw": "yaw psi",
    "heading": "heading",
    "time": "time t timestamp",
    **{word: word for word in "width length height mass id aeb lsf side x ttc jerk wheel".split()},
}
COMPOUNDS = {
    "vrel": "speed relative", "dv": "speed relative", "dvx": "speed relative", "dy": "lateral range",
    "vy": "lateral speed", "dvy": "lateral speed relative", "ay": "lateral accel", "yawrate": "yaw relative",
    "v0": "initial speed", "vego": "ego speed", "areq": "accel request", "thw": "time range",
}  # fmt: skip
CONCEPTS = {word: [concept] for concept, words in SYNONYMS.items() for word in words.split()}
CONCEPTS |= {word: concepts.split() for word, concepts in COMPOUNDS.items()}
MEANINGS = {
    "ego_speed": ["speed ?ego ?x"],
    "initial_speed": ["initial speed ?ego"],
    "ego_accel": ["accel ?ego ?x"],
    "range": ["range ?target ?x ?relative", "x target relative"],
    "gap": ["range ?target ?x ?relative"],
    "range_rate": ["range relative ?target ?speed ?x", "speed relative ?target ?x", "relative target"],
    "target_speed": ["target speed ?x"],
    "target_valid": ["valid ?target"],
    "valid": ["valid ?target"],
    "lateral_offset": ["lateral ?range ?target ?relative"],
    "target_offset": ["lateral ?range target ?relative", "lateral range ?relative"],
    "lateral_rate": ["lateral speed ?target ?relative", "lateral relative ?target ?range"],
    "accel_request": ["accel request ?x ?ego ?brake ?aeb ?lsf"],
    "accel_request_active": ["request active ?accel ?brake ?aeb ?lsf", "brake active ?aeb", "active ?aeb ?lsf"],
    "collision_warning": ["warning ?active ?aeb ?request"],
    "accelerator_pedal": ["accelerator", "accel pedal"],
    "brake_pedal": ["brake"],
    "brake_light": ["brake light ?request ?active"],
    "yaw_rate": ["yaw relative ?ego", "yaw speed ?ego"],
    "steering_angle": ["steering"],
    "time_gap": ["time range"],
    "turn_indicator": ["indicator"],
    "friction": ["friction"],
    "mass": ["mass ?ego"],
}
"""Concepts that a name must have, and with `?` those that it may have. Any other name of ours has its own words."""
NEGATED = {"range_rate": "closing", "accel_request": "decel", "ego_accel": "decel"}
"""Words by which the other signal has the opposite sign."""
NEGATIVE_WHEN = "clos|shrink|approach|decel|brak|right|clockwise"
"""What a description may say is positive or negative. In our signals all of it is negative."""
SIGNED = ("range_rate", "accel_request", "ego_accel", "_offset", "lateral_rate", "lateral_speed", "yaw_rate", "angle")
OPPOSITES = frozenset("no not suppressed suppress inhibit inhibited disable disabled off lost".split())
NAMED_UNITS = {unit: unit for unit in "kmh kph mph mps mps2 deg rad cm mm ms".split()} | {"pct": "%", "percent": "%"}
WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


@dataclass(frozen=True)
class Offer:
    name: str
    unit: str = ""
    about: str = ""


@dataclass(frozen=True)
class Guess:
    offer: Offer
    reason: str
    """Empty for our own name, which is no guess."""
    unit: str = ""
    """Where only its name states one."""
    sign: int = 1
    others: tuple[str, ...] = ()
    """That fit as well."""
    inactive: float | None = None
    minus: str = ""
    """A channel that is subtracted."""

    def entry(self, ours: str) -> str:
        """Its line in a map file."""
        keys = {"name": self.offer.name, "minus": self.minus, "unit": self.unit, "inactive": self.inactive}
        pairs = [tomli_w.dumps({key: value}).strip() for key, value in keys.items() if value or key == "name"]
        if self.sign < 0:
            pairs.append("sign = -1")
        value = f"{{ {', '.join(pairs)} }}" if len(pairs) > 1 else pairs[0].removeprefix("name = ")
        doubts = [
            *(["check the sign"] if ours.endswith(SIGNED) else []),
            *(f"or is it {name}?" for name in self.others),
        ]
        told = [f'it says "{self.offer.about[:200]}"'] if self.offer.about else []
        remark = one_line("; ".join([f"GUESSED {self.reason}", *doubts, *told]))
        return f"{ours} = {value}" + (f"  # {remark}" if self.reason else "")


def one_line(text: str) -> str:
    """For a comment."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def guesses(wanted: Mapping[str, str], offers: Sequence[Offer]) -> dict[str, Guess]:
    """`wanted` has the SI unit of each of our names. Each offer is used once, for the name that it fits best."""
    by_name = {offer.name: offer for offer in offers}
    found = {name: _of_our_name(name, unit, by_name[name]) for name, unit in wanted.items() if name in by_name}
    free = [_Parsed(offer) for offer in offers if offer.name not in found]
    first_number = min(
        (each.number for each in free if each.number is not None and "target" in each.concepts), default=1
    )
    fits = sorted(
        (fit, order, number, name)
        for order, (name, unit) in enumerate(wanted.items())
        for number, each in enumerate(free)
        if name not in found and (fit := _fit(name, unit, each, first_number)) is not None
    )
    taken = set()
    for fit, _, number, name in fits:
        if name not in found and number not in taken:
            taken.add(number)
            rivals = (free[n].offer.name for f, _, n, other in fits if (f, other) == (fit, name) and n not in taken)
            found[name] = _guess(name, wanted[name], free[number], bool(fit[0]), tuple(rivals)[:3])
    return {name: found[name] for name in wanted if name in found}


class _Parsed:
    def __init__(self, offer: Offer) -> None:
        words = _words(offer.name)
        self.offer = offer
        self.unit = offer.unit or next((NAMED_UNITS[word] for word in words[1:] if word in NAMED_UNITS), "")
        if self.unit in ("deg", "rad") and not offer.unit and {"dot", "rate"} & {*words}:
            self.unit += "/s"
        described = (word.strip(".,;()[]") for word in offer.about.split())
        self.unit = self.unit or next((w for w in described if (len(w) > 2 and "/" in w) and find_unit(w)), "")
        self.number = next((int(word[:9]) for word in words if word.isdecimal()), None)
        self.words = {word for word in words if not word.isdecimal() and word not in NAMED_UNITS}
        self.concepts = _concepts(words)
        self.described = _concepts(word for word in _words(offer.about) if len(word) > 1)


def _guess(name: str, unit: str, found: _Parsed, is_described: bool, others: tuple[str, ...]) -> Guess:
    reason = "from its description" if is_described else "from its name"
    if unit:
        reason += " and unit" if found.unit else f"; it states no unit, so {unit} is taken"
    return Guess(found.offer, reason, "" if found.offer.unit else found.unit, _sign(name, found.offer), others)


def _of_our_name(name: str, unit: str, offer: Offer) -> Guess:
    """It is a guess only where its description speaks of another unit or sign."""
    found = _guess(name, unit, _Parsed(offer), True, ())
    differs = found.sign < 0 or (found.unit and find_unit(found.unit) != find_unit(unit))
    return found if differs else Guess(offer, "")


def _sign(name: str, offer: Offer) -> int:
    stated = re.search(
        rf"(positive|negative)[^.;,]{{0,30}}?(?<!counter)(?<!anti)({NEGATIVE_WHEN})", offer.about.lower()
    )
    if stated and name.endswith(SIGNED):
        return -1 if stated[1] == "positive" else 1
    text = f"{offer.name} {offer.about}".lower()
    return (
        -1
        if any(name.endswith(key) and word in text and "negative" not in text for key, word in NEGATED.items())
        else 1
    )


def _words(text: str) -> list[str]:
    joined = re.sub(r"(?i)(?<![a-z])v_?0(?!\d)", " initial speed ", re.sub(r"(?i)mps_?2", " mpss ", text))
    return [word.lower().replace("mpss", "mps2") for word in WORD.findall(joined)]


def _concepts(words: Iterable[str]) -> set[str]:
    return {concept for word in words for concept in CONCEPTS.get(word, ())}


def _meanings(name: str) -> Iterator[tuple[set[str], set[str]]]:
    """What is needed, and what is allowed beside that."""
    owner, controller = name.startswith(("object", "actor")), name[:3] if name.startswith(("aeb_", "lsf_")) else ""
    rest = name.partition("_")[2] if owner or controller else name
    own = " ".join(concept for word in _words(rest) for concept in CONCEPTS.get(word, [word]))
    for meaning in MEANINGS.get(rest, [f"{own} ?active ?request"]):
        needed = {word for word in meaning.split() if word[0] != "?"} | ({"target"} if owner else set())
        allowed = {word[1:] for word in meaning.split() if word[0] == "?"}
        if controller:
            allowed = allowed - {"aeb", "lsf"} | {controller}
            needed |= set() if "warning" in needed else {controller}
        yield needed, allowed


def _fit(name: str, unit: str, offer: _Parsed, first_number: int) -> tuple[int, int] | None:
    """The lower, the better; None if it does not fit."""
    if (known := find_unit(offer.unit) if offer.unit else None) and known.si != unit:
        return None
    if (offer.unit and not known and not unit) or (offer.words & OPPOSITES) - {*_words(name)}:
        return None
    slot = re.match(r"(?:object|actor)(\d+)_", name)
    if (slot or offer.number is not None) and "target" in offer.concepts:
        if (first_number if offer.number is None else offer.number) - first_number + 1 != (int(slot[1]) if slot else 1):
            return None
    fits = []
    for needed, allowed in _meanings(name):
        if offer.concepts <= needed | allowed:
            spare = len({word for word in offer.words if word not in CONCEPTS} - needed) - len(offer.concepts)
            if needed <= offer.concepts | offer.words:
                fits.append((0, spare))
            elif needed <= offer.concepts | offer.described:
                fits.append((1, len(offer.described - needed - allowed) - len(needed)))
    return min(fits, default=None)
