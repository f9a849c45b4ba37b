"""A player's best deviation, as arrays and as a list."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _native
from ._model import Game, Profiles

if TYPE_CHECKING:
    from numpy.typing import NDArray


def player_name(player: str | None) -> str | None:
    if player is not None and not isinstance(player, str):
        raise TypeError(f"player: expected a name, such as game.players[0], found {type(player).__name__}")
    return player


class BestResponse:
    """One player's deviation. It is deterministic, and is defined at every step and state.

    Its arrays start with `[step, state]`. In an infinite horizon the last step serves all later ones too, and against
    stationary play there is no step axis. A `swap` deviation then has an axis for the action that was drawn for it.
    """

    #: The deviator's name.
    player: str
    #: The list, with the deviator's play replaced by its deviation.
    profiles: Profiles
    #: The index of each action that it takes. Padding is -1.
    actions: NDArray[Any]

    def __init__(self, game: Game, native: _native.Response, is_told: bool) -> None:
        import numpy as np

        position, profiles, shape, data = native
        self.player, self.profiles = game.players[position], Profiles(game, profiles)
        actions = np.frombuffer(data, "<i4").astype(np.intp).reshape(shape if is_told else shape[:2])
        self.actions = actions[0] if game.horizon is None and len(actions) == 1 else actions
        self._width, self._is_told = game._native.most_actions()[position], is_told

    @property
    def policy(self) -> NDArray[Any]:
        """The same as probabilities, with a last axis for the action. Padding is 0."""
        import numpy as np

        policy: NDArray[Any] = (self.actions[..., None] == np.arange(self._width)).astype(float)
        return policy

    def __repr__(self) -> str:
        return f"<BestResponse of {self.player!r}: actions of the shape {self.actions.shape}>"
