"""Recording the policies of a training loop."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from . import _arrays, _native, _numbers
from ._arrays import ArrayLike
from ._errors import InputError, UsageError, warn
from ._model import Game, Path, Profiles, by_player, from_ordered_arrays, reading
from ._numbers import Number
from ._reports import expect

if TYPE_CHECKING:
    from typing_extensions import Self


class Recorder:
    """Appends one profile per episode to a JSON Lines file that `audit` reads.

    Once `append` returns, its profile survives a crash. A crash in the middle of the write can leave part of
    one line, which readers refuse and `Recorder(game, path, resume=True)` removes.

    Args:
        path: A name that ends in `.jsonl`.
        resume: Go on with the run in the file, if there is one; `len(recorder)` is its length. Without this, a
            file that holds anything is refused.
        sync: Wait for the disk at each `append`. Without this, profiles survive the process but not the machine.
        strict, sum_tolerance, fill_missing, deny_warnings: As for `Profiles.from_arrays`.
    """

    #: The rows that this recorder repaired, and those that it made uniform. The file has the results.
    repaired_rows: int
    filled_rows: int

    def __init__(
        self,
        game: Game,
        path: Path,
        *,
        resume: bool = False,
        sync: bool = True,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        fill_missing: bool = False,
        deny_warnings: bool = False,
    ) -> None:
        self._game, self._path = expect("game", game, Game), path
        self._options = reading(strict, sum_tolerance, fill_missing, None, deny_warnings)
        self._native = _native.Recording(game._native, path, resume, sync, reading(strict, sum_tolerance, fill_missing))
        self._warned: set[str] = set()
        self.repaired_rows = self.filled_rows = 0

    def append(
        self,
        policies: Iterable[ArrayLike] | Profiles | None = None,
        *,
        weight: Number = 1,
        tail: str | Iterable[ArrayLike] | None = None,
        joint_policy: ArrayLike = None,
        joint_tail: ArrayLike = None,
    ) -> None:
        """Check one profile and write it. A bad one raises `InputError` and leaves the file as it was.

        Args:
            policies: One array per player, in order or in a dict by name: `[step, state, action]`, or
                `[state, action]` for the same rows at every step. Or a list of one profile, such as the mixture
                that `Profiles.redrawn` gives.
            weight: The profile's weight in the list.
            tail: What is played if the steps end before the horizon: "uniform", or one `[state, action]` array
                per player.
            joint_policy, joint_tail: Correlated play, in place of `policies` and of a tail's arrays. Each has
                `a_1, …, a_m` for its action axis.
        """
        try:
            profile = self._profile(policies, tail, (joint_policy, joint_tail))
        except InputError as error:
            problems = [problem.removeprefix("profile 1, ") for problem in error.problems]
            refusal = _arrays.refusal(f"{self._path}, profile {len(self) + 1}", problems[0])
            refusal.problems = problems
            raise refusal from None
        warn(sentence for sentence in profile.warnings if sentence not in self._warned)
        self._warned.update(profile.warnings)
        self._native.append(profile._native, _numbers.exact("weight", weight))
        rows, _, filled = profile._native.repairs()
        self.repaired_rows += rows
        self.filled_rows += filled

    def _profile(
        self,
        policies: Iterable[ArrayLike] | Profiles | None,
        tail: str | Iterable[ArrayLike] | None,
        joint: tuple[ArrayLike, ArrayLike],
    ) -> Profiles:
        if isinstance(policies, Profiles):
            if len(policies) != 1 or any(own is not None for own in (tail, *joint)):
                raise UsageError("expected a list of one profile, and no tail or joint arrays beside it")
            return policies

        def one(array: ArrayLike) -> ArrayLike:
            return None if array is None else [array]

        def listed(stem: str, arrays: Iterable[ArrayLike]) -> list[ArrayLike]:
            return [one(array) for array in by_player(self._game, stem, arrays).values()]

        order: _native.Order = isinstance(policies, Mapping), False, []
        rows = None if policies is None else listed("policy", policies)
        tail = tail if tail is None or isinstance(tail, str) else listed("tail", tail)
        return from_ordered_arrays(self._game, rows, None, tail, order, self._options, (one(joint[0]), one(joint[1])))

    def close(self) -> None:
        """Flush the file to the disk, and let another recorder open it."""
        self._native.close()

    def __len__(self) -> int:
        return self._native.count()

    def __bool__(self) -> bool:
        return True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Recorder of {self._path}: {len(self)} profiles>"
