"""The independent learners, and the run lengths that their theorems ask for."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal, TypeAlias

from . import _native, _numbers
from ._errors import UsageError
from ._model import Game, Profiles
from ._numbers import Number, exact, whole
from ._reports import Result, expect

Feedback: TypeAlias = Literal["full", "partial"]


def _check_keywords(feedback: Feedback, full: dict[str, object], partial: dict[str, object]) -> None:
    """Require the keywords of this kind of feedback, and refuse those of the other."""
    if feedback not in ("full", "partial"):
        raise UsageError(f'feedback: expected "full" or "partial", found {feedback!r}')
    own, other = (full, partial) if feedback == "full" else (partial, full)
    if extra := [name for name, value in other.items() if value is not None]:
        raise UsageError(f'feedback="{feedback}" takes no {", ".join(extra)}')
    if missing := [name for name, value in own.items() if value is None]:
        raise UsageError(f'feedback="{feedback}" needs {", ".join(missing)}')


def learn(
    game: Game,
    *,
    eta0: Number,
    episodes: int | None = None,
    feedback: Feedback = "full",
    blocks: int | None = None,
    block_length: int | None = None,
    floor: Number | None = None,
    seed: int | None = None,
    steps: int | None = None,
    threads: int | None = None,
) -> Profiles:
    """Run independent learners in `game`, and return the profiles that they played.

    Args:
        eta0: The base step size, in (0, 1].
        episodes: With full feedback, the number of episodes. Each gives one profile.
        feedback: "full" tells the players their exact Q-values, and "partial" their own sampled costs.
        blocks: With partial feedback, the number of blocks. Each gives one profile.
        block_length: The episodes that are sampled in each block.
        floor: Each of n actions keeps a chance of at least `floor / n`.
        seed: The seed of the samples, 0 by default.
        steps: Learn the first steps only, and play uniformly afterwards. An infinite horizon needs this.
        threads: The default is one per core. The list does not depend on it.
    """
    seed = 0 if seed is None and feedback == "partial" else seed
    partial: dict[str, object] = {"blocks": blocks, "block_length": block_length, "floor": floor, "seed": seed}
    _check_keywords(feedback, {"episodes": episodes}, partial)
    if feedback == "full":
        updates, sampling = whole("episodes", episodes or 0), None
    else:
        updates = whole("blocks", blocks or 0)
        sampling = whole("block_length", block_length or 0), exact("floor", floor or 0), whole("seed", seed or 0)
    rest = _numbers.optional_whole("steps", steps), _numbers.optional_whole("threads", threads)
    native = _native.learn(expect("game", game, Game)._native, updates, exact("eta0", eta0), sampling, *rest)
    return Profiles(game, native)


class Plan(Result):
    """Run lengths that guarantee a gap.

    A count is None if the other kind of feedback has it, or if it has thousands of digits. The report then says
    how many.
    """

    def _count(self, key: str) -> int | None:
        count = _numbers.optional_result(self._record.get(key))
        return None if count is None else count.numerator

    @property
    def steps(self) -> int:
        """The steps to learn: the horizon, or where the game is truncated."""
        return int(self._record["steps"])

    @property
    def episodes(self) -> int | None:
        """T, under full feedback."""
        return self._count("episodes")

    @property
    def blocks(self) -> int | None:
        """K, under partial feedback."""
        return self._count("blocks")

    @property
    def block_length(self) -> int | None:
        """B, under partial feedback."""
        return self._count("block_length")

    @property
    def floor(self) -> Fraction | None:
        """ζ, under partial feedback."""
        return _numbers.optional_result(self._record.get("floor"))

    @property
    def kappa(self) -> Fraction | None:
        """κ, the least chance of reaching a state, under partial feedback."""
        return _numbers.optional_result(self._record.get("kappa"))


def plan(
    game: Game,
    *,
    epsilon: Number,
    eta0: Number,
    feedback: Feedback = "full",
    delta: Number | None = None,
    skip_unreachable: bool = False,
) -> Plan:
    """Compute the run lengths that the convergence theorems ask for.

    Args:
        epsilon: The gap to guarantee, in the game's own units.
        eta0, feedback: As for `learn`.
        delta: With partial feedback, the chance that the guarantee may fail.
        skip_unreachable: With partial feedback, leave out states that no play reaches.
    """
    _check_keywords(feedback, {}, {"delta": delta})
    numbers = exact("epsilon", epsilon), exact("eta0", eta0), _numbers.optional("delta", delta)
    return Plan(*_native.plan(expect("game", game, Game)._native, *numbers, skip_unreachable))
