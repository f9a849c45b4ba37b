"""The way back from a list for a repeated game to a Nash equilibrium."""

from __future__ import annotations

from fractions import Fraction
from typing import cast

from . import _native, _numbers
from ._errors import UsageError
from ._gaps import Certificate, Certified, limits
from ._model import Game, Profiles, natives
from ._numbers import Number, whole
from ._reduction import embedding
from ._reports import Result, View


class Candidate(View):
    """A pair of strategies that one profile plays in one round."""

    @property
    def profile(self) -> int:
        """The profile's place in the list, from 1."""
        return cast(int, self._record["profile"])

    @property
    def layer(self) -> int:
        """The layer, from 1."""
        return cast(int, self._record["layer"])

    @property
    def nash_gap(self) -> Fraction:
        """The most that a player gains by a best response, in the bimatrix game's own units."""
        return _numbers.result(self._record["nash_gap"])

    def __repr__(self) -> str:
        gap = _numbers.decimal(self.nash_gap, 1)
        return f"<Candidate: profile {self.profile}, layer {self.layer}, Nash gap at most {gap}>"


class Extraction(Result, Candidate):
    """The best Nash candidate in a list."""

    #: The candidate as a list of one profile for the bimatrix game, which `certify` takes.
    pair: Profiles
    #: With `certify=True`, the gap of the list itself.
    certified: Certified | None

    def __init__(self, record: str, text: str, pair: Profiles, certified: Certified | None) -> None:
        super().__init__(record, text)
        self.pair, self.certified = pair, certified

    @property
    def bound(self) -> Fraction | None:
        """With `certify=True`, the Nash gap that the list's own gap promises of some candidate."""
        return _numbers.optional_result(self._record.get("bound", {}).get("nash_gap"))

    @property
    def strategies(self) -> tuple[tuple[Fraction, ...], ...]:
        """Its probabilities, as `[player][action]`."""
        return tuple(tuple(map(_numbers.result, row)) for row in self._record["strategies"])

    @property
    def ranking(self) -> tuple[Candidate, ...]:
        """The best `rank` candidates, in order."""
        return tuple(map(Candidate, self._record.get("ranking", ())))


def extract(
    bimatrix: Game,
    profiles: Profiles,
    *,
    horizon: int,
    discount: Number | None = None,
    finite: bool = False,
    rank: int | None = None,
    certify: bool = False,
    epsilon: Number | None = None,
    tolerance: Number | None = None,
    fast: bool = False,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
) -> Extraction:
    """Find the best Nash candidate of a bimatrix game in a list for `reduce.repeat(bimatrix, horizon).game`.

    Args:
        discount, finite: The list is for this embedding of that game.
        rank: Also list this many of the best candidates.
        certify: Also find the list's own gap, and the Nash gap that it promises.
        epsilon, tolerance, fast, time_limit, memory_limit, threads: For that gap, as for `gapcert.certify`.
    """
    goals = limits(epsilon, tolerance, time_limit, memory_limit, threads, fast)
    if not certify and goals != limits(None, None, None, None, None, False):
        raise UsageError("goals and limits need certify=True")
    game, listed = natives(bimatrix, profiles)
    options = whole("horizon", horizon), embedding(discount, finite), _numbers.optional_whole("rank", rank)
    forms, pair, proved = _native.extract(game, listed, *options, goals if certify else None)
    certified = None if proved is None else Certified(*proved[0], Certificate(proved[1]))
    return Extraction(*forms, Profiles(bimatrix, pair), certified)
