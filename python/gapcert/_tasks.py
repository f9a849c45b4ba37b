"""Tasks whose results are text, here or on any `concurrent.futures` executor.

The same task runs in both cases. Scheduling, and repeating a dead worker's tasks, are the executor's business.
"""

from __future__ import annotations

import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import Executor, Future, as_completed

from . import _native


class Task:
    """It is one opaque callable, since Dask looks inside a task's arguments."""

    def __init__(self) -> None:
        self.interrupt = _native.Interrupt()
        # An engine that remembers results by their task must not, since a file may have grown.
        self.token = uuid.uuid4().hex

    def __call__(self) -> str:
        raise NotImplementedError

    def lost(self, error: Exception) -> str:
        """The result if the executor gives an exception instead."""
        raise error


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError("executor: expected a concurrent.futures.Executor; from Dask, pass client.get_executor()")


def results(tasks: Sequence[Task], executor: Executor | None) -> Generator[tuple[int, str], None, None]:
    """Each task's index and result, as they finish."""
    if executor is None:
        yield from ((index, task()) for index, task in enumerate(tasks))
        return
    futures: dict[Future[str], int] = {}
    try:
        for index, task in enumerate(tasks):
            try:
                futures[executor.submit(task)] = index
            except Exception as error:  # noqa: BLE001 - a pool that is broken or shut down takes no task
                yield index, task.lost(error)
        for future in as_completed(futures):
            index = futures[future]
            try:
                result = future.result()
            except Exception as error:  # noqa: BLE001 - each engine has exceptions of its own
                result = tasks[index].lost(error)
            yield index, result
    finally:
        # After Ctrl-C, tasks that wait are dropped, and those on this process's threads stop.
        for future, index in futures.items():
            future.cancel()
            tasks[index].interrupt.set()
