"""A game's tables from the functions that define it, and lists from policies that are functions too."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import Any

from .._model import reading
from .._numbers import Number
from .explorer import MAX_STATES, Actions, Explorer, Step
from .progress import Progress
from .table import Table

__all__ = ["Table", "tabulate"]


def tabulate(
    initial: Hashable | Mapping[Any, Number],
    actions: Actions,
    step: Step,
    *,
    horizon: float = math.inf,
    discount: Number = 1,
    max_states: int = MAX_STATES,
    progress: Progress = True,
    strict: bool = False,
    sum_tolerance: Number | None = None,
) -> Table:
    """Visit every state that play can reach, and make a game of rewards from what `actions` and `step` say there.

    States and actions are any hashable values. Numbers stay exact: a `Fraction` as it is, and a float as the decimal
    that it prints as.

    Args:
        initial: A state, or `{state: chance}`.
        actions: Takes a state, and gives one list of actions for each player. One who does not move has one action.
        step: Takes a state and a tuple of the players' actions, and gives `(chance, next_state, rewards)` triples.
            `next_state` is None where play ends, and `rewards` has one number for each player.
        horizon, discount: By default play runs until it ends, and all steps count alike.
        max_states: Stop with a `LimitError` if there are more states.
        progress: True shows the counts on standard error once a second has passed. A function is called with the
            numbers of states done and found instead.
        strict, sum_tolerance: How chances that miss 1 are repaired, as for a `Game`.
    """
    if not callable(actions) or not callable(step):
        raise TypeError("expected actions(state) and step(state, joint_action) to be functions")
    explorer = Explorer(actions, step, (horizon, discount), max_states, reading(strict, sum_tolerance))
    explorer.explore(initial.items() if isinstance(initial, Mapping) else [(initial, 1)], progress)
    return Table(explorer.game(), explorer)
