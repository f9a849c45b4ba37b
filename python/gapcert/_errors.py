"""The exceptions and the warning. Their messages are the command line's."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Sequence
from types import FrameType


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
    """A limit came before there was anything to report: any bounds, or a whole table."""


class InputWarning(UserWarning):
    """A game or a list could also be read in another way, or another program could misread a file that was saved."""


def warn(sentences: Iterable[str]) -> None:
    """Warn from the first line outside this package, which is the one that the user can change."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "gapcert":
        level, frame = level + 1, frame.f_back
    for sentence in sentences:
        warnings.warn(sentence, InputWarning, stacklevel=level)


# Tracebacks and pickles then have the public names.
for _class in (InputWarning, Error, *Error.__subclasses__()):
    _class.__module__ = "gapcert"
