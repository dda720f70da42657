"""How smoothly a car follows."""

from collections.abc import Sequence

import numpy as np

from headway_scenarios.format.trace import Series, Trace


def driving_quality(traces: Sequence[Trace]) -> dict[str, float]:
    """Figures pooled over runs behind a lead. Each needs more than a second of driving.

    Jerk is the RMS of speed differenced twice over 0.5 s. The acceleration ratio is the RMS of our speed change in 1 s
    over the lead's. The excess gap is the mean of gap - (3 m + time gap x speed).
    """

    def change(trace: Trace, values: Series, seconds: float) -> Series:
        samples = trace.samples(seconds)
        return (values[samples:] - values[:-samples]) / (samples * trace.step)

    def rms(parts: list[Series]) -> float:
        return float(np.sqrt(np.mean(np.concatenate(parts) ** 2)))

    own, lead = (rms([change(trace, trace[name], 1.0) for trace in traces]) for name in ("ego_speed", "target_speed"))
    return {
        "rms_jerk": rms([change(trace, change(trace, trace["ego_speed"], 0.5), 0.5) for trace in traces]),
        **({"accel_ratio": own / lead} if lead > 1e-6 else {}),
        "excess_gap": float(np.mean(np.concatenate([trace["excess_gap"] for trace in traces]))),
    }
