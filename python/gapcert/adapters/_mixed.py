"""Mixed strategies of a game of one step and one state."""

from __future__ import annotations

from collections.abc import Iterable

from .. import _native
from .._arrays import ArrayLike, refusal
from .._model import Game, Profiles, from_ordered_arrays, reading, warned
from .._numbers import Number
from .._reports import expect


def from_strategies(
    game: Game,
    strategies: Iterable[Iterable[ArrayLike]],
    weights: ArrayLike,
    order: _native.Order,
    options: tuple[Number | None, bool],
) -> Profiles:
    """The list whose probabilities are `strategies[profile][player][action]`.

    `options` are `sum_tolerance` and `deny_warnings`.
    """
    count, profiles = len(expect("game", game, Game).players), [list(profile) for profile in strategies]
    if not profiles:
        raise refusal("the profiles", "expected at least one profile")
    for number, rows in enumerate(profiles, 1):
        if len(rows) != count or not all(isinstance(row, Iterable) for row in rows):
            cause = f"expected a row for each of the {count} players; the order is [profile][player][action]"
            raise refusal("the profiles", f"profile {number}: {cause}")
    policies = [[[rows[player]] for rows in profiles] for player in range(count)]
    result = from_ordered_arrays(
        game, policies, weights, None, order, reading(False, options[0], deny_warnings=options[1])
    )
    warned(result._native)
    return result
