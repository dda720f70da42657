"""libcosim and ecos on an SSP, behind one small interface. Each is best kept to a process of its own."""

from collections.abc import Callable
from pathlib import Path

from headway.exchange.ssp.export import PARAMETER_SET


class Libcosim:
    def __init__(self, ssp: Path, step: float) -> None:
        from libcosimpy.CosimExecution import CosimExecution
        from libcosimpy.CosimLogging import CosimLogLevel, log_output_level

        log_output_level(CosimLogLevel.ERROR)
        self._execution = CosimExecution.from_ssp_file(str(ssp), round(step * 1e9))

    def step(self, count: int) -> None:
        if not self._execution.step(count):
            raise RuntimeError("libcosim failed to step")

    def reader(self) -> Callable[[str, str], float]:
        """Of Real variables. It slows the stepping."""
        from libcosimpy.CosimObserver import CosimObserver

        execution, observer = self._execution, CosimObserver.create_last_value()
        execution.add_observer(observer)

        def read(component: str, name: str) -> float:
            slave = execution.slave_index_from_instance_name(component)
            found = [each.reference for each in execution.slave_variables(slave) if each.name.decode() == name]
            return float(observer.last_real_values(slave, found)[0])

        return read


class Ecos:
    def __init__(self, ssp: Path, step: float) -> None:
        from ecospy import EcosLib, EcosSimulation

        EcosLib.set_log_level("err")
        self._simulation = EcosSimulation(ssp_path=str(ssp), step_size=step)
        self._simulation.init(parameter_set=PARAMETER_SET)

    def step(self, count: int) -> None:
        self._simulation.step(count)

    def reader(self) -> Callable[[str, str], float]:
        return lambda component, name: float(self._simulation.get_real(f"{component}::{name}"))


MASTERS: dict[str, type[Libcosim | Ecos]] = {"libcosim": Libcosim, "ecos": Ecos}
