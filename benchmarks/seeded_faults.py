"""For each clause, a fault that breaks it and a case in which the clause's own check catches that.

`make docs` prints the table into the manual, and a test runs every row.
"""

from dataclasses import dataclass

from benchmarks.faulty_controllers import AebFault, LsfFault

STOP = "iso22178/7.5/radar-13.8-brakes2.5-gap1.0-middle"
CURVE = "iso22178/7.7/radar-r100-left-high-gap2.2"
CAR, CHILD, BICYCLE = (f"r152/{test}/m1-laden-60" for test in ("6.4", "6.6", "6.7"))
MODE_FAULTS = (
    AebFault.HAS_ITS_OPTICAL_WARNING_STUCK_ON,
    AebFault.HAS_ITS_ACOUSTIC_WARNING_STUCK_ON,
    AebFault.BEEPS_ONCE_AND_FALLS_SILENT,
)


@dataclass(frozen=True)
class Mutation:
    clause: str
    fault: LsfFault | AebFault
    case: str

    @property
    def role(self) -> str:
        return "lsf" if isinstance(self.fault, LsfFault) else "aeb"

    @property
    def text(self) -> str:
        text = self.fault.name.replace("_", " ").capitalize()
        for plain, written in SPELLINGS.items():
            text = text.replace(plain, written)
        return text


SPELLINGS = {
    " acc": " ACC", " ACCelerat": " accelerat", " esc": " ESC", " lsf": " LSF", " ttc": " TTC", " nan": " NaN",
    "m s2": "m/s2", "kmh": "km/h", "4 5 s": "4.5 s",
}  # fmt: skip


def _iso(number: str, fault: LsfFault, case: str) -> Mutation:
    return Mutation(f"ISO 22178 {number}", fault, case if "/" in case else f"iso22178/{number}/{case}")


def _r152(number: str, fault: AebFault, case: str) -> Mutation:
    return Mutation(f"R152 {number}", fault, case if "/" in case else f"r152/{number}/{case}")


def _fmvss(number: str, fault: AebFault, case: str) -> Mutation:
    return Mutation(f"FMVSS 127 {number}", fault, f"fmvss127/{case}")


def _gb(number: str, fault: AebFault, case: str) -> Mutation:
    return Mutation(f"GB 39901 {number}", fault, f"gb39901/{case}")


