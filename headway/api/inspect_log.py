"""Looking into a log, and a first map for it."""

import dataclasses
from pathlib import Path

from headway.logs.can.dbc import DbcNames, dbc_files
from headway.logs.survey import Survey, survey
from headway.mapping.log_draft import (
    log_map_lines,
)
from headway.recordings.recorded_run import known_signals


@dataclasses.dataclass(frozen=True)
class Inspection(Survey):
    map: str
    """The text of a first map file. Its comments mark each guess."""


def inspect(log: str | Path, time: str | None = None, *, dbc: DbcNames = ()) -> Inspection:
    """The log's channels, and a first map. `time` is COLUMN or COLUMN:UNIT; by default it is found by its name.

    `dbc` names the DBC files for raw CAN frames, each as FILE or BUS=FILE. By default those beside the log are taken.
    """
    files = dbc_files(dbc)
    found = survey(Path(log), time, files)
    return Inspection(**vars(found), map="\n".join(log_map_lines(Path(log), found, files, known_signals())) + "\n")
