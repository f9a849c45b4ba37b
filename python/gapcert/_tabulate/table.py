"""A tabulated game, and policies that go by its own states and actions."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from .. import _arrays
from .._arrays import ArrayLike
from .._errors import UsageError
from .._model import Game, Profiles, from_ordered_arrays, reading
from .._numbers import Number
from .._reports import expect
from .._response import BestResponse
from . import values
from .explorer import Explorer, naming, shown
from .values import Value

Policy: TypeAlias = Callable[[Any, int], Any]
JointPolicy: TypeAlias = Callable[[Any], Any]


class Table:
    """A game with the states and actions that it was tabulated from. `tabulate` makes one."""

    #: The game. Its states are named by their positions in `states`, and its actions by theirs in `actions(state)`.
    game: Game
    #: The states, in the game's order. If play can end by chance, a last state None stands for the end.
    states: tuple[Any, ...]

    def __init__(self, game: Game, explorer: Explorer) -> None:
        self.game, self.states = game, tuple(explorer.states)
        self._positions, self._choices = explorer.positions, explorer.choices

    def index(self, state: Any) -> int:
        """A state's position in `states`, and in the game's arrays."""
        position = self._positions.get(None if state is None else self._key(state))
        if position is None:
            raise UsageError(f"the table has no state {shown(state)}")
        return position

    def _key(self, state: Any) -> Any:
        return state

    def actions(self, state: Any) -> tuple[tuple[Any, ...], ...]:
        """Each player's actions at a state, in the game's order."""
        return self._choices[self.index(state)]

    def profiles(
        self,
        policy: Policy | Iterable[Policy] | None = None,
        weights: ArrayLike = None,
        *,
        joint_policy: JointPolicy | Iterable[JointPolicy] | None = None,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        fill_missing: bool = False,
        redraw: bool = False,
    ) -> Profiles:
        """Make a list from one policy for all players, or from several such policies with optional weights.

        Args:
            policy: Takes a state and a player, counted from 0. It gives `{action: chance}`, or a row of chances in
                the order of the player's actions. It is not asked where the player has only one action.
            joint_policy: Correlated play, in place of that. It takes a state, and gives `{joint_action: chance}` or
                an array `[a_1, …, a_m]`.
            strict, sum_tolerance, fill_missing, redraw: As for `Profiles`. A policy gives None for a missing row.
        """
        if (policy is None) == (joint_policy is None):
            raise TypeError("expected either a policy or a joint_policy")
        widths, listed = self.game._native.most_actions(), self._listed(joint_policy if policy is None else policy)
        rows, joint = None, None
        if policy is None:
            entries = [entry for own in listed for entry in self._joint_rows(own, widths)]
            joint = _array(entries, [len(listed), len(self.states), *widths])
        else:
            rows = [self._player_array(listed, player, width) for player, width in enumerate(widths)]
        weights, options = (
            [1] * len(listed) if weights is None else weights,
            reading(strict, sum_tolerance, fill_missing),
        )
        with naming(self.states):
            read = from_ordered_arrays(self.game, rows, weights, None, (True, True, []), options, (joint, None))
        return Profiles._read(self.game, read._native, redraw)

    def _listed(self, given: Any) -> list[Any]:
        listed = list(given) if isinstance(given, Iterable) and not callable(given) else [given]
        if not listed or not all(map(callable, listed)):
            raise TypeError(f"expected a policy as a function, or a list of those, found {shown(given)}")
        return listed

    def _player_array(self, policies: list[Policy], player: int, width: int) -> ArrayLike:
        entries: list[Value] = []
        for policy in policies:
            for position, choices in enumerate(self._choices):
                entries += self._row(policy, position, player) if len(choices[player]) > 1 else [1.0]
                entries += [0.0] * (width - len(choices[player]))
        return _array(entries, [len(policies), len(self.states), width])

    def _row(self, policy: Policy, position: int, player: int) -> list[Value]:
        state = self.states[position]
        return chances(policy(state, player), self._choices[position][player], state, player)

    def _joint_rows(self, policy: JointPolicy, widths: Sequence[int]) -> Iterable[Value]:
        for position, choices in enumerate(self._choices):
            joints = list(itertools.product(*(range(len(own)) for own in choices)))
            row = self._joint_row(policy, position, self.states[position]) if len(joints) > 1 else [1.0]
            own = dict(zip(joints, row, strict=True))
            yield from (own.get(joint, 0.0) for joint in itertools.product(*map(range, widths)))

    def _joint_row(self, policy: JointPolicy, position: int, state: Any) -> list[Value]:
        given, choices = policy(state), self._choices[position]
        if given is not None and not isinstance(given, Mapping):
            given = _flat(given, [len(own) for own in choices], state)
        return chances(given, list(itertools.product(*choices)), state, None)

    def policy(self, response: BestResponse) -> Callable[..., dict[Any, Any]]:
        """A best response as a function of a state, a player and a step from 0, which gives `{action: chance}`.

        The step matters only in a finite horizon. If the list was one profile of independent rows, the other players
        play as they did there. Otherwise only the deviator can be asked.
        """
        return Responding(self, expect("response", response, BestResponse))

    def __repr__(self) -> str:
        return f"<Table of {len(self.states):,} states: {self.game}>"


class Responding:
    """The policy of a best response."""

    def __init__(self, table: Table, response: BestResponse) -> None:
        game, listed = table.game, response.profiles
        if listed.game is not game and listed.game != game:
            raise UsageError("the best response is for another game")
        if response._is_told:
            raise UsageError("a swap deviation acts on what is drawn for it, so it is no policy; use its `actions`")
        self._table, self._player = table, game.players.index(response.player)
        self._actions = response.actions.reshape(-1, len(table.states))
        self._arrays = listed.to_arrays(exact=False) if len(listed) == 1 and not listed.is_correlated else None

    def __call__(self, state: Any, player: int, step: int | None = None) -> dict[Any, Any]:
        position = self._table.index(state)
        if step is None and len(self._actions) > 1:
            raise UsageError("this best response depends on the step, so pass that too, counted from 0")
        if step is not None and not 0 <= step < (self._table.game.horizon or step + 1):
            raise UsageError(f"step: expected a number from 0, and below the horizon, found {step}")
        step, actions = min(step or 0, len(self._actions) - 1), self._table._choices[position][player]
        if player == self._player:
            return {action: float(own == self._actions[step, position]) for own, action in enumerate(actions)}
        if self._arrays is None:
            raise UsageError(f"the others' play is correlated, so only the deviator, {self._player}, has a policy")
        rows = self._arrays["policies"][player][0]
        if rows.ndim == 3:
            rows = rows[step] if step < len(rows) else self._arrays["tail"][player][0]
        return dict(zip(actions, rows[position].tolist(), strict=False))


def chances(given: Any, actions: Sequence[Hashable], state: object, player: int | None) -> list[Value]:
    """What a policy gave, as one chance for each action."""
    try:
        if given is None:
            return [0.0] * len(actions)
        if isinstance(given, Mapping):
            row = [values.value(given.get(action, 0.0)) for action in actions]
            if len(given) > sum(action in given for action in actions):
                strangers = [action for action in given if action not in actions and values.value(given[action])]
                if strangers:
                    raise ValueError(f"{shown(strangers[0])} is not among the actions {shown(actions)}")
            return row
        row = [values.value(entry) for entry in _arrays.unwrapped(given)]
        if len(row) != len(actions):
            raise ValueError(f"there are {len(actions)} actions, {shown(actions)}")
        return row
    except (TypeError, ValueError) as error:
        place = f"state {shown(state)}" + ("" if player is None else f", player {player}")
        cause = f"expected {{action: chance}} or a row of chances, found {shown(given)}: {error}"
        raise _arrays.refusal("the policy", f"{place}: {cause}") from None


def _flat(table: ArrayLike, counts: list[int], state: object) -> list[Any]:
    """The entries of a joint table, in C order."""
    entries = [table]
    for count in counts:
        parts = [_arrays.unwrapped(part) for part in entries]
        if not all(isinstance(part, Sequence) and len(part) == count for part in parts):
            cause = f"expected {{joint_action: chance}} or an array of the shape {tuple(counts)}, found {shown(table)}"
            raise _arrays.refusal("the policy", f"state {shown(state)}: {cause}")
        entries = [entry for part in parts for entry in part]
    return entries


def _array(entries: list[Value], shape: list[int]) -> ArrayLike:
    import numpy as np

    return np.array(entries, object if Fraction in set(map(type, entries)) else np.float64).reshape(shape)
