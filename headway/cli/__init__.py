"""The `headway` command. Exit status: 0 all passed, 1 a check failed, 2 input was refused or a run could not finish."""

import errno
import gc
import io
import logging
import signal
import sys
import traceback
import warnings

from headway.cli import explain, log_commands
from headway.cli.commands import app
from headway.cli.export import export
from headway.cli.imports import imports
from headway.cli.terminal import StatusLines
from headway_fmu.errors import HeadwayError

app.add_typer(explain.app)
app.add_typer(log_commands.app)
app.add_typer(export, name="export")
app.add_typer(imports, name="import")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A Windows console may lack a letter of a case's name.
    warnings.formatwarning = lambda message, *_: f"warning: {message}\n"
    logging.getLogger("headway").addHandler(StatusLines())
    logging.getLogger("headway").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # So that temporary files are removed.
    gc.set_threshold(50_000)  # Collecting takes a tenth of the start-up, and finds nothing there.
    try:
        app(prog_name="headway")
    except HeadwayError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except Exception as error:  # Python's own status would be 1, which says that a check failed.
        if isinstance(error, OSError) and error.errno in (errno.EFBIG, errno.ENOSPC, errno.EDQUOT):
            print(f"error: cannot write {error.filename or 'a temporary file'}: {error.strerror}", file=sys.stderr)
        else:
            traceback.print_exc()
        sys.exit(2)
