"""OpenSpiel's matrix and tensor games.

Their utilities are rewards, indexed by the first player's action, then the second's, and so on.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._arrays import ArrayLike
from .._model import Game, Profiles
from .._numbers import Number
from ._mixed import from_strategies
from ._names import distinct

__all__ = ["game", "profiles"]


def game(source: Any, *, deny_warnings: bool = False) -> Game:
    """Turn a `pyspiel.MatrixGame` or `pyspiel.TensorGame` into a game of one step, with its actions' names."""
    if not hasattr(source, "player_utilities"):
        raise TypeError(
            f"expected a pyspiel.MatrixGame or TensorGame, found {type(source).__name__}; "
            "pyspiel.load_matrix_game and pyspiel.extensive_to_tensor_game make them"
        )

    def label(player: int, action: int) -> object:
        if hasattr(source, "action_name"):
            return source.action_name(player, action)
        return (source.row_action_name, source.col_action_name)[player](action)

    rewards = [source.player_utilities(player) for player in range(source.num_players())]
    players = [
        {"actions": distinct((label(player, action) for action in range(count)), count)}
        for player, count in enumerate(rewards[0].shape)
    ]
    layers = [[{"name": "play", "rewards": rewards}]]
    data = {"name": source.get_type().long_name, "players": players, "layers": layers}
    return Game.from_json(data, deny_warnings=deny_warnings)


def profiles(
    game: Game,
    strategies: Iterable[Iterable[ArrayLike]],
    weights: ArrayLike = None,
    *,
    sum_tolerance: Number | None = None,
    deny_warnings: bool = False,
) -> Profiles:
    """Turn mixed strategies, as `[profile][player][action]`, into a list for `game`."""
    return from_strategies(game, strategies, weights, (False, False, []), (sum_tolerance, deny_warnings))
