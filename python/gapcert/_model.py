"""Games and lists of profiles."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

from . import _arrays, _display, _native, _numbers
from ._arrays import ArrayLike
from ._errors import UsageError, warn
from ._numbers import Number
from ._reports import Objective, Repairs, expect

if TYPE_CHECKING:
    from numpy.typing import NDArray

Path: TypeAlias = str | os.PathLike[str]


def reading(
    strict: bool,
    sum_tolerance: Number | None,
    fill_missing: bool = False,
    count_from: int | None = None,
    deny_warnings: bool = False,
) -> _native.Reading:
    tolerance = _numbers.optional("sum_tolerance", sum_tolerance)
    if tolerance is not None and (strict or tolerance[0] < 0):
        raise UsageError("sum_tolerance: expected a number of at least 0, and no strict=True with it")
    if count_from not in (None, 0, 1):
        raise UsageError("count_from: expected 0 or 1")
    from_one = None if count_from is None else bool(count_from)
    return bool(strict), tolerance, bool(fill_missing), from_one, bool(deny_warnings)


_Native = TypeVar("_Native", _native.Game, _native.Profiles)


def warned(native: _Native) -> _Native:
    """What was just read, once its warnings have been given."""
    warn(native.remarks()[0])
    return native


def _repairs(repaired: _native.Repaired) -> Repairs:
    rows, change, filled = repaired
    return Repairs({"rows": rows, "largest_change": _native.fraction_text(change), "filled_rows": filled})


def _earlier(
    repaired: _native.Repaired, remarked: _native.Remarked | None = None
) -> tuple[_native.Repaired, _native.Remarked]:
    """What a pickle keeps besides the data. It need not have remarks."""
    return repaired, remarked or ([], [], False)


def _unpickling(content: str | bytes) -> _native.Reading:
    """JSON holds the repaired rows. Arrays hold floats whose repair gives them again."""
    return reading(isinstance(content, str), None)


@dataclass(frozen=True)
class State:
    """A state's name, and the names of each player's actions there."""

    name: str
    actions: tuple[tuple[str, ...], ...]


class Game:
    """A Markov game with exact rational data. It never changes.

    Make one with `from_arrays`, `from_payoffs`, `from_json`, `load` or `tabulate`. Each repairs a row of probabilities
    that misses 1 by at most `sum_tolerance`, 1e-6 by default, and counts it in `repairs`. With `strict=True` such a
    row is an error. Data that could be read in two ways gives an `InputWarning`, or with `deny_warnings=True` an error.
    """

    def __init__(self, native: _native.Game) -> None:
        if not isinstance(native, _native.Game):
            raise TypeError("make a Game with Game.from_arrays, Game.from_json or Game.load")
        self._native = native

    @classmethod
    def from_arrays(
        cls,
        *,
        costs: ArrayLike = None,
        rewards: ArrayLike = None,
        transitions: ArrayLike = None,
        next_states: ArrayLike = None,
        next_chances: ArrayLike = None,
        horizon: ArrayLike = None,
        discount: ArrayLike = None,
        initial: ArrayLike = None,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        deny_warnings: bool = False,
    ) -> Game:
        """Make a game from arrays or nested lists.

        Args:
            costs, rewards: One of them, as `[player, state, a_1, …, a_m]` if there is a `horizon`, and otherwise
                with a leading `[step]` axis. A state axis of length 1 stands for every state.
            transitions: `[state, a_1, …, a_m, next state]`, or with a leading `[step]` axis. A row of zeros ends
                play. A game of one step needs none. It may also be a SciPy sparse matrix, with one row for each state
                and joint action in C order.
            next_states, next_chances: In place of `transitions`, each `[state, a_1, …, a_m, k]` or with a leading
                `[step]` axis. Entries for one state add up. Without chances moves are certain, and there is no `k`.
            horizon: The number of steps, or `math.inf`.
            discount: In (0, 1], and 1 by default.
            initial: A state's index, 0 by default, or a distribution.
        """
        arrays = {"costs": costs, "rewards": rewards}
        moves = {"transitions": transitions, "next_states": next_states, "next_chances": next_chances}
        if hasattr(transitions, "tocsr") and next_states is None and next_chances is None:
            moves = _arrays.compressed_rows(transitions)
        arrays |= moves
        arrays |= {"horizon": horizon, "discount": discount, "initial": initial}
        options = reading(strict, sum_tolerance, deny_warnings=deny_warnings)
        native = _native.Game.from_arrays(_arrays.pack("the game", arrays), options)
        if "next_starts" in arrays and transitions.shape[1] != native.most_states():
            cause = f"expected one column for each of the {native.most_states()} states, found {transitions.shape[1]}"
            raise _arrays.refusal("the game", f"transitions: {cause}")
        return cls(warned(native))

    @classmethod
    def from_payoffs(cls, payoffs: Iterable[ArrayLike]) -> Game:
        """Make a game of one step from each player's rewards. Every array is indexed `[a_1, …, a_m]`."""
        arrays = list(payoffs)
        shapes = [
            tuple(given[1])
            for given in _arrays.pack("the game", {f"payoffs[{at}]": own for at, own in enumerate(arrays)})
        ]
        if len(shapes) != len(arrays) or len(set(shapes)) != 1 or len(shapes[0]) != len(arrays):
            cause = "expected one array for each player, all of one shape and with one axis for each player"
            raise _arrays.refusal("the game", f"payoffs: {cause}, found the shapes {shapes}")
        native = cls.from_arrays(rewards=[[own] for own in arrays], horizon=1)._native
        if tuple(native.most_actions()) != shapes[0]:
            raise _arrays.refusal("the game", "payoffs: expected numbers, found an action that has only NaN")
        # No other order of axes is in doubt here.
        return cls(native.with_remarks(([], [], False)))

    @classmethod
    def from_json(
        cls,
        data: str | Mapping[str, Any],
        *,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        deny_warnings: bool = False,
    ) -> Game:
        """Make a game from the JSON format: as text, or as a dict that may hold arrays and `Fraction`s."""
        options = reading(strict, sum_tolerance, deny_warnings=deny_warnings)
        return cls(warned(_native.Game.parse(_arrays.json_text("the game", data), options, None)))

    @classmethod
    def load(
        cls,
        path: Path,
        *,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        count_from: int | None = None,
        deny_warnings: bool = False,
    ) -> Game:
        """Read JSON, `.npz`, `.nfg`, `.xlsx` or a table. `count_from` is for lists, and changes no game."""
        return cls(warned(_native.Game.load(path, reading(strict, sum_tolerance, False, count_from, deny_warnings))))

    def save(
        self, path: Path, *, allow_rounding: bool = False, sparse: bool = False, deny_warnings: bool = False
    ) -> None:
        """Write the format of the name's extension, whole or not at all. Only `.npz` can need rounding.

        `sparse` is as for `to_arrays`. With `deny_warnings=True`, a file that another program could misread is refused.
        """
        warn(self._native.save(path, allow_rounding, sparse, deny_warnings))

    def to_arrays(self, *, exact: bool = True, sparse: bool = False) -> dict[str, NDArray[Any]]:
        """The keywords of `from_arrays`, as arrays of `Fraction`s, or else of the nearest floats. NaN is padding.

        The transitions are `next_states` and `next_chances` if `sparse` is true, if they were given in a sparse
        form, or if a dense array would pass 2 GiB.
        """
        return _arrays.unpack(self._native.to_arrays(exact, sparse))

    def to_json(self) -> str:
        """The game in the JSON format."""
        return self._native.to_json()

    @property
    def name(self) -> str:
        """The game's title, which may be empty."""
        return self._native.name()

    @property
    def players(self) -> tuple[str, ...]:
        """The players' names."""
        return tuple(self._native.players())

    @property
    def objective(self) -> Objective:
        """Whether the game is written in costs or in rewards."""
        return cast(Objective, self._native.objective())

    @property
    def horizon(self) -> int | None:
        """The number of steps, or None if it is infinite."""
        return self._native.horizon()

    @property
    def discount(self) -> Fraction:
        """The discount, in (0, 1]."""
        return _numbers.fraction(self._native.discount())

    @property
    def is_stationary(self) -> bool:
        """Whether every step has the same states."""
        return self._native.is_stationary()

    @property
    def repairs(self) -> Repairs:
        """What reading changed."""
        return _repairs(self._native.repairs())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on how the data could also be read."""
        return tuple(self._native.remarks()[0])

    def states(self, step: int = 0) -> tuple[State, ...]:
        """The states of a step, counted from 0, in the order of the arrays' axes."""
        states = self._native.states(_numbers.whole("step", step))
        if not states:
            raise UsageError(f"step: expected a number below the horizon of {self.horizon}, found {step}")
        return tuple(State(name, tuple(map(tuple, actions))) for name, actions in states)

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Game) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.name, self.players, self.horizon))

    @cached_property
    def _archive(self) -> bytes | None:
        """A large game as it is pickled, which each task on an executor needs again."""
        return self._native.archive()

    def __getstate__(self) -> tuple[Any, ...]:
        return self._archive or self.to_json(), self._native.repairs(), self._native.remarks()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._native = _native.Game.parse(state[0], _unpickling(state[0]), _earlier(*state[1:]))

    def _facts(self) -> dict[str, object]:
        discount = _numbers.decimal(self.discount)
        return {"players": len(self.players), "horizon": self.horizon or "infinite", "discount": discount}

    def __repr__(self) -> str:
        facts = ", ".join(f"{name} {value}" for name, value in self._facts().items())
        return f"<Game {self.name!r} in {self.objective}: {facts}>"

    def _repr_html_(self) -> str:
        facts = {"game": self.name, "objective": self.objective, **self._facts(), "players": ", ".join(self.players)}
        return _display.table(list(facts), [list(facts.values())])


