"""The search over the states that play can reach, which writes the game's flat arrays as it goes."""

from __future__ import annotations

import itertools
import math
import re
import reprlib
from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from .. import _arrays, _native, _numbers
from .._errors import InputError, LimitError, UsageError, warn
from .._model import Game
from .._numbers import Number
from . import values
from .progress import Progress, reporter
from .values import Value

Actions: TypeAlias = Callable[[Any], Iterable[Iterable[Any]]]
Step: TypeAlias = Callable[[Any, tuple[Any, ...]], Iterable[tuple[Number, Any, Any]]]
#: Each player's actions at one state.
Choices: TypeAlias = tuple[tuple[Hashable, ...], ...]

MAX_STATES = 2_000_000
#: The place of a next state where play ends.
END = -1
_CUT = (
    "states that come only after the last step were left out, and moves to them end play; that changes no gap from the "
    "start, but may change one from every step and state"
)

_brief = reprlib.Repr()
_brief.maxother = _brief.maxstring = 200
_brief.maxtuple = _brief.maxlist = 30


def shown(state: object) -> str:
    """A state or an action in a message, on one line."""
    return _brief.repr(state).replace("\n", "\\n")


@contextmanager
def naming(states: Sequence[object]) -> Iterator[None]:
    """Puts the user's own states in a refusal, in place of their positions."""

    def named(text: str) -> str:
        return re.sub(r'state "(\d+)"', lambda found: f"state {shown(states[int(found[1])])}", text)

    try:
        yield
    except InputError as error:
        refusal = InputError(named(str(error)))
        refusal.problems = [named(problem) for problem in error.problems]
        raise refusal from None


@dataclass
class Rows:
    """The outcomes of some states' joint actions, in C order."""

    #: Where each row starts in `states` and `chances`, and where the last one ends.
    starts: array[int] = field(default_factory=lambda: array("q", [0]))
    states: array[int] = field(default_factory=lambda: array("q"))
    chances: list[Value] = field(default_factory=list)
    #: By row and then player.
    rewards: list[Value] = field(default_factory=list)


