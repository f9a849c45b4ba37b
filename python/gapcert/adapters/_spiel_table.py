"""A tabulated OpenSpiel game, which takes and gives OpenSpiel's policies."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from .._response import BestResponse
from .._tabulate.table import JointPolicy, Policy, Table, chances
from .._tabulate.values import Value
from ._spiel_merging import Merger, unmerged


class SpielTable(Table):
    def __init__(self, source: Any, merger: Merger, key: Callable[[Any], Hashable]) -> None:
        super().__init__(merger.game(), merger)
        self._source, self._key_of, self._others = source, key, dict(merger.others)
        self._distinct = source.num_distinct_actions()

    def _key(self, state: Any) -> Hashable:
        return self._key_of(state)

    def _listed(self, given: Any) -> list[Any]:
        is_several = isinstance(given, Iterable) and not callable(given) and not hasattr(given, "get_state_policy")
        return super()._listed([_as_function(own) for own in (given if is_several else [given])])

    def _row(self, policy: Policy, position: int, player: int) -> list[Value]:
        actions = self._choices[position][player]

        def row(state: Any) -> list[Value]:
            given = policy(state, player)
            # OpenSpiel's networks and tables have an entry for every action of the game.
            if not isinstance(given, Mapping) and hasattr(given, "__len__") and len(given) == self._distinct:
                given = dict(enumerate(given)) if len(actions) < self._distinct else given
            return chances(given, actions, state, player)

        return self._agreed(row, position, f"the policy of player {player} differs between them")

    def _joint_row(self, policy: JointPolicy, position: int, state: Any) -> list[Value]:
        row = super()._joint_row
        return self._agreed(lambda own: row(policy, position, own), position, "the policy differs between them")

    def _agreed(self, row: Callable[[Any], list[Value]], position: int, what: str) -> list[Value]:
        """The row at a state, which the other histories that were tested there must have too."""
        first = row(self.states[position])
        for other in self._others.get(position, ()):
            if not _are_close(row(other), first):
                raise unmerged(self._source, what, (self.states[position], other))
        return first

    def policy(self, response: BestResponse) -> Any:
        """A best response as an `open_spiel.python.policy.Policy`.

        If the list was one profile of independent rows, the other players play as they did there. Otherwise only the
        deviator can be asked.
        """
        from ._spiel_policy import ResponsePolicy

        return ResponsePolicy(self._source, super().policy(response), self.game.horizon)


def _as_function(policy: Any) -> Any:
    """The policies of `open_spiel.python` can be called as they are, and those of `pyspiel` cannot."""
    if callable(policy) or not hasattr(policy, "get_state_policy"):
        return policy
    import pyspiel

    # Some subclasses hide this method behind one that takes a string.
    return lambda state, player: dict(pyspiel.Policy.get_state_policy(policy, state, player))


def _are_close(left: Sequence[Value], right: Sequence[Value]) -> bool:
    pairs = zip(left, right, strict=True)
    return left == right or all(
        math.isclose(own, other, abs_tol=1e-12) or (math.isnan(own) and math.isnan(other)) for own, other in pairs
    )
