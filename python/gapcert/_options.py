"""Options in the form that the native module reads."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Limits:
    """The question, the goals and the limits of a search, as the native module reads them."""

    epsilon: tuple[int, int] | None
    tolerance: tuple[int, int] | None
    time_limit: float | None
    memory_limit: int | None
    threads: int | None
    fast: bool = False
    deviations: str | None = None
    perfect: bool = False


@dataclass(frozen=True)
class Settings:
    """The options of an audit, as the native module reads them."""

    every: int
    at: list[int]
    eta0: tuple[int, int] | None
    resume: str | None
    certificates: str | None
    limits: Limits
    redraw: bool = False
    share: list[int] = field(default_factory=list)
