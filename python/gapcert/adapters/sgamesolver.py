"""Games and solutions of sGameSolver.

An `SGame` has rewards `u[state, player, a_1, …, a_m]` and transitions `phi[state, a_1, …, a_m, next state]`. Every
action axis is padded with zeros to the longest, and `nums_actions[state, player]` has the real lengths. Values
are discounted sums with no factor of 1 − δ, as gapcert's are.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .. import _arrays
from .._arrays import ArrayLike
from .._errors import UsageError
from .._model import Game, Profiles, State, from_ordered_arrays, reading, warned
from .._numbers import Number, whole
from .._reports import expect
from ._names import are_same, distinct, places

__all__ = ["game", "profiles"]


def game(
    source: Any,
    initial: int | str | ArrayLike = None,
    *,
    sum_tolerance: Number | None = None,
    deny_warnings: bool = False,
) -> Game:
    """Turn an `SGame` into a stationary game of infinite horizon, with its labels. A discount of 0 gives one step.

    A row of zeros in `phi` ends play. One that sums to anything else but 1 is refused: add an absorbing state.

    Args:
        initial: A state's index or label, or a distribution as a list or by label. An `SGame` has no start, so the default is uniform:
            then the gap of one stationary profile is 0 only if it is an equilibrium at every state.
    """
    if not hasattr(source, "nums_actions"):
        raise TypeError(f"expected an sgamesolver.SGame, found {type(source).__name__}")
    discounts = sorted(set(source.delta.tolist()))
    if len(discounts) > 1:
        raise _arrays.refusal("the game", f"expected one discount that all players share, found {discounts}")
    names = distinct(source.state_labels, source.num_states)

    def following(chances: Any) -> object:
        if chances.ndim > 1:
            return [following(part) for part in chances]
        return {names[state]: chances[state] for state in chances.nonzero()[0]} or None

    def state(index: int) -> dict[str, Any]:
        counts = source.nums_actions[index].tolist()
        real = tuple(map(slice, counts))
        return {
            "name": names[index],
            "actions": list(map(distinct, source.action_labels[index], counts)),
            "rewards": [own[real] for own in source.u[index]],
            "next": following(source.phi[index][real]),
        }

    states = [state(index) for index in range(source.num_states)]
    players = zip(distinct(source.player_labels, source.num_players), states[0]["actions"], strict=True)
    timing = {"horizon": "infinite", "discount": discounts[0]} if discounts[0] else {"horizon": 1}
    data: dict[str, Any] = {
        "players": [{"name": name, "actions": actions} for name, actions in players],
        "states": states,
    }
    data = {**data, **timing, "initial": _start(names, initial)}
    return Game.from_json(data, sum_tolerance=sum_tolerance, deny_warnings=deny_warnings)


def _start(names: list[str], initial: Any) -> object:
    if initial is None:
        return dict.fromkeys(names, f"1/{len(names)}")
    if isinstance(initial, (str, Mapping)):
        return initial
    if not isinstance(initial, Iterable) or getattr(initial, "ndim", None) == 0:
        return names[whole("initial", initial, 0, len(names) - 1)]
    chances = list(initial)
    if len(chances) != len(names):
        raise UsageError(f"initial: expected {len(names)} probabilities, found {len(chances)}")
    return dict(zip(names, chances, strict=True))


def profiles(
    game: Game,
    solutions: Any | Iterable[Any],
    weights: ArrayLike = None,
    *,
    sum_tolerance: Number | None = None,
    deny_warnings: bool = False,
) -> Profiles:
    """Turn a solution, or several with optional weights, into a list of stationary profiles for `game`.

    A solution is a `StrategyProfile`, such as `homotopy.equilibrium`, or its `[state, player, action]` array. The
    first is matched with `game` by the labels of players, states and actions, and refused if they differ. An array
    has no labels, and goes by position.
    """
    if solutions is None:
        raise UsageError("expected a solution, found None; a homotopy has an equilibrium only once it is solved")
    is_one = hasattr(solutions, "strategies") or getattr(solutions, "ndim", None) == 3
    solutions = [solutions] if is_one else list(solutions)
    arrays = [getattr(solution, "strategies", solution) for solution in solutions]
    if not all(hasattr(array, "shape") for array in arrays):
        raise TypeError("expected a StrategyProfile or its array of strategies, or a list of those")
    states, shapes = expect("game", game, Game).states(), {array.shape for array in arrays}
    widths = [max(map(len, actions)) for actions in zip(*(state.actions for state in states), strict=True)]
    if shapes != {expected := (len(states), len(widths), max(widths))}:
        raise _arrays.refusal("the profiles", f"expected solutions of the shape {expected}, found {sorted(shapes)}")
    by_name = True
    for index, solution in enumerate(solutions):
        source = getattr(solution, "game", None)
        arrays[index], matched = (
            (arrays[index], False) if source is None else _ordered(game, states, source, arrays[index])
        )
        by_name &= matched
    policies = [[array[:, player, :width] for array in arrays] for player, width in enumerate(widths)]
    options = reading(False, sum_tolerance, deny_warnings=deny_warnings)
    result = from_ordered_arrays(game, policies, weights, None, (by_name, by_name, []), options)
    warned(result._native)
    return result


def _ordered(game: Game, states: Sequence[State], source: Any, array: Any) -> tuple[Any, bool]:
    """A solution's array in the order of `game`, and whether labels settled all of that order."""
    matched = True

    def order(what: str, names: Sequence[str], labels: Sequence[object]) -> list[int]:
        nonlocal matched
        found = places(names, labels)
        if found is None or len(labels) != len(names):
            cause = f"expected the {what} {list(names[:10])} of the game, found {list(labels[:10])} in the solution"
            raise _arrays.refusal("the profiles", cause)
        matched &= are_same(names, labels) or list(names) == [str(place) for place in range(len(names))]
        return found

    players = order("players", game.players, source.player_labels)
    rows = order("states", [state.name for state in states], source.state_labels)
    ordered = array[rows][:, players]
    for own, state, row in zip(ordered, states, rows, strict=True):
        for chances, names, player in zip(own, state.actions, players, strict=True):
            labels = source.action_labels[row][player][: source.nums_actions[row, player]]
            chances[: len(names)] = chances[order(f"actions at {state.name!r}", names, labels)]
    return ordered, matched
