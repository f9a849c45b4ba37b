"""The constructions of the hardness proof."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import _native, _numbers
from ._errors import UsageError
from ._model import Game, Profiles
from ._numbers import Number, Pair, exact, whole
from ._reports import Result, expect


class Reduction(Result):
    """A game that was built from another, and the maps between their lists."""

    #: The game that it was built from.
    source: Game

    def __init__(self, construction: str, source: Game, argument: object) -> None:
        build: Callable[[_native.Game, object], _native.Reduction] = getattr(_native.Reduction, construction)
        self._native = build(expect("game", source, Game)._native, argument)
        super().__init__(*self._native.forms())
        self.source, self._recipe = source, (construction, source, argument)

    @cached_property
    def game(self) -> Game:
        """The constructed game."""
        return Game(self._native.game())

    @property
    def factor(self) -> Fraction | None:
        """What `repeat` and `embed` multiply the gap of one profile by."""
        return _numbers.optional_result(self._record.get("factor"))

    @property
    def bounds(self) -> tuple[Fraction, ...] | None:
        """The most by which `truncate` changes each player's gap."""
        return tuple(map(_numbers.result, self._record["bounds"])) if "bounds" in self._record else None

    def forward(self, profiles: Profiles) -> Profiles:
        """Turn a list for `source` into one for `game`."""
        return Profiles(self.game, self._native.forward(expect("profiles", profiles, Profiles)._native))

    def back(self, profiles: Profiles) -> Profiles:
        """Turn a list for `game` into one for `source`."""
        return Profiles(self.source, self._native.back(expect("profiles", profiles, Profiles)._native))

    def __eq__(self, other: object) -> bool:
        return self._recipe == other._recipe if isinstance(other, Reduction) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._recipe)

    def __reduce__(self) -> tuple[type[Reduction], tuple[Any, ...]]:
        return Reduction, self._recipe


def repeat(bimatrix: Game, horizon: int) -> Reduction:
    """Build F_H(M): a bimatrix game played for `horizon / 2` rounds, each followed by a state that records it."""
    return Reduction("repeat", bimatrix, whole("horizon", horizon))


def embed(game: Game, discount: Number, *, finite: bool = False) -> Reduction:
    """Embed a game of H steps in a discounted one, which scales every gap by `discount ** (H - 1)`.

    With `finite=True` it keeps the H layers, instead of an infinite horizon with an absorbing state.
    """
    return Reduction("embed", game, (exact("discount", discount), bool(finite)))


def truncate(game: Game, steps: int) -> Reduction:
    """Keep the first steps of a game, and bound what that does to gaps."""
    return Reduction("truncate", game, whole("steps", steps))


def embedding(discount: Number | None, finite: bool) -> tuple[Pair, bool] | None:
    if discount is None and finite:
        raise UsageError("finite=True needs a discount")
    return None if discount is None else (exact("discount", discount), bool(finite))
