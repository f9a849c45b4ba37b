"""OpenSpiel's games of perfect information, and its policies.

`tabulate` takes any such game. `game` and `profiles` are for matrix and tensor games, and keep the actions' names.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

from .._arrays import ArrayLike, refusal
from .._model import Game, Profiles, reading
from .._numbers import Number
from .._tabulate import Table
from .._tabulate.explorer import MAX_STATES
from .._tabulate.progress import Progress
from ._mixed import from_strategies
from ._names import distinct
from ._spiel_merging import Merger
from ._spiel_rules import Rules, default_key, with_clock
from ._spiel_table import SpielTable

__all__ = ["game", "profiles", "tabulate"]


def tabulate(
    source: Any,
    *,
    key: Callable[[Any], Hashable] | None = None,
    clock: bool = False,
    horizon: float = math.inf,
    discount: Number = 1,
    max_states: int = MAX_STATES,
    progress: Progress = True,
    sum_tolerance: Number | None = None,
    deny_warnings: bool = False,
) -> Table:
    """Tabulate a `pyspiel.Game` of perfect information, simultaneous or turn-based, with any number of players.

    A step is one decision, with the chance nodes that follow it. The table's states are `pyspiel.State`s, one history
    for each key. Its `profiles` also takes OpenSpiel's policies, and its `policy` gives one.

    Args:
        key: Takes a state. Histories with equal keys become one state. The default is the mover and `str(state)`.
        clock: Merge only histories with as many moves, so that the table has the game's own time-out.
        horizon, discount, max_states, progress, sum_tolerance: As for `gapcert.tabulate`.
        deny_warnings: Refuse a table that leaves out a time-out which matters.

    Raises:
        InputError: The game has hidden information, or two histories with one key were seen to behave differently.
    """
    rules, key = Rules(source), key or default_key
    key = partial(with_clock, key) if clock else key
    merger = Merger(rules, key, (horizon, discount), max_states, reading(False, sum_tolerance))
    merger.explore(rules.initial(), progress)
    merger.test_merges(progress)
    merger.remark_on_time_out()
    if deny_warnings and merger.warnings:
        raise refusal("deny_warnings", merger.warnings[0])
    return SpielTable(source, merger, key)


def game(source: Any, *, deny_warnings: bool = False) -> Game:
    """Turn a `pyspiel.MatrixGame` or `pyspiel.TensorGame` into a game of one step, with its actions' names."""
    if not hasattr(source, "player_utilities"):
        raise TypeError(
            f"expected a pyspiel.MatrixGame or TensorGame, found {type(source).__name__}; "
            "pyspiel.load_matrix_game and pyspiel.extensive_to_tensor_game make them, and tabulate takes other games"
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