def by_player(game: Game, stem: str, arrays: Iterable[ArrayLike]) -> dict[str, ArrayLike]:
    """One array per player, from a sequence in the players' order or a dict by their names.

    A player who never has a choice may have None, or no key.
    """
    if isinstance(arrays, Mapping):
        if not set(arrays) <= set(game.players) or _lacks_chooser(game, arrays):
            raise _arrays.refusal("the profiles", f"expected the keys {list(game.players)}, found {list(arrays)}")
        arrays = [arrays.get(name) for name in game.players]
    named = {f"{stem}_{player}": array for player, array in enumerate(arrays)}
    if len(named) != len(game.players):
        cause = f"expected one {stem} array for each of the {len(game.players)} players, found {len(named)}"
        raise _arrays.refusal("the profiles", cause)
    return named


def _lacks_chooser(game: Game, names: Iterable[str]) -> bool:
    return any(
        most > 1 and name not in names for name, most in zip(game.players, game._native.most_actions(), strict=True)
    )


def _stacked(stem: str, arrays: object) -> list[str]:
    """A doubt if one array holds all players, and would also fit, with another meaning, as [profile, player, …]."""
    if not hasattr(arrays, "__array__"):
        return []
    import numpy as np

    array = np.asarray(arrays)
    if array.ndim < 4 or array.shape[0] != array.shape[1]:
        return []
    if np.array_equal(array, array.swapaxes(0, 1), equal_nan=array.dtype.kind == "f"):
        return []
    cause = f"the {stem} are one array, which is read as [player, profile, …], but also fits [profile, player, …]"
    return [f"{cause}; pass list(array) for the first, and list(array.swapaxes(0, 1)) for the second"]


