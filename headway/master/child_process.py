"""An object in a process of its own, so that an FMU which crashes or hangs takes nothing else with it.

Calls and answers are pickled over the child's standard streams. Unlike multiprocessing, this does not import the
user's script a second time.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from headway.common.scratch import scratch_folder
from headway.master import current_call
from headway_fmu.errors import HeadwayError

CALL_TIMEOUT = 10.0
"""Seconds for which one call to an FMU may last."""
POLL_INTERVAL = 0.1
START = "import sys; sys.path[:] = sys.argv[2:]; from headway.master.child_process import serve; serve(sys.argv[1])"


class ProcessLostError(HeadwayError):
    """An FMU crashed or hung. The next call gets a new process."""


class ChildProcess:
    def __init__(self, make: Callable[[], object], names: Sequence[str], timeout: float = CALL_TIMEOUT) -> None:
        """`make` is picklable, and is called in the child. `names` are those of its master's FMUs, in order."""
        self._make, self._names, self._timeout = make, names, timeout
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, method: str, *arguments: object) -> Any:
        try:
            if self._process is None:
                self._start()
            return self._exchange((method, arguments))
        except KeyboardInterrupt:
            self.close()
            raise

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin and process.stdin.close()
            shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self) -> None:
        # The child's temporary files go into a folder of ours, as it may not live to remove them.
        self._folder = scratch_folder()
        np.array([current_call.NO_COMPONENT, 0.0]).tofile(self._folder / "current_call")
        command = [sys.executable, "-c", START, str(self._folder), *sys.path]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self._process.stdout, self._answers), daemon=True).start()
        self._send(self._make)

    def _send(self, message: object) -> None:
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError):  # A child that has died is noticed when its answer does not come.
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _exchange(self, message: object) -> Any:
        self._send(message)
        last, since = None, time.monotonic()
        while True:
            try:
                answer = self._answers.get(timeout=POLL_INTERVAL)
            except queue.Empty:
                if (now := self._current_call()) != last or now[0] == current_call.NO_COMPONENT:
                    last, since = now, time.monotonic()
                elif time.monotonic() - since > self._timeout:
                    raise self._lost(f"hung (no answer for {self._timeout:g} s; --timeout allows more)") from None
                continue
            if answer is None:
                raise self._lost(f"crashed ({self._ending()})")
            succeeded, value = answer
            if succeeded:
                return value
            raise value

    def _current_call(self) -> tuple[float, ...]:
        return tuple(np.fromfile(self._folder / "current_call").tolist())

    def _ending(self) -> str:
        code = self._process.wait() if self._process else 0
        return signal.strsignal(-code) or f"signal {-code}" if code < 0 else f"exit status {code}"

    def _lost(self, how: str) -> HeadwayError:
        component, when = self._current_call()
        self.close()
        if component == current_call.NO_COMPONENT:
            return ProcessLostError(f"the process that runs the FMUs {how}")
        if when == current_call.LOADING:  # It would be the same in every case.
            return HeadwayError(f"{self._names[int(component)]} {how} while it was being loaded")
        return ProcessLostError(f"{self._names[int(component)]} {how} at t = {when:.10g} s")


def _relay(stream: IO[bytes], messages: "queue.SimpleQueue[Any]", at_end: Callable[[], None] | None = None) -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)
    if at_end:
        at_end()


def serve(folder: str) -> None:
    """The child. It ends when its parent does, even in the middle of a call."""

    def leave() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What an FMU prints must not get between our answers.
    tempfile.tempdir = folder
    current_call.share(Path(folder, "current_call"))
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_relay, args=(incoming, calls, leave), daemon=True).start()
    make, served = calls.get(), None
    while call := calls.get():
        try:
            served = served or make()
            answer = True, getattr(served, call[0])(*call[1])
        except HeadwayError as error:
            answer = False, error
        except Exception:
            answer = False, RuntimeError(f"in a worker process:\n{traceback.format_exc()}")
        with contextlib.suppress(OSError):
            pickle.dump(answer, outgoing)
            outgoing.flush()
    threading.Event().wait()
