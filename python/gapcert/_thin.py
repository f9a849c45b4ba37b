"""Making a list shorter."""

from __future__ import annotations

from functools import cached_property

from . import _native, _numbers
from ._gaps import Certificate, Certified, limits
from ._model import Game, Profiles, natives
from ._numbers import Number
from ._reports import Deviations, Enclosure


class Thinned(Certified):
    """The result of `thin`: the new list, with its report and certificate."""

    #: The new list. As in any report, `profiles` is its length.
    list: Profiles

    def __init__(self, record: str, text: str, certificate: Certificate, profiles: Profiles) -> None:
        super().__init__(record, text, certificate)
        self.list = profiles

    @cached_property
    def before(self) -> Enclosure:
        """The old list's gap."""
        return Enclosure(self._record["before"])

    @property
    def kept(self) -> tuple[int, ...]:
        """The positions of the new list's profiles in the old one, from 1."""
        return tuple(self._record["kept"])


def thin(
    game: Game,
    profiles: Profiles,
    *,
    keep: int | None = None,
    deviations: Deviations = "history",
    epsilon: Number | None = None,
    tolerance: Number | None = None,
    fast: bool = False,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
) -> Thinned:
    """Choose a few of a list's profiles, and weights for them that make the gap small.

    Without `keep`, the new gap is proved to be no larger than the old one, or else the list comes back as it was.

    Args:
        keep: Keep at most this many profiles, even if the gap then grows.
        deviations, epsilon, tolerance, fast, memory_limit, threads: As for `certify`.
        time_limit: Seconds for the whole call. Without it, the two proofs and the search each have the default.
    """
    options = limits(epsilon, tolerance, time_limit, memory_limit, threads, fast, deviations)
    forms, certificate, found = _native.thin(*natives(game, profiles), _numbers.optional_whole("keep", keep), options)
    return Thinned(*forms, Certificate(certificate), Profiles(game, found))
