"""Mixed strategies of a game of one step and one state."""

from collections.abc import Iterable

from .._arrays import ArrayLike, refusal
from .._model import Game, Profiles
from .._numbers import Number
from .._reports import expect


def from_strategies(
    game: Game, strategies: Iterable[Iterable[ArrayLike]], weights: ArrayLike, sum_tolerance: Number | None
) -> Profiles:
    """The list whose probabilities are `strategies[profile][player][action]`."""
    count, profiles = len(expect("game", game, Game).players), [list(profile) for profile in strategies]
    if not profiles:
        raise refusal("the profiles", "expected at least one profile")
    for number, rows in enumerate(profiles, 1):
        if len(rows) != count or not all(isinstance(row, Iterable) for row in rows):
            cause = f"expected a row for each of the {count} players; the order is [profile][player][action]"
            raise refusal("the profiles", f"profile {number}: {cause}")
    policies = [[[rows[player]] for rows in profiles] for player in range(count)]
    return Profiles.from_arrays(game, policies, weights, sum_tolerance=sum_tolerance)
