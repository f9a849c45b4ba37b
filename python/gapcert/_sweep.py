"""Auditing runs, here or on any `concurrent.futures` executor.

Each run is one task, whose result is text. The same task runs in both cases, so the results are the same.
Scheduling, and repeating a dead worker's tasks, are the executor's business.
"""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing
from typing import Any

from . import _arrays, _native, _numbers
from ._audit import Audit, BrokenRunError
from ._errors import Error, UsageError, warn
from ._gaps import limits
from ._model import Game, Path, Profiles, reading
from ._numbers import Number, whole
from ._options import Settings
from ._reports import Deviations, expect


class AuditRun:
    """The task for one run. It is one opaque callable, since Dask looks inside a task's arguments."""

    def __init__(
        self, game: Game, place: tuple[int, str], run: Profiles | str, settings: Settings, options: _native.Reading
    ) -> None:
        self.game, self.place, self.run, self.settings, self.options = game, place, run, settings, options
        self.interrupt = _native.Interrupt()
        # An engine that remembers results by their task must not, since a file may have grown.
        self.token = uuid.uuid4().hex

    def __call__(self) -> str:
        game, run = self.game._native, self.run
        try:
            profiles = _native.Profiles.load(game, run, self.options) if isinstance(run, str) else run._native
        except Error as error:
            return _native.broken_run(self.place[1], str(error))
        return _native.audit_run(game, profiles, self.place, self.settings, self.interrupt)

    def lost(self, error: BaseException) -> str:
        name = self.place[1]
        return _native.broken_run(name, f"{name}: the executor gave up with {type(error).__name__}: {error}")


def _named(runs: Any) -> Iterator[tuple[str, Profiles | str]]:
    """Each run's name and source. Paths are made absolute, since a worker has a folder of its own."""
    if isinstance(runs, (Profiles, str, os.PathLike)):
        runs = [runs]
    keyed = runs.items() if isinstance(runs, Mapping) else ((None, run) for run in runs)
    for number, (key, run) in enumerate(keyed, 1):
        if isinstance(run, (str, os.PathLike)):
            yield str(os.fspath(run) if key is None else key), os.path.abspath(run)
        else:
            yield f"run {number}" if key is None else str(key), expect("runs", run, Profiles)


def _results(tasks: list[AuditRun], executor: Executor | None) -> Generator[tuple[int, str], None, None]:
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


def audit(
    game: Game,
    runs: Profiles | Path | Iterable[Profiles | Path] | Mapping[Any, Profiles | Path],
    *,
    every: int = 1,
    at: Iterable[int] = (),
    deviations: Deviations = "history",
    perfect: bool = False,
    redraw: bool = False,
    epsilon: Number | None = None,
    tolerance: Number | None = None,
    fast: bool = False,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    block_length: int = 1,
    eta0: Number | None = None,
    resume: Path | None = None,
    certificates: Path | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    strict: bool = False,
    sum_tolerance: Number | None = None,
    fill_missing: bool = False,
    count_from: int | None = None,
    deny_warnings: bool = False,
) -> Audit:
    """Certify the prefixes of one run or of many.

    Args:
        runs: A list of profiles or its file; or several of those, in a sequence or in a dict by name.
        every: Certify the prefixes whose length is a multiple of this, and the whole run.
        at: Certify the prefixes of these lengths instead, and the whole run.
        redraw: Certify each prefix as one profile that draws its index afresh at every step.
        deviations, perfect: As for `certify`.
        epsilon, tolerance, fast, time_limit, memory_limit, threads: As for `certify`, for each checkpoint.
        block_length: The episodes that each profile stands for.
        eta0: Give the theorem's bound for runs of the full-feedback learner at this base step size.
        resume: A folder that keeps finished checkpoints, so that no later task or call repeats them.
        certificates: A folder for each checkpoint's certificate.
        executor: Where the runs are audited, such as a process pool or Dask's `client.get_executor()`. Its workers
            must see the runs' files and the two folders under the same paths.
        progress: Called after each run with the numbers of runs done and in all.
        strict, sum_tolerance, fill_missing, count_from, deny_warnings: How files are read, as for `Profiles.load`.

    Raises:
        BrokenRunError: After all the others are done, if a run could not be read or its task was lost.
    """
    expect("game", game, Game)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError("executor: expected a concurrent.futures.Executor; from Dask, pass client.get_executor()")
    lengths = [whole("at", length) for length in at]
    if lengths and every != 1:
        raise UsageError("expected either every or at")
    block_length = whole("block_length", block_length, 1, _native.MAX_BLOCK_LENGTH)
    if block_length != 1 and eta0 is not None:
        raise UsageError("eta0 is for full feedback, which has no block_length")
    settings = Settings(
        whole("every", every),
        lengths,
        _numbers.optional("eta0", eta0),
        None if resume is None else os.path.abspath(resume),
        None if certificates is None else os.path.abspath(certificates),
        limits(epsilon, tolerance, time_limit, memory_limit, threads, fast, deviations, perfect),
        bool(redraw),
    )
    _native.check_audit(settings)
    options = reading(strict, sum_tolerance, fill_missing, count_from, deny_warnings)
    numbered = enumerate(_named(runs), 1)
    tasks = [AuditRun(game, (number, name), run, settings, options) for number, (name, run) in numbered]
    if not tasks:
        raise UsageError("runs: expected at least one run")
    earlier = [*game.warnings, *(own for task in tasks if isinstance(task.run, Profiles) for own in task.run.warnings)]
    if deny_warnings and earlier:
        raise _arrays.refusal("deny_warnings", earlier[0])

    records = [""] * len(tasks)
    with closing(_results(tasks, executor)) as results:
        for done, (index, record) in enumerate(results, 1):
            records[index] = record
            if progress is not None:
                progress(done, len(tasks))
    result = Audit(game, settings, block_length, records)
    # A worker's warnings would stay there. A list that was read before has given its own.
    read = [run for task, run in zip(tasks, result._record["runs"], strict=True) if isinstance(task.run, str)]
    warn(sentence for run in read for sentence in run["warnings"])
    if errors := [run["error"] for run in result._record["runs"] if run["error"] is not None]:
        broken = BrokenRunError(errors[0] + (f" (and {len(errors) - 1} more)" if errors[1:] else ""))
        broken.audit = result
        raise broken
    return result
