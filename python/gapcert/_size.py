"""Bit-size accounting."""

from __future__ import annotations

from typing import cast

from . import _native, _numbers
from ._errors import UsageError
from ._model import Game
from ._numbers import Number, exact
from ._reduction import embedding
from ._reports import Result, expect


class Size(Result):
    """The size of the last construction that was asked for, or else of the game. `to_dict` has every one."""

    @property
    def horizon(self) -> int | None:
        """The number of steps, or None if it is infinite."""
        return cast("int | None", self._record["horizon"])

    @property
    def states(self) -> int:
        """The number of states."""
        return cast(int, self._record["states"])

    @property
    def max_actions(self) -> int:
        """The most actions of one player."""
        return cast(int, self._record["max_actions"])

    @property
    def beta(self) -> int:
        """The bits of the longest entry."""
        return cast(int, self._record["beta"])

    @property
    def size(self) -> int:
        """The size that the hardness theorem counts."""
        return cast(int, self._record["size"])


def size(
    game: Game,
    *,
    horizon: int | None = None,
    discount: Number | None = None,
    finite: bool = False,
    source_exponent: Number | None = None,
    support_exponent: Number | None = None,
    extraction_constant: Number | None = None,
    epsilon: Number | None = None,
) -> Size:
    """Count a game's states, actions and bits. With any keyword, `game` must be a bimatrix game M.

    Args:
        horizon: Also measure F_H(M), without building it.
        discount, finite: Also measure its embedding, and test the size lemma on that.
        source_exponent: The size lemma's q.
        support_exponent, extraction_constant, epsilon: The hardness theorem's C, c_F and ε, all or none.
    """
    constants = {"support_exponent": support_exponent, "extraction_constant": extraction_constant, "epsilon": epsilon}
    given = [exact(name, value) for name, value in constants.items() if value is not None]
    if 0 < len(given) < len(constants):
        raise UsageError(f"expected all of {', '.join(constants)}, or none")
    forms = _native.size(
        expect("game", game, Game)._native,
        _numbers.optional_whole("horizon", horizon),
        embedding(discount, finite),
        _numbers.optional("source_exponent", source_exponent),
        (given[0], given[1], given[2]) if given else None,
    )
    return Size(*forms)
