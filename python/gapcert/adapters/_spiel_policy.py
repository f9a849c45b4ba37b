"""A best response as one of OpenSpiel's policies. Only this module imports OpenSpiel."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from open_spiel.python import policy

from .._errors import UsageError
from ._spiel_rules import NO_MOVE


class ResponsePolicy(policy.Policy):  # type: ignore[misc]
    def __init__(self, source: Any, respond: Callable[..., dict[Any, Any]], horizon: int | None) -> None:
        super().__init__(source, list(range(source.num_players())))
        self._respond, self._horizon = respond, horizon

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        player = state.current_player() if player_id is None else player_id
        if player < 0:
            raise UsageError("expected a player_id, since no one player moves at this state")
        row = self._respond(state, player, None if self._horizon is None else self._step(state))
        # That is what OpenSpiel's own policies give a player with no move.
        return {0: 1.0} if NO_MOVE in row else row

    def _step(self, state: Any) -> int:
        """How many decisions came before a state."""
        replayed, history, step = self.game.new_initial_state(), state.history(), 0
        while (done := len(replayed.history())) < len(history):
            step += not replayed.is_chance_node()
            if replayed.is_simultaneous_node():
                replayed.apply_actions(history[done : done + self.game.num_players()])
            else:
                replayed.apply_action(history[done])
        return step
