"""Results, as typed views of the command line's JSON reports.

A view keeps its numbers as text, and makes a `Fraction` when one is asked for. So results of any length pickle,
compare and print, although Python refuses to turn a long integer into text.
"""

from __future__ import annotations

import copy
import json
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, cast

from . import _display, _numbers

Record: TypeAlias = dict[str, Any]
Verdict: TypeAlias = Literal["certified", "refuted", "undecided"]
Limit: TypeAlias = Literal["time", "memory", "interrupt", "precision"]
Deviations: TypeAlias = Literal["markov", "states", "history", "swap"]
Objective: TypeAlias = Literal["costs", "rewards"]

_T = TypeVar("_T")


def expect(name: str, value: object, kind: type[_T]) -> _T:
    """The argument called `name`, if it has the right class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name}: expected a gapcert.{kind.__name__}, found {type(value).__name__}")
    return value


def _facts(part: Any) -> Any:
    """A record without what it says of the files' forms, so that the same data gives equal results in any form."""
    if isinstance(part, dict):
        return {key: _facts(own) for key, own in part.items() if key not in ("warnings", "notes")}
    return [_facts(own) for own in part] if isinstance(part, list) else part


class View:
    """One object of a JSON report."""

    def __init__(self, record: Record) -> None:
        self._record = record

    def to_dict(self) -> Record:
        """The object as `--json` prints it, with exact numbers as strings."""
        return copy.deepcopy(self._record)

    def __eq__(self, other: object) -> bool:
        return _facts(self._record) == _facts(other._record) if isinstance(other, type(self)) else NotImplemented

    def __hash__(self) -> int:
        return hash(json.dumps(_facts(self._record), sort_keys=True))

    def __getstate__(self) -> Record:
        cached = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}


class Result(View):
    """A whole report. It prints as the command line prints it."""

    def __init__(self, record: Record | str, text: str) -> None:
        super().__init__(json.loads(record) if isinstance(record, str) else record)
        self._text = text

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on how the inputs could also be read. The result is about the reading that they describe."""
        return tuple(self._record.get("warnings", ()))

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        return _display.preformatted(self._text)


class Enclosure(View):
    """Exact bounds on a gap. They are equal if the gap is known exactly."""

    @cached_property
    def lower(self) -> Fraction:
        """The gap is at least this."""
        return _numbers.result(self._record["lower"])

    @cached_property
    def upper(self) -> Fraction:
        """The gap is at most this."""
        return self.lower if self.exact else _numbers.result(self._record["upper"])

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return bool(self._record["lower"] == self._record["upper"])

    @property
    def width(self) -> Fraction:
        """`upper - lower`."""
        return Fraction(0) if self.exact else self.upper - self.lower

    def _outward(self) -> tuple[str, str]:
        return _numbers.decimal(self.lower, -1), _numbers.decimal(self.upper, 1)

    def __repr__(self) -> str:
        return "<Enclosure within [{}, {}]{}>".format(*self._outward(), ", exact" if self.exact else "")


class Worst(NamedTuple):
    """The step, from 1, and the state, by name, from which a player gains most."""

    step: int
    state: str


class PlayerReport(View):
    """One player's value and gap."""

    @property
    def name(self) -> str:
        """The player's name."""
        return cast(str, self._record["name"])

    @cached_property
    def value(self) -> Fraction:
        """The expected cost or reward under the list."""
        return _numbers.result(self._record["value"])

    @cached_property
    def value_error(self) -> Fraction:
        """The true value is within this of `value`. It is 0 if `value` is exact."""
        return _numbers.result(self._record.get("value_error", "0"))

    @cached_property
    def gap(self) -> Enclosure:
        """What the best deviation gains, in the game's own units. It can be negative."""
        return Enclosure(self._record["gap"])

    @property
    def worst(self) -> Worst | None:
        """If the report is `perfect`: where the player gains at least the lower end of its gap."""
        worst = self._record.get("worst")
        return None if worst is None else Worst(**worst)

    def _shown_value(self) -> str:
        shown = _numbers.decimal(self.value)
        if not self.value_error:
            return shown
        return f"{shown} ± {_numbers.decimal(self.value_error + abs(Fraction(shown) - self.value), 1)}"

    def __repr__(self) -> str:
        return f"<PlayerReport {self.name!r}: value about {_numbers.decimal(self.value)}, gap {self.gap}>"


