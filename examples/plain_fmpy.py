"""LSF.fmu and AEB.fmu behind a lead that brakes hard, with nothing but fmpy.

headway build
python examples/plain_fmpy.py
"""

import sys
import tempfile
from pathlib import Path

import fmpy

STEP = 0.01
LAG = 0.3
"""Seconds: the whole of this example's car."""


class Controller:
    def __init__(self, path: Path) -> None:
        description = fmpy.read_model_description(str(path))
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.fmu = fmpy.instantiate_fmu(fmpy.extract(str(path), self.folder.name), description)
        self.set(sensor_delay=0.0)  # This example's measurements are of the present.
        self.fmu.setupExperiment(startTime=0.0)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def set(self, **values: float) -> None:
        for name, value in values.items():
            variable = self.variables[name]
            getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def __getitem__(self, name: str) -> float:
        variable = self.variables[name]
        return float(getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0])


def main(folder: Path) -> int:
    lsf, aeb = Controller(folder / "LSF.fmu"), Controller(folder / "AEB.fmu")
    speed, lead_speed, accel, gap = 13.0, 13.0, 0.0, 16.0
    lsf.set(time_gap=1.0)
    for count in range(1000):
        time = count * STEP
        lsf.set(engage=0.5 <= time < 0.6, aeb_active=bool(aeb["accel_request_active"]))
        for controller in (lsf, aeb):
            controller.set(range=gap, range_rate=lead_speed - speed, target_valid=True, ego_speed=speed)
            controller.fmu.doStep(time, STEP)

        # The lowest request wins.
        request = min((each["accel_request"] for each in (lsf, aeb) if each["accel_request_active"]), default=0.0)
        accel += (max(request, -9.0) - accel) * STEP / LAG
        speed = max(speed + accel * STEP, 0.0)
        lead_speed = max(lead_speed - 9.0 * STEP * (time >= 3.0), 0.0)
        gap += (lead_speed - speed) * STEP
        if count % 50 == 0:
            print(f"{time:4.1f} s {gap:6.2f} m {speed:6.2f} m/s   LSF {lsf['state']:.0f}   AEB {aeb['state']:.0f}")
    print(f"Stopped {gap:.2f} m behind the lead." if gap > 0.0 else "Contact.")
    return int(gap <= 0.0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else "build")))
