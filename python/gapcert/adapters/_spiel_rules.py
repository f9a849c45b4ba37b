"""An OpenSpiel game as functions to tabulate. A step is one decision, with the chance nodes that follow it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from .. import _arrays
from .._tabulate import values
from .._tabulate.values import Value

#: OpenSpiel's players of a chance node, a simultaneous one and a terminal one, and its action for no move.
CHANCE, SIMULTANEOUS, TERMINAL, NO_MOVE = -1, -2, -4, -1
# A float that is within a rounding of a fraction with no larger denominator stands for that fraction.
_SIMPLE = 100_000


def default_key(state: Any) -> Hashable:
    return state.current_player(), str(state)


def with_clock(key: Callable[[Any], Hashable], state: Any) -> Hashable:
    """A key, with a count of the players' moves so far."""
    return key(state), sum(move.player != CHANCE for move in state.full_history())


@lru_cache(1 << 16)
def _tidy(number: float, size: float = 0.0) -> Value:
    """OpenSpiel computes in floats, so its 1/3 is rounded. A difference of numbers of some size is rounded more."""
    if not math.isfinite(number):
        return number
    simple = Fraction(number).limit_denominator(_SIMPLE)
    return values.shortest(simple) if abs(float(simple) - number) <= 4 * math.ulp(size) else number


def _check_type(source: Any) -> None:
    if not hasattr(source, "new_initial_state"):
        raise TypeError(f"expected a pyspiel.Game, as pyspiel.load_game gives, found {type(source).__name__}")
    kind = source.get_type()
    causes = {
        "IMPERFECT_INFORMATION": "it has hidden information, and gapcert's deviator sees the whole state",
        "SAMPLED_STOCHASTIC": "it samples its chance events, and does not list their outcomes",
        "MEAN_FIELD": "it is a mean-field game, which has no joint actions",
    }
    for fact in (kind.dynamics, kind.information, kind.chance_mode):
        if fact.name in causes:
            raise _arrays.refusal(str(source), f"cannot be tabulated: {causes[fact.name]}")


class Rules:
    def __init__(self, source: Any) -> None:
        _check_type(source)
        self.source, self._players = source, range(source.num_players())
        self._nothing: tuple[Value, ...] = (0.0,) * source.num_players()
        self._pays_early = source.get_type().reward_model.name != "TERMINAL"
        #: Of the state that `actions` was last asked about: the mover, and the returns so far.
        self._mover, self._earned = TERMINAL, list(self._nothing)

    def initial(self) -> list[tuple[Any, Value]]:
        self._earned = list(self._nothing)
        outcomes = self._outcomes(self.source.new_initial_state(), 1.0)
        if any(state is None or any(rewards) for _, state, rewards in outcomes):
            raise _arrays.refusal(str(self.source), "cannot be tabulated: it can end or pay before anyone has moved")
        return [(state, chance) for chance, state, _ in outcomes]

    def actions(self, state: Any) -> list[list[int]]:
        self._mover, self._earned = state.current_player(), state.returns() if self._pays_early else self._earned
        if self._mover == SIMULTANEOUS:
            return [state.legal_actions(player) or [NO_MOVE] for player in self._players]
        return [state.legal_actions() if player == self._mover else [NO_MOVE] for player in self._players]

    def step(self, state: Any, joint: tuple[int, ...]) -> list[tuple[Value, Any, tuple[Value, ...]]]:
        """It is for the state that `actions` was last asked about."""
        if self._mover != SIMULTANEOUS:
            return self._outcomes(state.child(joint[self._mover]), 1.0)
        after = state.clone()
        after.apply_actions(joint)
        return self._outcomes(after, 1.0)

    def _outcomes(self, state: Any, chance: Value) -> list[tuple[Value, Any, tuple[Value, ...]]]:
        # A game's current player need not tell that it has ended.
        if state.is_terminal():
            return [(chance, None, self._rewards(state))]
        if state.current_player() != CHANCE:
            return [(chance, state, self._rewards(state) if self._pays_early else self._nothing)]
        outcomes = []
        for action, own in state.chance_outcomes():
            if own:
                outcomes += self._outcomes(state.child(action), values.product(chance, _tidy(own)))
        return outcomes

    def _rewards(self, state: Any) -> tuple[Value, ...]:
        """What the step has added to the returns. `rewards()` would miss what a chance node within it paid."""
        returns = state.returns()
        if returns == self._earned:
            return self._nothing
        pairs = zip(returns, self._earned, strict=True)
        return tuple(_tidy(now - then, max(abs(now), abs(then)) if then else 0.0) for now, then in pairs)
