"""Games and mixed strategy profiles of pygambit.

Gambit's payoffs are exact rewards, and they stay exact. A game in extensive form becomes its reduced strategic
form, so a deviator there chooses a whole strategy at the start.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .. import _native
from .._arrays import ArrayLike
from .._model import Game, Profiles, reading
from .._numbers import Number
from ._mixed import from_strategies

__all__ = ["game", "profiles"]


def game(source: Any) -> Game:
    """Turn a `pygambit.Game` into a game of one step, with its title and labels."""
    if not hasattr(source, "to_nfg"):
        raise TypeError(f"expected a pygambit.Game, found {type(source).__name__}")
    return Game(_native.Game.parse(source.to_nfg(), reading(False, None), None))


def _rows(profile: Any) -> list[list[Any]]:
    if hasattr(profile, "as_strategy"):
        profile = profile.as_strategy()
    if not hasattr(profile, "max_regret"):
        raise TypeError(
            f"expected a mixed profile of pygambit, found {type(profile).__name__}; "
            "a solver's result has them as .equilibria or .equilibrium"
        )
    return [[chance for _, chance in profile[player]] for player in profile.game.players]


def profiles(
    game: Game, mixed: Any | Iterable[Any], weights: ArrayLike = None, *, sum_tolerance: Number | None = None
) -> Profiles:
    """Turn a mixed strategy or behavior profile, or several with optional weights, into a list for `game`.

    Rational profiles stay exact. The gap of one profile is Gambit's `max_regret()` in the strategic form.
    """
    several = isinstance(mixed, Iterable) and not hasattr(mixed, "game")
    return from_strategies(game, map(_rows, mixed if several else [mixed]), weights, sum_tolerance)