class Explorer:
    """Visits the states in the order in which they are met, so the earliest steps come first."""

    def __init__(
        self, actions: Actions, step: Step, timing: tuple[float, Number], max_states: int, options: _native.Reading
    ) -> None:
        self._actions, self._step, self._options = actions, step, options
        horizon, discount = timing
        self.horizon = math.inf if horizon in (None, math.inf) else _steps(horizon)
        self.discount = _numbers.fraction(_numbers.exact("discount", discount))
        if not 0 < self.discount <= 1:
            raise UsageError(f"discount: expected a number in (0, 1], found {discount}")
        self._max_states = _numbers.whole("max_states", max_states, 1)
        self._shapes: dict[Choices, Choices] = {}
        self._initial: list[tuple[int, Value]] = []
        #: The step, from 0, at which the states that are being met can first come.
        self._depth = 0
        self.positions: dict[Hashable, int] = {}
        #: These three are by position.
        self.states: list[Any] = []
        self.choices: list[Choices] = []
        self.depths: list[int] = []
        self.rows = Rows()
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def key(self, state: Any) -> Hashable:
        return state  # type: ignore[no-any-return]

    def met_again(self, position: int, state: Any, depth: int) -> None:
        """Hears of a state whose key is known."""

    def _place(self, state: Any) -> int:
        key = self.key(state)
        try:
            position = self.positions.get(key)
        except TypeError:
            cause = f"expected a hashable state, such as a tuple, found {shown(key)}"
            raise _arrays.refusal("the game", cause) from None
        if position is not None:
            self.met_again(position, state, self._depth)
            return position
        if self._depth == self.horizon:
            self.notes[:] = [_CUT]
            return END
        if len(self.states) == self._max_states:
            raise LimitError(
                f"the game has more than max_states={self._max_states:,} states; the last one met, at step "
                f"{self._depth + 1}, is {shown(state)}. Leave out of a state whatever does not matter to later play, "
                "such as a clock or a history, or raise the limit"
            )
        self.positions[key] = len(self.states)
        self.states.append(state)
        self.depths.append(self._depth)
        return len(self.states) - 1

    def explore(self, initial: Iterable[tuple[Any, Number]], progress: Progress) -> None:
        for state, number in initial:
            chance = _numbers.fraction(_numbers.exact("initial", number))
            if state is None:
                raise UsageError("initial: expected a state, found None, which stands for the end of play")
            if chance:
                self._initial.append((self._place(state), chance))
        if not self.states:
            raise UsageError("initial: expected a state of positive chance")
        with reporter(progress, "tabulated {:,} of the {:,} states found so far") as report:
            # The list grows as it is read.
            for position, state in enumerate(self.states):
                self._depth = self.depths[position] + 1
                self.choices.append(self.choices_at(state))
                self.expand(state, self.choices[position], self.rows, self._place)
                report(position + 1, len(self.states))

    def choices_at(self, state: Any) -> Choices:
        given = self._actions(state)
        # A generator's own errors must not pass for a fault in what it gives.
        given = list(given) if isinstance(given, Iterator) else given
        try:
            choices = tuple(map(_own_actions, given))
            known = self._shapes.get(choices)
            if known is None:
                self._check(choices)
                known = self._shapes[choices] = choices
        except (TypeError, ValueError) as error:
            cause = f"expected one list of actions for each player, found {shown(given)}: {error}"
            raise _arrays.refusal("the game", f"state {shown(state)}: {cause}") from None
        return known

    def _check(self, choices: Choices) -> None:
        if self.choices and len(choices) != len(self.choices[0]):
            raise ValueError(f"the first state has {len(self.choices[0])} players")
        if not choices or not all(choices):
            raise ValueError("a player who does not move has one action, such as [None], and an end of play is None")
        if any(len(set(own)) < len(own) for own in choices):
            raise ValueError("an action is there twice")

    def expand(self, state: Any, choices: Choices, rows: Rows, place: Callable[[Any], int]) -> None:
        """Adds a state's rows. `place` gives the position of a next state."""
        for joint in itertools.product(*choices):
            given = self._step(state, joint)
            given = list(given) if isinstance(given, Iterator) else given
            try:
                chances, following, rewards = _outcomes(given, len(choices))
            except (TypeError, ValueError) as error:
                cause = f"expected a list of (chance, next_state, rewards), found {shown(given)}: {error}"
                raise _arrays.refusal("the game", f"state {shown(state)}, actions {shown(joint)}: {cause}") from None
            places = [END if own is None else place(own) for own in following]
            # A row with no entries ends play. Chances that miss 1 are left for the reader to refuse or repair.
            if places[0] != END or places.count(END) < len(places) or not _sum_to_one(chances):
                rows.states.extend(places)
                rows.chances += chances
            rows.rewards += rewards
            rows.starts.append(len(rows.chances))

    def game(self) -> Game:
        """The game that was explored. If play can end by chance, a last state None stands for that."""
        import numpy as np

        rows, players = self.rows, len(self.choices[0])
        following = np.array(rows.states, np.int64)
        if (following == END).any():
            following[following == END] = len(self.states)
            self.positions[None] = len(self.states)
            self.states.append(None)
            self.choices.append(((None,),) * players)
            rows.rewards += [0.0] * players
            rows.starts.append(len(rows.chances))
        initial: list[Value] = [0.0] * len(self.states)
        for position, chance in self._initial:
            initial[position] = values.exact(initial[position]) + values.exact(chance)
        arrays = {
            "counts": np.array([[len(own) for own in choices] for choices in self.choices]),
            "next_starts": np.array(rows.starts, np.int64),
            # An array may not be empty, and no row has this last entry.
            "next_states": np.append(following, 0),
            "horizon": self.horizon,
            "discount": self.discount,
        }
        given = [
            *_arrays.pack("the game", arrays),
            values.given("rewards", [len(rows.starts) - 1, players], rows.rewards),
            values.given("next_chances", [len(rows.chances) + 1], [*rows.chances, 0.0]),
            values.given("initial", [len(initial)], initial),
        ]
        with naming(self.states):
            native = _native.Game.from_flat_arrays(given, self._options)
        warn(self.warnings)
        return Game(native.with_remarks((self.warnings, self.notes, False)))


def _steps(horizon: Any) -> int:
    return _numbers.whole(
        "horizon", int(horizon) if isinstance(horizon, float) and horizon.is_integer() else horizon, 1
    )


def _own_actions(actions: Iterable[Any]) -> tuple[Hashable, ...]:
    if isinstance(actions, (str, set, frozenset)):
        raise TypeError(f"a {type(actions).__name__} is no list")
    return tuple(actions)


def _outcomes(given: Iterable[tuple[Number, Any, Any]], players: int) -> tuple[list[Value], list[Any], Sequence[Value]]:
    """The chances that are not 0, their next states, and each player's expected reward."""
    chances, following, rewards = [], [], []
    for number, state, paid in given:
        if chance := number if type(number) is float else values.value(number):
            is_bare = players == 1 and (isinstance(paid, str) or not isinstance(paid, Iterable))
            if not is_bare and type(paid) is not tuple and isinstance(paid, (str, dict, set)):
                raise TypeError("the rewards are a list in the players' order")
            own = (values.value(paid),) if is_bare else tuple(map(values.value, paid))
            if len(own) != players:
                raise ValueError(f"there are {players} players")
            chances.append(chance)
            following.append(state)
            rewards.append(own)
    if not chances:
        raise ValueError("no outcome has a chance; (1, None, rewards) ends play")
    is_sure = rewards.count(rewards[0]) == len(rewards)
    expected = rewards[0] if is_sure else values.mean(tuple(chances), tuple(rewards))
    return chances, following, expected


def _sum_to_one(chances: list[Value]) -> bool:
    return chances == [1.0] or (all(0 < chance < 1 for chance in chances) and sum(map(values.exact, chances)) == 1)