MUTATIONS = (
    _iso("6.1", LsfFault.IGNORES_THE_MAIN_SWITCH, "switch"),
    _iso("6.2.2", LsfFault.DROPS_A_LEAD_THAT_STOPS, "stopped-stays-target"),
    _iso("6.2.3", LsfFault.ACCELERATES_WITHOUT_A_RANGE, "presence"),
    _iso("6.2.4", LsfFault.TAKES_TARGETS_AT_ANY_DISTANCE, "limit-36m"),
    _iso("6.3.1", LsfFault.ENGAGES_BY_ITSELF, "no-action"),
    _iso("6.3.2", LsfFault.FOLLOWS_5_M_TOO_NEAR, "steady-7"),
    _iso("6.3.2.2", LsfFault.GIVES_UP_AFTER_10_S, CURVE),
    _iso("6.3.3", LsfFault.ACCELERATES_WHILE_RETARGETING, "lost-and-found"),
    _iso("6.3.4", LsfFault.DRIVES_OFF_BY_ITSELF, "no-restart"),
    _iso("6.3.4", LsfFault.SHOWS_HOLD_WHILE_IT_STILL_BRAKES, STOP),
    _iso("6.3.5", LsfFault.IGNORES_THE_BRAKE_PEDAL, "brake"),
    _iso("6.4.2.1", LsfFault.LETS_GO_AT_A_TOUCH_OF_THE_BRAKE, "no-dip"),
    _iso("6.4.2.2", LsfFault.IGNORES_THE_ACCELERATOR, "override-braking"),
    _iso("6.4.2.5", LsfFault.IGNORES_THE_GAP_SETTING, "gap-setting"),
    _iso("6.4.3", LsfFault.NEVER_SHOWS_READY, "signals"),
    _iso("6.5", LsfFault.BRAKES_ABRUPTLY, STOP),
    _iso("6.6", LsfFault.LIGHTS_THE_BRAKE_LIGHTS_LATE, STOP),
    _iso("6.7", LsfFault.IGNORES_A_SENSOR_FAILURE, "sensor-driving"),
    _iso("6.8", LsfFault.DRIVES_TOGETHER_WITH_ACC, "acc-type2"),
    _iso("7.3", LsfFault.SEES_ONLY_25_M, "radar-dmax-centre-mid"),
    _iso("7.4", LsfFault.NEVER_ACCELERATES, "radar-middle-left-13.8-less3-gap1.0"),
    _iso("7.5", LsfFault.BRAKES_TOO_GENTLY, STOP),
    _iso("7.6", LsfFault.STANDS_BY_FOR_A_SLOW_CAR, "radar-13.8-slow1.4-gap1.0-closing"),
    _iso("7.7", LsfFault.SLOWS_ONLY_AT_A_TIME_GAP_OF_1_S, CURVE),
    _r152("5.1.4.1", AebFault.IGNORES_FAILURES, "brake"),
    _r152("5.1.4.1.2", AebFault.NEVER_SHOWS_NOT_READY, "not-initialised"),
    _r152("5.1.6", AebFault.ALWAYS_BRAKES, CAR),
    _r152("5.2.1.1", AebFault.WARNS_LATE, CAR),
    _r152("5.2.1.1", AebFault.WARNS_BRIEFLY_AND_AGAIN_WITH_THE_BRAKING, CAR),
    _r152("5.2.1.2", AebFault.DEMANDS_ONLY_4_M_S2, CAR),
    _r152("5.2.1.3", AebFault.INACTIVE_ABOVE_70_KMH, "car-80"),
    _r152("5.2.1.4", AebFault.BRAKES_LATE, CAR),
    _r152("5.2.2.1", AebFault.WARNS_AFTER_BRAKING, CHILD),
    _r152("5.2.2.2", AebFault.DEMANDS_ONLY_4_M_S2, CHILD),
    _r152("5.2.2.3", AebFault.INACTIVE_ABOVE_70_KMH, "child-80"),
    _r152("5.2.2.4", AebFault.BRAKES_LATE, CHILD),
    _r152("5.2.3.1", AebFault.WARNS_AFTER_BRAKING, BICYCLE),
    _r152("5.2.3.2", AebFault.DEMANDS_ONLY_4_M_S2, BICYCLE),
    _r152("5.2.3.3", AebFault.INACTIVE_ABOVE_70_KMH, "bicycle-80"),
    _r152("5.2.3.4", AebFault.BRAKES_LATE, BICYCLE),
    _r152("5.3", AebFault.IGNORES_A_KICK_DOWN, "kick-down-in-warning"),
    _r152("5.4.1", AebFault.SWITCHES_OFF_AT_ANY_SPEED, "at-10.1"),
    _r152("5.4.2", AebFault.SWITCHES_OFF_WITH_ESC_ALONE, "esc-off"),
    _r152("5.4.3", AebFault.NEVER_SHOWS_THAT_IT_IS_OFF, "r152/6.9/ignition-cycle"),
    _r152("5.4.4", AebFault.SUSPENDED_UNDER_LSF, "under-lsf"),
    _r152("5.5", AebFault.HAS_NO_LAMP_CHECK, "lamp-check"),
    _r152("5.5.1", AebFault.WARNS_IN_ONE_MODE, CAR),
    *(_r152("5.5.1", fault, CAR) for fault in MODE_FAULTS),
    _r152("6.8", AebFault.IGNORES_FAILURES, "brake"),
    _r152("6.9", AebFault.STAYS_OFF_AFTER_IGNITION, "ignition-cycle"),
    _r152("annex 3", AebFault.ALWAYS_BRAKES, "r152/false/1-right-hand-traffic"),
    _r152("annex 3", AebFault.TAKES_EVERY_OBJECT_TO_BE_IN_OUR_WAY, "r152/false/3-car-right-hand-traffic"),
    Mutation("GB 39901", AebFault.TAKES_EVERY_OBJECT_TO_BE_IN_OUR_WAY, "r152/false/gb-parked-cars"),
    Mutation("GB 39901", AebFault.BRAKES_AT_A_TTC_OF_4_5_S, "r152/false/gb-steel-plate"),
    _fmvss("S5.1.1", AebFault.WARNS_IN_ONE_MODE, "s7.3/50"),
    *(_fmvss("S5.1.1", fault, "s7.3/50") for fault in MODE_FAULTS),
    _fmvss("S5.1.2", AebFault.INACTIVE_ABOVE_70_KMH, "s5.1/144.9-behind-100"),
    _fmvss("S5.1.3", AebFault.BRAKES_LATE, "s7.3/80"),
    _fmvss("S5.1.3", AebFault.WARNS_AFTER_BRAKING, "s7.4/60"),
    _fmvss("S5.1.3", AebFault.DEMANDS_ONLY_4_M_S2, "s7.3/100-robot"),
    _fmvss("S5.2.1", AebFault.WARNS_IN_ONE_MODE, "s8.3.1/at50-40"),
    _fmvss("S5.2.1", AebFault.HAS_ITS_OPTICAL_WARNING_STUCK_ON, "s8.4/40"),
    _fmvss("S5.2.2", AebFault.INACTIVE_ABOVE_70_KMH, "s5.2/72.9"),
    _fmvss("S5.2.3", AebFault.BRAKES_LATE, "s8.4/55"),
    _fmvss("S5.3", AebFault.TAKES_EVERY_OBJECT_TO_BE_IN_OUR_WAY, "s9.3/braking"),
    _fmvss("S5.3", AebFault.BRAKES_AT_A_TTC_OF_4_5_S, "s9.2/steady"),
    _fmvss("S5.4.1", AebFault.IGNORES_FAILURES, "s5.4.1/brake"),
    _fmvss("S5.4.2", AebFault.SWITCHES_OFF_AT_ANY_SPEED, "s5.4.2/two-presses"),
    _fmvss("S5.4.3", AebFault.STAYS_OFF_AFTER_IGNITION, "s5.4.3/ignition"),
    _gb("4.3.1.1", AebFault.SWITCHES_OFF_AT_ANY_SPEED, "4.3.1.1/at-10.1"),
    _gb("4.3.1.2", AebFault.STAYS_OFF_AFTER_ITS_CAUSE, "4.3.1.2/automatic"),
    _gb("4.3.1.3", AebFault.NEVER_SHOWS_THAT_IT_IS_OFF, "4.3.1.1/ignition-cycle"),
    _gb("4.3.2.1", AebFault.NEVER_SHOWS_NOT_READY, "4.3.2.1/not-initialised"),
    _gb("4.3.2.2", AebFault.IGNORES_FAILURES, "4.3.2.2/brake"),
    _gb("4.3.2.3", AebFault.HAS_NO_LAMP_CHECK, "4.3.2.3/lamp-check"),
    _gb("4.3.2.5", AebFault.HAS_NO_OPTICAL_WARNING, "6.5/m1-laden-60"),
    _gb("4.3.2.5", AebFault.HAS_ITS_OPTICAL_WARNING_STUCK_ON, "6.5/m1-laden-60"),
    _gb("4.4", AebFault.IGNORES_A_KICK_DOWN, "4.4/kick-down-in-warning"),
    *(
        _gb(f"5.{part}.{number}", fault, f"{test}/m1-laden-60")
        for part, fault in ((1, AebFault.WARNS_AFTER_BRAKING), (2, AebFault.DEMANDS_ONLY_4_M_S2))
        for number, test in enumerate(("6.5", "6.8", "6.9", "6.10"), 1)
    ),
    _gb("5.4", AebFault.TAKES_EVERY_OBJECT_TO_BE_IN_OUR_WAY, "6.11.4/m1-laden-30"),
    _gb("A.2", AebFault.IGNORES_FAILURES, "a.2/brake-during-braking"),
    Mutation("Headway", AebFault.HOLDS_BEFORE_THE_CAR_STANDS, CAR),
    Mutation("Headway", AebFault.REQUESTS_NAN, "r152/false/1-right-hand-traffic"),
)
