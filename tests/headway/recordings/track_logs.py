"""Synthetic track runs from a point-mass car, as a test house would log them."""

import numpy as np
import pandas as pd


def emergency_stop(
    kmh=41.0, target_kmh=0.0, rate=50, final_gap=1.0, decel=7.5, demand=9.0, warning_lead=1.2, crossing_kmh=0.0
):
    """Braking is timed so that the closing ends `final_gap` from the target; a negative one is an impact."""
    speed, target = kmh / 3.6, target_kmh / 3.6
    closing, time = speed - target, np.arange(0.0, 12.0, 1.0 / rate)
    acts = 7.0 - (final_gap + closing**2 / (2.0 * decel)) / closing
    braked = np.clip(time - acts, 0.0, closing / decel)
    warning = (time >= acts - 0.3 - warning_lead) & (time < acts + closing / decel)
    log = pd.DataFrame(
        {
            "time": time,
            "ego_speed": speed - decel * braked,
            "gap": closing * (7.0 - np.minimum(time, acts) - braked) + decel * braked**2 / 2.0,
            "target_valid": 1,
            "target_speed": target,
            "target_offset": 0.05,
            "accelerator_pedal": 0.15,
            "brake_pedal": 0.0,
            "aeb_accel_request": -demand * (time >= acts - 0.3),
            **dict.fromkeys(("aeb_collision_warning", "aeb_warning_acoustic", "aeb_warning_optical"), warning * 1),
        }
    )
    if crossing_kmh:
        log["target_lateral_speed"] = (time >= 3.0) * crossing_kmh / 3.6
        log["target_offset"] = (np.maximum(time, 3.0) - 7.0) * crossing_kmh / 3.6
    return log


def queue_stop(speed=12.5, lead_decel=2.25, decel=2.25, rate=20, starts=6.0, time_gap=1.5):
    """The lead brakes to a stop. We do so from where the same braking ends 3 m behind it."""
    time = np.arange(0.0, starts + 20.0, 1.0 / rate)
    lead, own = (
        np.clip(speed - a * (time - at), 0.0, speed) for a, at in ((lead_decel, starts), (decel, starts + time_gap))
    )
    braking = time >= starts + time_gap - 0.2
    return pd.DataFrame(
        {
            "time": time,
            "ego_speed": own,
            "gap": 3.0 + time_gap * speed + np.cumsum(lead - own) / rate,
            "target_speed": lead,
            "target_offset": 0.0,
            "accelerator_pedal": 0.0,
            "brake_pedal": 0.0,
            "aeb_accel_request": 0.0,
            "lsf_state": 2,
            "lsf_accel_request": -decel * braking,
            "lsf_brake_light": braking * 1,
        }
    )


def noisy(log, seed, gap=0.03, speed=0.03):
    draw, log = np.random.default_rng(seed), log.copy()
    for name, sigma in {"gap": gap, "target_offset": 0.02, "ego_speed": speed, "target_speed": speed}.items():
        log[name] += draw.normal(0.0, sigma, len(log))
    return log


def changed(log, rows, **values):
    log = log.astype(float)
    for name, value in values.items():
        log.loc[rows, name] = value
    return log