def from_ordered_arrays(
    game: Game,
    policies: Iterable[ArrayLike] | None,
    weights: ArrayLike,
    tail: str | Iterable[ArrayLike] | None,
    order: _native.Order,
    options: _native.Reading,
    joint: tuple[ArrayLike, ArrayLike] = (None, None),
) -> Profiles:
    """`Profiles.from_arrays`, for a caller that knows whether it matched names, and has doubts of its own."""
    expect("game", game, Game)
    if (policies is None) == (joint[0] is None):
        raise TypeError("expected either policies or joint_policy")
    arrays = {} if policies is None else by_player(game, "policy", policies)
    arrays |= {"joint_policy": joint[0], "joint_tail": joint[1], "weights": weights}
    arrays |= {"tail": tail} if tail is None or isinstance(tail, str) else by_player(game, "tail", tail)
    given = _arrays.pack("the profiles", arrays)
    return Profiles(game, _native.Profiles.from_arrays(game._native, given, order, options))


class Profiles:
    """A weighted list of Markov profiles for one game. It never changes.

    Make one with `from_arrays`, `from_json` or `load`. `strict`, `sum_tolerance` and `deny_warnings` are as for a
    `Game`. With `fill_missing=True`, a row that is missing, all zeros or all NaN is made uniform, and counted in
    `repairs`. With `redraw=True`, the result is the list's `redrawn()`.
    """

    def __init__(self, game: Game, native: _native.Profiles) -> None:
        if not isinstance(native, _native.Profiles):
            raise TypeError("make Profiles with Profiles.from_arrays, Profiles.from_json or Profiles.load")
        self._game, self._native = game, native

    @classmethod
    def from_arrays(
        cls,
        game: Game,
        policies: Iterable[ArrayLike] | None = None,
        weights: ArrayLike = None,
        *,
        tail: str | Iterable[ArrayLike] | None = None,
        joint_policy: ArrayLike = None,
        joint_tail: ArrayLike = None,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        fill_missing: bool = False,
        redraw: bool = False,
        deny_warnings: bool = False,
    ) -> Profiles:
        """Make a list from arrays or nested lists.

        Args:
            policies: One array per player, in order or in a dict by name: `[profile, step, state, action]`, or
                `[profile, state, action]` for the same rows at every step.
            weights: `[profile]`, all 1 by default. They are divided by their sum.
            tail: What is played if the steps end before the horizon: "uniform", or one
                `[profile, state, action]` array per player.
            joint_policy, joint_tail: Correlated play, in place of `policies` and of a tail's arrays. Each has
                `a_1, …, a_m` for its action axis.
        """
        order = isinstance(policies, Mapping), False, _stacked("policies", policies) + _stacked("tails", tail)
        options = reading(strict, sum_tolerance, fill_missing, None, deny_warnings)
        read = from_ordered_arrays(game, policies, weights, tail, order, options, (joint_policy, joint_tail))
        return cls._read(game, read._native, redraw)

    @classmethod
    def _read(cls, game: Game, native: _native.Profiles, redraw: bool) -> Profiles:
        return cls(game, warned(native.redrawn(game._native) if redraw else native))

    @classmethod
    def from_json(
        cls,
        game: Game,
        data: str | Mapping[str, Any] | Sequence[Mapping[str, Any]],
        *,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        fill_missing: bool = False,
        redraw: bool = False,
        deny_warnings: bool = False,
    ) -> Profiles:
        """Make a list from the JSON format: as text, or as dicts that may hold arrays and `Fraction`s."""
        text = _arrays.json_text("the profiles", data)
        options = reading(strict, sum_tolerance, fill_missing, None, deny_warnings)
        return cls._read(game, _native.Profiles.parse(expect("game", game, Game)._native, text, options, None), redraw)

    @classmethod
    def load(
        cls,
        game: Game,
        path: Path,
        *,
        strict: bool = False,
        sum_tolerance: Number | None = None,
        fill_missing: bool = False,
        count_from: int | None = None,
        redraw: bool = False,
        deny_warnings: bool = False,
    ) -> Profiles:
        """Read JSON, JSON Lines, `.npz`, `.xlsx` or a table. With `count_from`, 0 or 1, a table's numbers are positions."""
        options = reading(strict, sum_tolerance, fill_missing, count_from, deny_warnings)
        return cls._read(game, _native.Profiles.load(expect("game", game, Game)._native, path, options), redraw)

    def save(self, path: Path, *, allow_rounding: bool = False) -> None:
        """Write the format of the name's extension, whole or not at all. Only `.npz` can need rounding."""
        warn(self._native.save(self._game._native, path, allow_rounding))

    def to_arrays(self, *, exact: bool = True) -> dict[str, Any]:
        """The keywords of `from_arrays`, as arrays of `Fraction`s, or else of the nearest floats. NaN is padding."""
        arrays: dict[str, Any] = _arrays.unpack(self._native.to_arrays(self._game._native, exact))
        if "tail" in arrays:
            arrays["tail"] = str(arrays["tail"])
        for stem, keyword in (("policy", "policies"), ("tail", "tail")):
            if f"{stem}_0" in arrays:
                arrays[keyword] = [arrays.pop(f"{stem}_{player}") for player in range(len(self._game.players))]
        return arrays

    def to_json(self) -> str:
        """The list in the JSON format."""
        return self._native.to_json(self._game._native)

    def prefix(self, count: int) -> Profiles:
        """The list of the first `count` profiles."""
        return Profiles(self._game, self._native.prefix(_numbers.whole("count", count)))

    def redrawn(self) -> Profiles:
        """The list of one profile that draws one of these afresh at every step, as stage-wise learners do."""
        return Profiles(self._game, self._native.redrawn(self._game._native))

    @property
    def is_correlated(self) -> bool:
        """Whether some profile has a joint table or a mixture, in place of independent rows."""
        return self._native.is_correlated()

    @property
    def game(self) -> Game:
        """The game that the list was made for."""
        return self._game

    @property
    def repairs(self) -> Repairs:
        """What reading changed."""
        return _repairs(self._native.repairs())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on how the data could also be read."""
        return tuple(self._native.remarks()[0])

    def __len__(self) -> int:
        return self._native.count()

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Profiles) else NotImplemented

    def __hash__(self) -> int:
        return hash(len(self))

    def __getstate__(self) -> tuple[Any, ...]:
        content = self._native.archive(self._game._native) or self.to_json()
        return self._game, content, self._native.repairs(), self._native.remarks()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._game, text, *rest = state
        self._native = _native.Profiles.parse(self._game._native, text, _unpickling(text), _earlier(*rest))

    def __repr__(self) -> str:
        return f"<Profiles: {len(self)} for {self._game}>"


def natives(game: Game, profiles: Profiles) -> tuple[_native.Game, _native.Profiles]:
    return expect("game", game, Game)._native, expect("profiles", profiles, Profiles)._native
