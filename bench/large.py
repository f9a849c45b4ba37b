"""Proved bounds on games of the sizes that people train on, beside float solvers."""

from __future__ import annotations

import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

from measure import BENCH, GAPCERT, WORK, Peer, compared, confirm, figure, heading, median, medians, peer, row, run

CERTIFICATE = WORK / "certificate.json"
ACCURACY = "1e-6"

# Whether Storm is run. Its script takes only a discounted infinite horizon, and builds a million states too slowly.
LARGE = {
    "soccer": True,
    "soccer-10k": True,
    "soccer-100k": True,
    "soccer-h1000": False,
    "garnet-100k": True,
    "garnet-1m": False,
    "pricing": True,
    "pig": False,
}
LISTS = ["soccer-t10", "soccer-t100", "congestion-t100"]


def arrays(name: str) -> Path:
    """One archive with a workload's game and list, which is made once."""
    path = WORK / f"{name}.npz"
    if not path.exists():
        run(sys.executable, BENCH / "large_games.py", WORK, name)
    return path


def ends(report: Any) -> tuple[Fraction, Fraction]:
    return Fraction(report["gap"]["lower"]), Fraction(report["gap"]["upper"])


def large(names: list[str], peers: bool) -> None:
    columns = "gapcert", "1 thread", "MB", "certificate, MB", "check", "SciPy", "Storm, sound"
    heading("Large games, in seconds", "workload", *columns)
    for name in [name for name in names or LARGE if name.partition("@")[0] in LARGE]:
        path = arrays(name)
        command = GAPCERT, "certify", path, path, "--fast", "--tolerance", ACCURACY, "-o", CERTIFICATE, "--json"
        alone, ours = medians((*command, "--threads", 1), command)
        check = median(GAPCERT, "check", path, path, CERTIFICATE, "--json")
        lower, upper = ends(ours.json())
        if upper - lower > Fraction(ACCURACY) or ends(check.json()) != (lower, upper):
            raise SystemExit(f"{name}: the bounds are too wide, or the checker reports others")
        scripts = {"peer_scipy.py": peers, "peer_storm_large.py": peers and LARGE[name.partition("@")[0]]}
        others = [peer(script, [path], ACCURACY, timeout=600) if runs else None for script, runs in scripts.items()]
        for other in filter(None, others):
            confirm(name, ours.json(), other)
        own = ours.seconds, alone.seconds, ours.megabytes, CERTIFICATE.stat().st_size / 1e6, check.seconds
        row(f"`{name}`", *map(figure, own), *(compared(other, ours.seconds) for other in others))


def float_range(other: Peer) -> str:
    if other.gaps is None:
        return "no answer"
    lower, upper = max(low or 0.0 for low, _ in other.gaps), max(high for _, high in other.gaps)
    return f"{lower:.7f} to {upper:.7f}, in {figure(other.seconds)} s"


def lists(names: list[str], peers: bool) -> None:
    columns = "gap at least", "width", "seconds", "MB", "certificate, MB", "check, s", "SciPy's range"
    heading("Large lists after a minute", "workload", *columns)
    for name in [name for name in names or LISTS if name.partition("@")[0] in LISTS]:
        path = arrays(name)
        ours = run(GAPCERT, "certify", path, path, "--fast", "-o", CERTIFICATE, "--json", codes=(0, 3))
        check = run(GAPCERT, "check", path, path, CERTIFICATE, "--json")
        lower, upper = ends(ours.json())
        if ends(check.json()) != (lower, upper):
            raise SystemExit(f"{name}: the checker reports other bounds")
        theirs = ""
        if peers:
            other = peer("peer_scipy.py", [path], "1e-9", timeout=600)
            confirm(name, ours.json(), other)
            theirs = float_range(other)
        own = ours.seconds, ours.megabytes, CERTIFICATE.stat().st_size / 1e6, check.seconds
        row(f"`{name}`", f"{float(lower):.7f}", f"{float(upper - lower):.2e}", *map(figure, own), theirs)
