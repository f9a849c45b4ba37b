"""Auditing runs, each as one task or as several."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from typing import Any

from . import _arrays, _native, _numbers, _tasks
from ._audit import Audit, BrokenRunError
from ._errors import Error, UsageError, warn
from ._gaps import limits
from ._model import Game, Path, Profiles, reading
from ._numbers import Number, whole
from ._options import Settings
from ._reports import Deviations, expect

# By default one run's checkpoints make at most so many tasks, since each task reads the whole run.
_SHARES = 64


class AuditRun(_tasks.Task):
    """The task for one run, or for a share of its checkpoints."""

    def __init__(
        self, game: Game, place: tuple[int, str], run: Profiles | str, settings: Settings, options: _native.Reading
    ) -> None:
        super().__init__()
        self.game, self.place, self.run, self.settings, self.options = game, place, run, settings, options
        #: The run's length when it was shared out. Its file may grow after that.
        self.length: int | None = None

    def _profiles(self) -> _native.Profiles:
        if isinstance(self.run, Profiles):
            return self.run._native
        profiles = _native.Profiles.load(self.game._native, self.run, self.options)
        return profiles if self.length is None else profiles.prefix(self.length)

    def __call__(self) -> str:
        try:
            profiles = self._profiles()
        except Error as error:
            return _native.broken_run(self.place[1], str(error))
        return _native.audit_run(self.game._native, profiles, self.place, self.settings, self.interrupt)

    def lost(self, error: Exception) -> str:
        name = self.place[1]
        return _native.broken_run(name, f"{name}: the executor gave up with {type(error).__name__}: {error}")

    def shares(self, most: int) -> list[AuditRun]:
        """Up to so many tasks that do this one's work. Each has checkpoints from all along the run."""
        # A pipe can be read only once, and a file may be one that only the workers see.
        if most == 1 or (isinstance(self.run, str) and not os.path.isfile(self.run)):
            return [self]
        try:
            profiles = self._profiles()
        except Error:
            return [self]
        lengths, shares = _native.checkpoint_lengths(profiles, self.settings), []
        for first in range(min(most, len(lengths))):
            share = copy.copy(self)
            _tasks.Task.__init__(share)
            share.settings = replace(
                self.settings, share=lengths[first::most], eta0=None if first else self.settings.eta0
            )
            share.length = profiles.count()
            shares.append(share)
        return shares


def _joined(shares: list[str]) -> str:
    """One run's result, from those of its tasks."""
    if len(shares) == 1:
        return shares[0]
    records = [json.loads(share) for share in shares]
    joined = {key: next((own[key] for own in records if own[key]), first) for key, first in records[0].items()}
    checkpoints = sorted((own for record in records for own in record["checkpoints"]), key=lambda own: own["profiles"])
    return json.dumps({**joined, "checkpoints": checkpoints, "resumed": sum(own["resumed"] for own in records)})


def _results(
    runs: list[list[AuditRun]], executor: Executor | None, progress: Callable[[int, int], object] | None
) -> list[str]:
    """Each run's result, from its list of tasks."""
    owners = [index for index, shares in enumerate(runs) for _ in shares]
    found: list[list[str]] = [[] for _ in runs]
    done = 0
    with closing(_tasks.results([task for shares in runs for task in shares], executor)) as results:
        for index, record in results:
            found[owners[index]].append(record)
            if len(found[owners[index]]) == len(runs[owners[index]]) and progress is not None:
                progress(done := done + 1, len(runs))
    return list(map(_joined, found))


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
    tasks_per_run: int | None = None,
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
        tasks_per_run: The most tasks among which each run's checkpoints are shared. With an executor and only one
            run the default is 64, and otherwise 1.
        progress: Called after each run with the numbers of runs done and in all.
        strict, sum_tolerance, fill_missing, count_from, deny_warnings: How files are read, as for `Profiles.load`.

    Raises:
        BrokenRunError: After all the others are done, if a run could not be read or its task was lost.
    """
    expect("game", game, Game)
    _tasks.check_executor(executor)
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

    usual = _SHARES if executor is not None and len(tasks) == 1 else 1
    most = usual if tasks_per_run is None else whole("tasks_per_run", tasks_per_run, 1)
    result = Audit(game, settings, block_length, _results([task.shares(most) for task in tasks], executor, progress))
    # A worker's warnings would stay there. A list that was read before has given its own.
    read = [run for task, run in zip(tasks, result._record["runs"], strict=True) if isinstance(task.run, str)]
    warn(sentence for run in read for sentence in run["warnings"])
    if errors := [run["error"] for run in result._record["runs"] if run["error"] is not None]:
        broken = BrokenRunError(errors[0] + (f" (and {len(errors) - 1} more)" if errors[1:] else ""))
        broken.audit = result
        raise broken
    return result