class Repairs(View):
    """How the data that was read differs from the data that was given."""

    @property
    def rows(self) -> int:
        """The rows that were changed to sum to exactly 1."""
        return cast(int, self._record["rows"])

    @cached_property
    def largest_change(self) -> Fraction:
        """The largest change of one entry."""
        return _numbers.result(self._record["largest_change"])

    @property
    def filled_rows(self) -> int:
        """The missing or all-zero policy rows that were made uniform."""
        return cast(int, self._record["filled_rows"])

    def __repr__(self) -> str:
        change = _numbers.decimal(self.largest_change, 1)
        return f"<Repairs: {self.rows} changed by at most {change}, {self.filled_rows} filled>"


class Report(Result):
    """What is proved about a list. It is false if an `epsilon` was given and the verdict is not "certified"."""

    def __bool__(self) -> bool:
        return self.verdict in (None, "certified")

    @property
    def deviations(self) -> Deviations:
        """The kind of deviation that the gaps are about."""
        return cast(Deviations, self._record.get("deviations", "history"))

    @property
    def perfect(self) -> bool:
        """Whether the gaps are from every step and state, and not only from the start."""
        return cast(bool, self._record.get("perfect", False))

    @property
    def exact(self) -> bool:
        """Whether every player's bounds meet."""
        return cast(bool, self._record["exact"])

    @cached_property
    def gap(self) -> Enclosure:
        """The largest player's gap."""
        return Enclosure(self._record["gap"])

    @cached_property
    def gap_sum(self) -> Enclosure:
        """The sum of the players' gaps, each first raised to 0. OpenSpiel calls it NashConv or `cce_dist`."""
        return Enclosure(self._record["gap_sum"])

    @property
    def verdict(self) -> Verdict | None:
        """Whether the gap is proved to be at most `epsilon`, or above it. None if no `epsilon` was given."""
        return cast("Verdict | None", self._record["verdict"])

    @cached_property
    def players(self) -> tuple[PlayerReport, ...]:
        """Each player's value and gap."""
        return tuple(map(PlayerReport, self._record["players"]))

    @cached_property
    def epsilon(self) -> Fraction | None:
        """The threshold that `verdict` is about."""
        return _numbers.optional_result(self._record["epsilon"])

    @property
    def limit(self) -> Limit | None:
        """What ended the search before its goal, if anything. The bounds are proved all the same."""
        return cast("Limit | None", self._record["limit"])

    @property
    def objective(self) -> Objective:
        """Whether the values are costs or rewards."""
        return cast(Objective, self._record["objective"])

    @property
    def profiles(self) -> int:
        """How many profiles the report is about."""
        return cast(int, self._record["profiles"])

    @cached_property
    def repairs(self) -> Repairs:
        """What reading changed in the game and the list. The report is about the repaired data."""
        return Repairs(self._record["repairs"])

    def _status(self) -> str:
        return ", ".join(filter(None, [self.verdict, self.limit and f"stopped: {self.limit}"]))

    def _table(self) -> str:
        heading = ["player", f"expected {self.objective[:-1]}", "gap at least", "gap at most"]
        rows = [[own.name, own._shown_value(), *own.gap._outward()] for own in self.players]
        start = "every step and state" if self.perfect else "the start"
        return _display.table(heading, rows) + _display.paragraph(f"Against {self.deviations} deviations from {start}.")

    def _repr_html_(self) -> str:
        lines = [*(f"Warning: {warning}" for warning in self.warnings), self._status()]
        return self._table() + "".join(map(_display.paragraph, lines)) + _display.folded(self._text)
