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

from headway.campaign.evaluation import Batch, Evaluator, Kit, csv_lines, row_of
from headway.extras import extra
from headway.master.worker import Worker, WorkerLostError
from headway_fmu.errors import HeadwayError
from headway_fmu.version import __version__
from headway_scenarios.judging import CaseResult

WORKER_WAIT = 60.0
"""Seconds that a scheduler is given to get its first worker."""


class Station:
    """One worker process. An FMU that crashes or hangs there costs one run."""

    def __init__(self, kit: Kit) -> None:
        self._kit, self._closed = kit, False
        self._worker = Worker(partial(Evaluator, kit), kit.names, kit.timeout)

    def run(self, batch: Batch) -> bytes:
        try:
            return self._call(batch)
        except WorkerLostError:
            numbered = enumerate(batch.points, batch.first_run)
            return b"".join(self._alone(Batch(batch.part, run, [point])) for run, point in numbered)

    def close(self) -> None:
        self._closed = True
        self._worker.close()

    def _call(self, batch: Batch) -> bytes:
        if self._closed:
            raise HeadwayError("the campaign was stopped")
        lines: bytes = self._worker.call("run", batch)
        return lines

    def _alone(self, one: Batch) -> bytes:
        try:
            return self._call(one)
        except WorkerLostError as error:
            result = CaseResult("run", error=str(error))
            return csv_lines([row_of(self._kit.campaign, one.part, one.first_run, one.points[0], result)])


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
    def __init__(self, kit: Kit, workers: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.size = workers or cores or 1
        self._stations = [Station(kit) for _ in range(self.size)]
        self._idle: queue.LifoQueue[Station] = queue.LifoQueue()
        for station in self._stations:
            self._idle.put(station)
        self._threads = ThreadPoolExecutor(self.size)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for station in self._stations:
            station.close()

    def _submit(self, batch: Batch) -> Any:
        return self._threads.submit(self._run, batch)

    def _run(self, batch: Batch) -> bytes:
        station = self._idle.get()
        try:
            return station.run(batch)
        finally:
            self._idle.put(station)


class DaskPool(Pool):
    """The scheduler runs again what a lost worker had, and the kit is a task so that it can be made again too."""

    def __init__(self, kit: Kit, address: str) -> None:
        self._distributed, self._token = extra("distributed", "dask"), uuid.uuid4().hex
        try:
            self._client = self._distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise HeadwayError(f"no dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, WORKER_WAIT)
        except TimeoutError:
            self._client.close()
            raise HeadwayError(f"the scheduler at {address} has had no worker for {WORKER_WAIT:g} s") from None
        self.size = max(sum(self._client.nthreads().values()), 2)
        self._kit = self._client.submit(partial(_same, kit), key=f"headway-kit-{self._token}")

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The cluster may be gone, and its workers' processes with it.
            self._client.cancel(self._kit)
            self._client.run(_release, self._token, on_error="ignore")
        self._client.close()

    def _submit(self, batch: Batch) -> Any:
        key = f"headway-{self._token}-{batch.first_run}"
        return self._client.submit(partial(_run_remotely, self._token, batch), self._kit, key=key)

    def _result(self, future: Any) -> bytes:
        try:
            return super()._result(future)
        except HeadwayError:
            raise
        except Exception as error:  # Lost connections, cancelled tasks and a worker without Headway all differ.
            raise HeadwayError(f"the cluster failed: {type(error).__name__}: {error}; --resume goes on") from None


_stations: dict[tuple[str, int], Station] = {}
"""In a dask worker: one for each campaign and thread."""


def _same(kit: Kit) -> Kit:
    return kit


def _run_remotely(token: str, batch: Batch, kit: Kit) -> bytes:
    if kit.version != __version__:
        raise HeadwayError(f"a worker has Headway {__version__}, and this is {kit.version}")
    key = token, threading.get_ident()
    if key not in _stations:
        _stations[key] = Station(kit)
    return _stations[key].run(batch)


def _release(token: str) -> None:
    for key in [key for key in _stations if key[0] == token]:
        _stations.pop(key).close()
