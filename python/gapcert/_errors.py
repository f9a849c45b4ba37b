"""The exceptions. Their messages are the command line's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._audit import Audit


class Error(Exception):
    """The base of gapcert's exceptions."""


class InputError(Error, ValueError):
    """A game, a list or a certificate is malformed, or is past a stated limit.

    The message has the first fault. `problems` has all that were found, as `gapcert validate` lists them.
    """

    problems: Sequence[str] = ()


class FileError(Error, OSError):
    """A file could not be read or written. `errno` is the system's code."""

    # This hides OSError's own slot, which pickling would lose.
    errno: int | None = None


class UsageError(Error, ValueError):
    """An argument does not suit the job."""


class InvalidCertificateError(Error):
    """A certificate does not prove its claims: `rule` fails at `node` of the proof for `player`."""

    player: str | None = None
    node: str = ""
    rule: str = ""


class LimitError(Error):
    """A limit came before any bounds were proved, so there is nothing to report."""


class BrokenRunError(Error):
    """Some runs could not be audited. `audit` has the results of all the others."""

    audit: Audit


# Tracebacks and pickles then have the public names.
for _class in (Error, *Error.__subclasses__()):
    _class.__module__ = "gapcert"
