"""Computing a gap, and checking its certificate."""

from __future__ import annotations

import math

from . import _native, _numbers
from ._errors import UsageError
from ._model import Game, Path, Profiles, natives
from ._numbers import Number
from ._options import Limits
from ._reports import Report, expect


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
) -> Limits:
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
    )


def certify(
    game: Game,
    profiles: Profiles,
    *,
    epsilon: Number | None = None,
    tolerance: Number | None = None,
    fast: bool = False,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    threads: int | None = None,
) -> Certified:
    """Compute each player's value and gap, exactly or within proved bounds, and a certificate for them.

    At a limit the result has the best bounds so far, and its `limit` says which it was.

    Args:
        epsilon: Decide whether the gap is at most this, and stop once that is known.
        tolerance: Stop once the bounds on the gap are no further apart than this.
        fast: Prove bounds, and make no attempt at long exact numbers. Without `epsilon` or `tolerance`, aim for a
            width of 1e-9 times the range of the values.
        time_limit: Seconds. The default is 60, or none with a `tolerance`.
        memory_limit: Bytes, or a size such as "8G", for the job with its game and list. By default the search may
            use 3 GiB, and the rest what the machine has.
        threads: The default is one per core.

    Raises:
        LimitError: A limit came before there were any bounds.
    """
    options = limits(epsilon, tolerance, time_limit, memory_limit, threads, fast)
    forms, certificate = _native.certify(*natives(game, profiles), options)
    return Certified(*forms, Certificate(certificate))


def check(
    game: Game,
    profiles: Profiles,
    certificate: Certificate,
    *,
    epsilon: Number | None = None,
    max_work: int | None = None,
) -> Report:
    """Verify a certificate with the independent checker, and report what it proves.

    Args:
        epsilon: Give a verdict on whether the certificate proves a gap of at most this.
        max_work: Refuse a certificate that asks for more operations on words. The default is 4e11 for each core.

    Raises:
        InvalidCertificateError: The certificate does not prove its claims.
    """
    proof = expect("certificate", certificate, Certificate)._native
    options = _numbers.optional("epsilon", epsilon), _numbers.optional_whole("max_work", max_work)
    return Report(*_native.check(*natives(game, profiles), proof, *options))
