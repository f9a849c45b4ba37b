"""The result of `audit`: the proved gap of each prefix of each run."""

from __future__ import annotations

import io
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

from . import _display, _native, _numbers
from ._display import Picture
from ._errors import Error
from ._model import Game, Path
from ._options import Settings
from ._reports import Limit, Record, Report, Result, View

# The rows of a notebook's table. The full report has the rest.
_SHOWN = 20


class Checkpoint(Report):
    """What is proved about the first `profiles` profiles of a run."""

    @property
    def episodes(self) -> int:
        """The episodes that those profiles stand for."""
        return cast(int, self._record["episodes"])

    @property
    def certificate_path(self) -> str | None:
        """Where its certificate was written. Check it against `run.prefix(checkpoint.profiles)`."""
        return cast("str | None", self._record["certificate"])


class Run(View):
    """One run's part of an audit."""

    def __init__(self, record: Record, texts: list[str]) -> None:
        super().__init__(record)
        self._texts = texts

    @property
    def name(self) -> str:
        """The run's key, its path, or `run 1`, `run 2`, …."""
        return cast(str, self._record["name"])

    @cached_property
    def checkpoints(self) -> tuple[Checkpoint, ...]:
        """The prefixes, shortest first. The last is the whole run, unless there is an `error` or it was `stopped`."""
        return tuple(map(Checkpoint, self._record["checkpoints"], self._texts))

    @property
    def first_certified(self) -> int | None:
        """The length of the shortest checkpoint whose gap is proved to be at most `epsilon`."""
        return cast("int | None", self._record["first_certified"])

    @property
    def theorem_bound(self) -> Fraction | None:
        """The theorem's bound on the whole run's gap, if it is the full-feedback learner's run at `eta0`."""
        return _numbers.optional_result(self._record["theorem_bound"])

    @property
    def resumed(self) -> int:
        """How many checkpoints came from the `resume` folder."""
        return cast(int, self._record["resumed"])

    @property
    def stopped(self) -> Limit | None:
        """The limit that left a checkpoint with no bounds at all, and so ended this run's audit."""
        return cast("Limit | None", self._record["stopped"])

    @property
    def error(self) -> str | None:
        """Why the run could not be audited to its end."""
        return cast("str | None", self._record["error"])

    def __repr__(self) -> str:
        return f"<Run {self.name!r}: {self.error or f'{len(self._texts)} checkpoints'}>"


class Audit(Result):
    """The gaps of one or many runs. A notebook shows their curves and a table."""

    def __init__(self, game: Game, settings: Settings, block_length: int, runs: list[str]) -> None:
        self._parts = game, settings, block_length, runs
        self._native = _native.Audit(game._native, settings, block_length, runs)
        super().__init__(*self._native.forms())

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        """The runs, in the order given."""
        return tuple(Run(record, self._native.texts(index)) for index, record in enumerate(self._record["runs"]))

    @property
    def statistics(self) -> list[Record]:
        """For each checkpoint, the mean and standard deviation of the gaps over the runs, in floats."""
        return cast(list[Record], self.to_dict()["statistics"])

    def plot(self, *, log: bool = False) -> Picture:
        """Draw the gaps against episodes, on logarithmic axes if `log` is true."""
        return Picture(self._native.svg(log))

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row for each run, checkpoint and player. Its bounds are floats."""
        import pandas

        texts = dict.fromkeys(["run", "player", "verdict", "limit", "error", "deviations"], str)
        rows = io.StringIO(self._native.csv())
        return pandas.read_csv(rows, dtype=texts, keep_default_na=False, na_values=[""], float_precision="round_trip")

    def save_csv(self, path: Path) -> None:
        """Write one row for each run, checkpoint and player, with the bounds rounded outwards."""
        _native.write(path, self._native.csv())

    def save_html(self, path: Path, *, log: bool = False) -> None:
        """Write one self-contained page of the pictures and tables."""
        _native.write(path, self._native.html(log))

    def __reduce__(self) -> tuple[type[Audit], tuple[Any, ...]]:
        return Audit, self._parts

    def _repr_html_(self) -> str:
        def row(run: Run, own: Checkpoint | None) -> list[object]:
            if own is None:
                return [run.name, "", "", "", run.error or f"stopped: {run.stopped}"]
            return [run.name, own.profiles, *own.gap._outward(), run.error or own._status()]

        # One run shows its last checkpoints, and many show the last of each.
        each = _SHOWN if len(self.runs) == 1 else 1
        rows = [row(run, own) for run in self.runs[:_SHOWN] for own in run.checkpoints[-each:] or [None]]
        table = _display.table(["run", "profiles", "gap at least", "gap at most", ""], rows)
        warnings = "".join(_display.paragraph(f"Warning: {warning}") for warning in self.warnings)
        return f"<div>{self._native.svg(False)}</div>{table}{warnings}{_display.folded(self._text)}"


class BrokenRunError(Error):
    """Some runs could not be audited. `audit` has the results of all the others."""

    # Tracebacks and pickles then have the public name.
    __module__ = "gapcert"

    audit: Audit
