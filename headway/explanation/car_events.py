"""What the driver and the car's other systems did, and the controllers' failure lamps."""

from collections.abc import Iterator

import numpy as np

from headway.explanation.phases import bridged, flags_of
from headway.explanation.rules import FAULTS
from headway.explanation.targets import changes, codes
from headway.explanation.timeline import Event
from headway_controllers.aeb.driver import KICK_DOWN_POSITION
from headway_controllers.faults import Fault
from headway_controllers.lsf.ports import Mode
from headway_controllers.signals import MIN_PEDAL_TRAVEL
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.trace import Flags, Trace

PEDAL_PAUSE_TIME = 1.0
"""s. Presses of a pedal that are nearer together count as one."""
LAMP_CHECK_END = 2.0
"""s. A lamp without a named cause that is lit only before this is taken for the lamp check."""
SWITCHES = {
    "engage": ("Driver", "The driver presses engage", ""),
    "cancel": ("Driver", "The driver presses cancel", ""),
    "off_switch": ("Driver", "The driver presses AEB's off switch", ""),
    "off_confirm": ("Driver", "The driver confirms switching AEB off", ""),
    "turn_indicator": ("Driver", "The driver sets the turn indicator", ""),
    "esc_off": ("Driver", "The driver switches stability control off", "The driver switches stability control on"),
    "ignition": ("Driver", "The driver switches the ignition on", "The driver switches the ignition off"),
    "main_switch": ("Driver", "The driver switches LSF on", "The driver switches LSF off"),
    "acc_active": ("Car", "Adaptive cruise control takes the car", "Adaptive cruise control ends"),
    "sensor_ready": ("Sensor", "The sensor is ready", "The sensor is not ready"),
    "sensor_blind": ("Sensor", "The sensor reports that it is blind", "The sensor is no longer blind"),
    **{
        name: ("Car", f"The input {name} comes on", f"The input {name} goes off")
        for name in ("auto_off_condition", "fault_sensor", "fault_brake", "fault_controller", "fault_engine")
    },
}
"""Who acts, and the sentences for a rising and a falling edge."""
USUALLY_ON = ("ignition", "main_switch", "sensor_ready")


def driver_events(trace: Trace) -> Iterator[Event]:
    for name, (who, rises, falls) in SWITCHES.items():
        if name in trace:
            levels = trace.flag(name)
            for index in np.flatnonzero(np.diff(levels, prepend=name in USUALLY_ON)):
                if text := rises if levels[index] else falls:
                    yield Event(float(trace.time[index]), who, f"{text}.")
    if "time_gap" in trace:
        for index in np.flatnonzero(np.abs(np.diff(trace["time_gap"])) > 0.0) + 1:
            text = f"The driver sets a time gap of {trace['time_gap'][index]:g} s."
            yield Event(float(trace.time[index]), "Driver", text)
    yield from _pedal_events(trace, "brake_pedal", "brakes", flags_of(trace, "brake_pedal", MIN_PEDAL_TRAVEL))
    yield from _pedal_events(trace, "accelerator_pedal", "accelerates", _deliberate_acceleration(trace))


def _deliberate_acceleration(trace: Trace) -> Flags:
    """A kick-down, or a press that begins while LSF drives. Keeping the planned speed is no decision."""
    flags, states = flags_of(trace, "accelerator_pedal", KICK_DOWN_POSITION), codes(trace, "lsf_state")
    for start, end in stretches(flags_of(trace, "accelerator_pedal", MIN_PEDAL_TRAVEL)):
        flags[start:end] |= states[start] >= Mode.FOLLOWING
    return flags


def _pedal_events(trace: Trace, pedal: str, verb: str, is_down: Flags) -> Iterator[Event]:
    for start, end in stretches(bridged(is_down, trace.samples(PEDAL_PAUSE_TIME))):
        peak, seconds = trace[pedal][start:end].max(), (end - start) * trace.step
        text = f"The driver {verb} for {seconds:.2f} s, with up to {peak:.0%} of the pedal's travel."
        yield Event(float(trace.time[start]), "Driver", text)


def lamp_events(trace: Trace, role: str) -> Iterator[Event]:
    """The lamp check is left out."""
    name, lit, faults = role.upper(), flags_of(trace, f"{role}_failure_warning"), codes(trace, f"{role}_fault_reason")
    lit &= faults != Fault.LAMP_CHECK
    causes = {int(fault): (fault.name, words) for fault, words in FAULTS.items()}
    for start, end in stretches(lit):
        if not faults[start] and trace.time[end - 1] < LAMP_CHECK_END:
            continue
        for index in start + changes(faults[start:end]):
            reason, words = causes.get(faults[index], ("", f"of its fault_reason {faults[index]}"))
            text = f"{name} lights its failure lamp" + (f", because {words}." if faults[index] else ".")
            yield Event(
                float(trace.time[index]), name, text, "lights its failure lamp", reason if faults[index] else ""
            )
        if end < len(lit):
            yield Event(float(trace.time[end]), name, f"{name}'s failure has ended.")
