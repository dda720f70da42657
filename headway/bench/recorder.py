"""The signals of a run: in memory, or in a temporary file if they are many."""

from collections.abc import Mapping

import numpy as np

from headway.master import current_call
from headway.master.master import Experiment, Master
from headway_scenarios.format.stored_signals import SignalFile, StoredSignals
from headway_scenarios.format.trace import Trace

MAX_TABLE_BYTES = 50 * 10**6
BLOCK_BYTES = 2 * 10**6


def recorded(master: Master, experiment: Experiment, units: Mapping[str, str]) -> Trace:
    names = experiment.recorded
    if 8 * len(names) * (experiment.steps // experiment.every) <= MAX_TABLE_BYTES:
        time, table = master.run(experiment)
    else:
        file, table = SignalFile(current_call.is_worker), np.empty((BLOCK_BYTES // 8 // len(names) + 1, len(names)))
        time = master.run_into(table, experiment, file.append)
        if file.rows:
            if len(time) > file.rows:
                file.append(table[: len(time) - file.rows])
            return Trace(time, StoredSignals(file, names), units, notes=tuple(master.notes))
    # Checks are quicker on contiguous signals.
    columns = np.ascontiguousarray(table[: len(time)].T)
    return Trace(time, dict(zip(names, columns, strict=True)), units, notes=tuple(master.notes))
