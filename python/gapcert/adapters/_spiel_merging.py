"""Exploring an OpenSpiel game whose histories are merged by a key, and testing that they may be."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from typing import Any

from .. import _arrays, _native
from .._errors import InputError
from .._numbers import Number
from .._tabulate.explorer import END, Explorer, Rows, shown
from .._tabulate.progress import Progress, reporter
from ._spiel_rules import Rules

# Besides the last history that meets each state, those nearest the start are tested, up to so many outcomes.
_TESTED = 100_000
# Rewards are differences of floats, so those of two histories may differ by their roundings.
_ROUNDING = 1e-9
# A time-out gets a warning, and not only a note, if the discount leaves the steps after it this share of the weight.
_WEIGHTY = 1e-3
_UNKNOWN = -2


def unmerged(source: object, what: str, histories: tuple[Any, Any]) -> InputError:
    first, second = (state.history() for state in histories)
    return _arrays.refusal(
        str(source),
        f"the histories {first} and {second} have one key, but {what}. The state is {shown(str(histories[0]))}. Pass "
        "clock=True if a time-out is the cause, or a key that tells them apart. key=lambda state: state.history_str() "
        "merges nothing",
    )


class Merger(Explorer):
    def __init__(
        self,
        rules: Rules,
        key: Callable[[Any], Hashable],
        timing: tuple[float, Number],
        max_states: int,
        options: _native.Reading,
    ) -> None:
        super().__init__(rules.actions, rules.step, timing, max_states, options)
        self._source, self._key = rules.source, key
        self._latest: dict[int, tuple[int, Any, int]] = {}
        self._waiting: deque[tuple[int, Any, int]] = deque()
        self._room = _TESTED
        #: By position: the other histories that were tested.
        self.others: dict[int, list[Any]] = defaultdict(list)

    def key(self, state: Any) -> Hashable:
        return self._key(state)

    def met_again(self, position: int, state: Any, depth: int) -> None:
        if depth < self.horizon:
            self._latest[position] = position, state, depth
            if len(self._waiting) < _TESTED // 10:
                self._waiting.append((position, state, depth))

    def test_merges(self, progress: Progress) -> None:
        """Takes one step from other histories of each state, which must do what the first one did."""
        sizes = (math.prod(map(len, choices)) for choices in self.choices)
        first_rows, latest = list(itertools.accumulate(sizes, initial=0)), list(self._latest.values())
        with reporter(progress is True, "tested {:,} of the {:,} states that were met again") as report:
            for done, (position, state, depth) in enumerate(latest):
                self._test(position, state, depth, first_rows[position])
                report(done, len(latest))
        tested = {id(state) for _, state, _ in latest}
        while self._waiting and self._room > 0:
            position, state, depth = self._waiting.popleft()
            if id(state) not in tested:
                self._room -= self._test(position, state, depth, first_rows[position])

    def _test(self, position: int, state: Any, depth: int, first_row: int) -> int:
        """Returns the count of outcomes that it took."""
        is_cut = self.depths[position] + 1 == self.horizon

        def place(following: Any) -> int:
            found = self.positions.get(self.key(following), END if is_cut else _UNKNOWN)
            if found >= 0 and depth + 1 < self.horizon and len(self._waiting) < _TESTED // 10:
                self._waiting.append((found, following, depth + 1))
            return found

        histories, choices, rows = (self.states[position], state), self.choices_at(state), Rows()
        if choices != self.choices[position]:
            raise unmerged(self._source, "the players have other actions after them", histories)
        self.expand(state, choices, rows, place)
        if not self._is_same(rows, first_row, len(choices)):
            for row, joint in enumerate(itertools.product(*choices)):
                own, first = _outlook(rows, row, len(choices)), _outlook(self.rows, first_row + row, len(choices))
                if any(not math.isclose(own[at], first[at], rel_tol=_ROUNDING, abs_tol=1e-12) for at in {*own, *first}):
                    raise unmerged(self._source, f"the actions {list(joint)} do different things after them", histories)
        self.others[position].append(state)
        return len(rows.chances) + len(rows.starts)

    def _is_same(self, rows: Rows, first_row: int, players: int) -> bool:
        starts = self.rows.starts[first_row : first_row + len(rows.starts)]
        entries, paid = slice(starts[0], starts[-1]), first_row * players
        return (
            rows.states == self.rows.states[entries]
            and rows.chances == self.rows.chances[entries]
            and rows.rewards == self.rows.rewards[paid : paid + len(rows.rewards)]
            and all(own == start - starts[0] for own, start in zip(rows.starts, starts, strict=True))
        )

    def remark_on_time_out(self) -> None:
        """If the table's play can outlast OpenSpiel's, the key has left out a clock."""
        limit = self._source.max_game_length()
        if self.horizon > limit and self._can_outlast(limit):
            is_weighty = float(self.discount) ** limit > _WEIGHTY
            (self.warnings if is_weighty else self.notes).append(
                f"OpenSpiel ends {self._source.get_type().short_name} after at most {limit:,} steps, and the table "
                "has no such time-out; give horizon= or clock=True to have one"
            )

    def _can_outlast(self, limit: int) -> bool:
        """Whether some path of the table has more steps, as any has that goes round a cycle."""
        import numpy as np

        count, sizes = len(self.states), [math.prod(map(len, choices)) for choices in self.choices]
        sources = np.repeat(np.repeat(np.arange(count), sizes), np.diff(self.rows.starts))
        targets = np.array(self.rows.states, np.int64)
        sources, targets = np.divmod(np.unique((sources * count + targets)[targets != END]), count)
        # Each round keeps the moves that can follow one of the round before.
        for _ in range(limit - 1):
            kept = np.bincount(targets, minlength=count)[sources] > 0
            if kept.all():
                break
            sources, targets = sources[kept], targets[kept]
        return len(sources) > 0


def _outlook(rows: Rows, row: int, players: int) -> defaultdict[object, float]:
    """One row's chance of each next state, and each player's reward."""
    outlook = defaultdict[object, float](float)
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        outlook[rows.states[entry]] += float(rows.chances[entry])
    outlook.pop(END, None)
    outlook.update({("reward", player): float(rows.rewards[row * players + player]) for player in range(players)})
    return outlook
