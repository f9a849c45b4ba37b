"""Computing a gap, and checking its certificate."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from contextlib import closing
from typing import get_args

from . import _native, _numbers, _tasks
from ._errors import UsageError
from ._model import Game, Path, Profiles, natives
from ._numbers import Number
from ._options import Limits
from ._reports import Deviations, Report, expect
from ._response import BestResponse, player_name


class Certificate:
    """A proof of bounds on each player's gap, for `check`. Reading one does not check it."""

    def __init__(self, native: _native.Certificate) -> None:
        if not isinstance(native, _native.Certificate):
            raise TypeError("get a Certificate from certify, Certificate.from_json or Certificate.load")
        self._native = native

    @classmethod
    def load(cls, path: Path) -> Certificate:
        """Read a certificate from a file."""
        return cls(_native.Certificate.load(path))

    @classmethod
    def from_json(cls, text: str) -> Certificate:
        """Read a certificate from its text."""
        return cls(_native.Certificate.parse(text))

    def save(self, path: Path) -> None:
        """Write the certificate, whole or not at all. A name that ends in `.gz` gets gzip."""
        self._native.save(path)

    def to_json(self) -> str:
        """The certificate's text."""
        return self._native.to_json()

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Certificate) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __getstate__(self) -> str:
        return self.to_json()

    def __setstate__(self, text: str) -> None:
        self._native = _native.Certificate.parse(text)

    def __repr__(self) -> str:
        return "<Certificate>"


class Certified(Report):
    """The result of `certify`: a report, and its proof."""

    #: What `check` verifies.
    certificate: Certificate
    #: The deviation, if `certify` was asked for it.
    best_response: BestResponse | None = None

    def __init__(self, record: str, text: str, certificate: Certificate) -> None:
        super().__init__(record, text)
        self.certificate = certificate


def limits(
    epsilon: Number | None,
    tolerance: Number | None,
    time_limit: float | None,
    memory_limit: int | str | None,
    threads: int | None,
    fast: bool,
    deviations: Deviations | None = None,
    perfect: bool = False,
) -> Limits:
    if deviations is not None and deviations not in get_args(Deviations):
        raise UsageError(f"deviations: expected one of {', '.join(get_args(Deviations))}, found {deviations!r}")
    if time_limit is not None and (math.isnan(time_limit) or time_limit < 0):
        raise UsageError("time_limit: expected at least 0 seconds")
    if isinstance(memory_limit, str):
        memory_limit = _native.parse_size(memory_limit)
    return Limits(
        _numbers.optional("epsilon", epsilon),
        _numbers.optional("tolerance", tolerance),
        time_limit,
        _numbers.optional_whole("memory_limit", memory_limit),
        _numbers.optional_whole("threads", threads),
        bool(fast),
        deviations,
        bool(perfect),
    )


def certify(
    game: Game,
    profiles: Profiles,
    *,
    deviations: Deviations = "history",
    perfect: bool = False,
    best_response: bool | Path = False,
    player: str | None = None,
    epsilon: Number | None = None,
    tolerance: Number | None = None,
    fast: bool = False,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Certified:
    """Compute each player's value and gap, exactly or within proved bounds, and a certificate for them.

    At a limit the result has the best bounds so far, and its `limit` says which it was.

    Args:
        deviations: What a deviator's action may depend on. "markov": the step and the state. "states": all states so
            far, and its own actions. "history": everyone's actions too. "swap": also each action that is drawn for it.
        perfect: Take the most that a player gains from any step and state. It needs a list of one profile.
        best_response: Also give one player's deviation, as the result's `best_response`. With a path, its list is
            written there too. It needs a list of one profile, or `deviations="markov"`.
        player: Whose best response, by name. The default is the player who is proved to gain the most.
        epsilon: Decide whether the gap is at most this, and stop once that is known.
        tolerance: Stop once the bounds on the gap are no further apart than this.
        fast: Prove bounds, and make no attempt at long exact numbers. Without `epsilon` or `tolerance`, aim for a
            width of 1e-9 times the range of the values.
        time_limit: Seconds. The default is 60, or none with a `tolerance`.
        memory_limit: Bytes, or a size such as "8G", for the job with its game and list. By default the search may
            use 3 GiB, and the rest what the machine has.
        threads: The default is one per core.
        executor: Where each player is certified, as a task of its own: a process pool, say, or Dask's
            `client.get_executor()`. The goals and the limits are then for each player.

    Raises:
        LimitError: A limit came before there were any bounds.
    """
    options = limits(epsilon, tolerance, time_limit, memory_limit, threads, fast, deviations, perfect)
    inputs, response = (*natives(game, profiles), options), None
    if player_name(player) is not None and not best_response:
        raise UsageError("player: it chooses whose best response is given, so expected best_response=True")
    _tasks.check_executor(executor)
    if executor is not None:
        _native.check_job(*inputs, bool(best_response), player)
        tasks = [_Part(game, profiles, position, options) for position in range(len(game.players))]
        with closing(_tasks.results(tasks, executor)) as results:
            parts = [part for _, part in sorted(results)]
        forms, certificate = _native.merge_parts(*natives(game, profiles), parts, options)
        if best_response:
            response, _ = _native.best_response(*natives(game, profiles), certificate, player)
    elif best_response:
        (forms, certificate), response = _native.certify_and_respond(*inputs, player)
    else:
        forms, certificate = _native.certify(*inputs)

    result = Certified(*forms, Certificate(certificate))
    if response is not None:
        result.best_response = BestResponse(game, response, deviations == "swap")
        if not isinstance(best_response, bool):
            result.best_response.profiles.save(best_response)
    return result


class _Part(_tasks.Task):
    """The task for one player's claims and their proof."""

    def __init__(self, game: Game, profiles: Profiles, player: int, options: Limits) -> None:
        super().__init__()
        self.game, self.profiles, self.player, self.options = game, profiles, player, options

    def __call__(self) -> str:
        return _native.certify_part(*natives(self.game, self.profiles), self.player, self.options, self.interrupt)


def best_response(
    game: Game, profiles: Profiles, certificate: Certificate, *, player: str | None = None
) -> BestResponse:
    """Check a certificate, and give one player's deviation in it, as `certify` does on request.

    Args:
        player: One of `game.players`. The default is the player who is proved to gain the most.
    """
    proof = expect("certificate", certificate, Certificate)._native
    return BestResponse(game, *_native.best_response(*natives(game, profiles), proof, player_name(player)))


def check(
    game: Game,
    profiles: Profiles,
    certificate: Certificate,
    *,
    epsilon: Number | None = None,
    deviations: Deviations | None = None,
    perfect: bool = False,
    max_work: int | None = None,
) -> Report:
    """Verify a certificate with the independent checker, and report what it proves.

    Args:
        epsilon: Give a verdict on whether the certificate proves a gap of at most this.
        deviations, perfect: The question that the certificate must be about, if either or `epsilon` is given. The
            defaults are those of `certify`, so no weaker claim passes for the default one.
        max_work: Refuse a certificate that asks for more operations on words. The default is 4e11 for each core.

    Raises:
        InvalidCertificateError: The certificate does not prove its claims.
        UsageError: It is about another question.
    """
    proof = expect("certificate", certificate, Certificate)._native
    question = limits(epsilon, None, None, None, None, False, deviations, perfect)
    return Report(
        *_native.check(*natives(game, profiles), proof, question, _numbers.optional_whole("max_work", max_work))
    )
