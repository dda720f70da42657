"""Where batches run: in local processes, or on dask.distributed. Either way each FMU runs in a process of ours."""

import contextlib
import os
import queue
import threading
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from headway.campaign.evaluation import Batch, Evaluator, WorkerSetup, csv_lines, row_of
from headway.common.extras import extra
from headway.master.child_process import ChildProcess, ProcessLostError
from headway_fmu.errors import HeadwayError
from headway_fmu.version import __version__
from headway_scenarios.checks.result import CaseResult

WORKER_TIMEOUT = 60.0
"""Seconds that a scheduler is given to get its first worker."""
MAX_LOST_RUNS = 4
"""A worker whose FMUs crash or hang in so many runs, before any has finished, ends the campaign."""


class Worker:
    """One worker process. An FMU that crashes or hangs there costs one run."""

    def __init__(self, worker_setup: WorkerSetup) -> None:
        self._worker_setup, self._closed = worker_setup, False
        self._has_worked, self._lost_runs = False, 0
        self._process = ChildProcess(partial(Evaluator, worker_setup), worker_setup.names, worker_setup.timeout)

    def run(self, batch: Batch) -> bytes:
        try:
            return self._call(batch)
        except ProcessLostError:
            numbered = enumerate(batch.points, batch.first_run)
            return b"".join(self._alone(Batch(batch.part, run, [point])) for run, point in numbered)

    def close(self) -> None:
        self._closed = True
        self._process.close()

    def _call(self, batch: Batch) -> bytes:
        if self._closed:
            raise HeadwayError("the campaign was stopped")
        lines: bytes = self._process.call("run", batch)
        self._has_worked = True
        return lines

    def _alone(self, one: Batch) -> bytes:
        try:
            return self._call(one)
        except ProcessLostError as error:
            self._lost_runs += 1
            if self._lost_runs >= MAX_LOST_RUNS and not self._has_worked:
                raise HeadwayError(
                    f"{error}. It was the same in the first {MAX_LOST_RUNS} runs, so the campaign was stopped"
                ) from None
            result = CaseResult("run", error=str(error))
            return csv_lines([row_of(self._worker_setup.campaign, one.part, one.first_run, one.points[0], result)])


class Pool:
    size: int

    def results(self, batches: Iterable[Batch]) -> Iterator[bytes]:
        """In the order of the batches. Only a few are ever under way, so memory does not grow with the campaign."""
        pending: deque[Any] = deque()
        for batch in batches:
            pending.append(self._submit(batch))
            while len(pending) > 4 * self.size:
                yield self._result(pending.popleft())
        while pending:
            yield self._result(pending.popleft())

    def close(self) -> None:
        raise NotImplementedError

    def _submit(self, batch: Batch) -> Any:
        raise NotImplementedError

    def _result(self, future: Any) -> bytes:
        lines: bytes = future.result()
        return lines


class LocalPool(Pool):
    def __init__(self, worker_setup: WorkerSetup, workers: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.size = workers or cores or 1
        self._workers = [Worker(worker_setup) for _ in range(self.size)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.size)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _submit(self, batch: Batch) -> Any:
        return self._threads.submit(self._run, batch)

    def _run(self, batch: Batch) -> bytes:
        worker = self._idle.get()
        try:
            return worker.run(batch)
        finally:
            self._idle.put(worker)


class DaskPool(Pool):
    """The scheduler runs again what a lost worker had. The set-up is a task too, so that it can be made again."""

    def __init__(self, worker_setup: WorkerSetup, address: str) -> None:
        self._distributed, self._token = extra("distributed", "dask"), uuid.uuid4().hex
        try:
            self._client = self._distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise HeadwayError(f"no dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, WORKER_TIMEOUT)
        except TimeoutError:
            self._client.close()
            raise HeadwayError(f"the scheduler at {address} has had no worker for {WORKER_TIMEOUT:g} s") from None
        self.size = max(sum(self._client.nthreads().values()), 2)
        self._worker_setup = self._client.submit(partial(_same, worker_setup), key=f"headway-setup-{self._token}")

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The cluster may be gone, and its workers' processes with it.
            self._client.cancel(self._worker_setup)
            self._client.run(_release, self._token, on_error="ignore")
        self._client.close()

    def _submit(self, batch: Batch) -> Any:
        key = f"headway-{self._token}-{batch.first_run}"
        return self._client.submit(partial(_run_remotely, self._token, batch), self._worker_setup, key=key)

    def _result(self, future: Any) -> bytes:
        try:
            return super()._result(future)
        except HeadwayError:
            raise
        except Exception as error:  # Lost connections, cancelled tasks and a worker without Headway all differ.
            raise HeadwayError(f"the cluster failed: {type(error).__name__}: {error}; --resume goes on") from None


_workers: dict[tuple[str, int], Worker] = {}
"""In a dask worker: one for each campaign and thread."""


def _same(worker_setup: WorkerSetup) -> WorkerSetup:
    return worker_setup


def _run_remotely(token: str, batch: Batch, worker_setup: WorkerSetup) -> bytes:
    if worker_setup.version != __version__:
        raise HeadwayError(f"a worker has Headway {__version__}, and this is {worker_setup.version}")
    key = token, threading.get_ident()
    if key not in _workers:
        _workers[key] = Worker(worker_setup)
    return _workers[key].run(batch)


def _release(token: str) -> None:
    for key in [key for key in _workers if key[0] == token]:
        _workers.pop(key).close()
