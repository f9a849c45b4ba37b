"""Runs gapcert and its peers as whole processes, and measures them."""

from __future__ import annotations

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from time import perf_counter
from typing import Any

sys.set_int_max_str_digits(0)

BENCH = Path(__file__).resolve().parent
WORK = BENCH.parent / "target" / "bench"
GAPCERT = BENCH.parent / "target" / "release" / "gapcert"

Word = str | Path | int | float
Files = tuple[Path, Path]


@dataclass
class Run:
    """One process. `code` is None if it ran out of time."""

    seconds: float
    megabytes: float
    code: int | None
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


def run(*words: Word, timeout: float = 3600, codes: tuple[int, ...] | None = (0,)) -> Run:
    """Runs a command in its own process group. Any exit code outside `codes` is an error."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = perf_counter()
        child = subprocess.Popen(list(map(str, words)), stdout=out, stderr=err, process_group=0)
        alarm = threading.Timer(timeout, os.killpg, (child.pid, signal.SIGKILL))
        alarm.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = perf_counter() - start
        alarm.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if codes is not None and child.returncode not in codes:
            raise SystemExit(f"{words} ended with {child.returncode}: {err.read()}")
        code = None if seconds >= timeout else child.returncode
        return Run(seconds, usage.ru_maxrss / 1024, code, out.read())


def medians(*commands: Sequence[Word], codes: tuple[int, ...] = (0,)) -> list[Run]:
    """Each command's median of 3 to 21 runs, as many as fit in eight seconds each, or its one run if that is longer.

    The commands take turns, so that a change in the machine's speed meets them all alike.
    """
    rounds = [[run(*words, codes=codes) for words in commands]]

    def spent() -> float:
        return sum(result.seconds for results in rounds for result in results) / len(commands)

    while len(rounds) < 21 and (spent() < 8 or len(rounds) == 2):
        rounds.append([run(*words, codes=codes) for words in commands])
    return [
        Run(statistics.median(r.seconds for r in runs), max(r.megabytes for r in runs), 0, runs[0].output)
        for runs in zip(*rounds, strict=True)
    ]


def median(*words: Word) -> Run:
    return medians(words)[0]


@dataclass
class Peer:
    """A peer's time for solving alone, and its bounds on each player's gap. Without `gaps`, it gave no answer."""

    seconds: float
    megabytes: float
    gaps: list[tuple[float | None, float]] | None
    crashed: bool = False


def peer(script: str, files: Sequence[Path], *flags: Word, timeout: float) -> Peer:
    """Runs a peer's script. One that takes under a second to solve gets its best of three."""
    results: list[Peer] = []
    while not results or (len(results) < 3 and results[0].seconds < 1):
        result = run(sys.executable, BENCH / script, *files, *flags, timeout=timeout, codes=None)
        if result.code != 0:
            return Peer(result.seconds, result.megabytes, None, crashed=result.code is not None)
        report = json.loads(result.output.splitlines()[-1])
        gaps = [(gap[0], gap[1]) if isinstance(gap, list) else (gap, gap) for gap in report["gaps"]]
        results.append(Peer(report["solve_seconds"], result.megabytes, gaps))
    return min(results, key=lambda result: result.seconds)


def confirm(name: str, report: Any, other: Peer) -> None:
    """Stops unless the peer's bounds overlap gapcert's, player by player."""
    if other.gaps is None:
        return
    for player, (lower, upper) in zip(report["players"], other.gaps, strict=True):
        least, most = (float(Fraction(player["gap"][end])) for end in ("lower", "upper"))
        # The peers' values are floats, and their iterations stop at a relative 1e-6.
        slack = 1e-5 * max(1.0, abs(most))
        if upper < least - slack or (lower is not None and lower > most + slack):
            raise SystemExit(f"{name}: gapcert has [{least}, {most}], and a peer [{lower}, {upper}]")


def workload(name: str) -> Files:
    """A workload's game and list, which are made once."""
    files = WORK / f"{name}.game.json", WORK / f"{name}.profiles.json"
    if not files[1].exists():
        run(sys.executable, BENCH / "workloads.py", WORK, name)
    return files


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10f}".rstrip("0").rstrip(".")


def compared(other: Peer | None, seconds: float) -> str:
    if other is None:
        return ""
    if other.crashed:
        return f"failed after {figure(other.seconds)}"
    more = ">" if other.gaps is None else ""
    return f"{more}{figure(other.seconds)} ({more}{figure(other.seconds / seconds)}×, {figure(other.megabytes)} MB)"


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(title: str, *cells: str) -> None:
    print(f"\n## {title}\n")
    row(*cells)
    row(*["---"] * len(cells))
