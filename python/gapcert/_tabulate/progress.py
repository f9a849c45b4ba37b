"""Telling the user how far a long loop has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

#: Whether to show it, or a function of the counts done and known.
Progress: TypeAlias = bool | Callable[[int, int], object]

# Seconds before the first line, and between lines that replace each other or that stay in a log.
_QUIET, _REPLACED, _KEPT = 1.0, 0.25, 10.0


@contextmanager
def reporter(progress: Progress, what: str) -> Iterator[Callable[[int, int], object]]:
    """The function to call with the counts. `what` is the line, with a place for each."""
    if callable(progress):
        yield progress
        return
    replaces = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    due, line = time.monotonic() + _QUIET if progress else float("inf"), ""

    def report(done: int, known: int) -> None:
        nonlocal due, line
        if time.monotonic() >= due:
            due, line = time.monotonic() + (_REPLACED if replaces else _KEPT), f"gapcert: {what.format(done, known)}"
            print(line, end="\r" if replaces else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if line and replaces:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)
