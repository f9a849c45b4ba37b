"""Games and mixed strategy profiles of pygambit.

Gambit's payoffs are exact rewards, and they stay exact. A game in extensive form becomes its reduced strategic
form, so a deviator there chooses a whole strategy at the start.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from .. import _native
from .._arrays import ArrayLike
from .._model import Game, Profiles, reading, warned
from .._numbers import Number
from .._reports import expect
from ._mixed import from_strategies
from ._names import are_same, places

__all__ = ["game", "profiles"]


def game(source: Any, *, deny_warnings: bool = False) -> Game:
    """Turn a `pygambit.Game` into a game of one step, with its title and labels."""
    if not hasattr(source, "to_nfg"):
        raise TypeError(f"expected a pygambit.Game, found {type(source).__name__}")
    return Game(warned(_native.Game.parse(source.to_nfg(), reading(False, None, deny_warnings=deny_warnings), None)))


def _rows(game: Game, profile: Any, matches: list[bool], doubts: list[str]) -> list[list[Any]]:
    """The rows in the order of `game`. Whether labels settled each order is added to `matches`."""

    def ordered(what: str, names: Sequence[str], labelled: list[tuple[Any, Any]]) -> list[Any]:
        labels = [getattr(key, "label", key) for key, _ in labelled]
        found = places(names, labels) if len(labels) == len(names) else list(range(len(labels)))
        matches.append(are_same(names, labels))
        if found is None:
            doubts.append(f"the profile's {what} {labels[:10]} go by position, since the game's are {list(names[:10])}")
        return [labelled[place][1] for place in found or range(len(labels))]

    if hasattr(profile, "as_strategy"):
        profile = profile.as_strategy()
    if not hasattr(profile, "max_regret"):
        raise TypeError(
            f"expected a mixed profile of pygambit, found {type(profile).__name__}; "
            "a solver's result has them as .equilibria or .equilibrium"
        )
    rows = ordered("players", game.players, [(player, list(profile[player])) for player in profile.game.players])
    actions = game.states()[0].actions
    return [
        ordered("strategies", actions[index] if index < len(actions) else (), row) for index, row in enumerate(rows)
    ]


def profiles(
    game: Game,
    mixed: Any | Iterable[Any],
    weights: ArrayLike = None,
    *,
    sum_tolerance: Number | None = None,
    deny_warnings: bool = False,
) -> Profiles:
    """Turn a mixed strategy or behavior profile, or several with optional weights, into a list for `game`.

    Rational profiles stay exact. The gap of one profile is Gambit's `max_regret()` in the strategic form.
    Players and strategies are matched with the game's by their labels, where those are the same.
    """
    several = isinstance(mixed, Iterable) and not hasattr(mixed, "game")
    matches: list[bool] = []
    doubts: list[str] = []
    rows = [_rows(expect("game", game, Game), own, matches, doubts) for own in (mixed if several else [mixed])]
    return from_strategies(
        game, rows, weights, (all(matches), all(matches), doubts[:1]), (sum_tolerance, deny_warnings)
    )
