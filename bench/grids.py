"""Enclosures beside a fixed grid of beliefs: the time to a width, and a plot of width against time."""

from __future__ import annotations

from large import CERTIFICATE, ends
from measure import GAPCERT, Run, figure, heading, row, run, workload
from model import load
from peer_grid import bounds
from plots import plot

# The grid's resolutions. gapcert is timed to the width of the last. The plot has the finer ones too.
RESOLUTIONS = {"long-t2": [1_000, 10_000], "long-t8": [6, 9, 12], "forever-t4": [10, 20, 40]}
FINER = {"long-t2": [100_000], "forever-t4": [80]}
# The width that a minute should reach.
AIMS = {"long-t2": 1e-9, "long-t8": 0.03, "forever-t4": 3e-5, "long-learned": 0.01}
SEEDS = "", "@100", "@200"
TIME_LIMITS = 0.25, 1, 4, 16

# By workload and tool: seconds and widths.
Curves = dict[str, dict[str, list[tuple[float, float]]]]


def width(result: Run) -> float:
    lower, upper = ends(result.json())
    return float(upper - lower)


def certify(name: str, *flags: str | float) -> Run:
    return run(GAPCERT, "certify", *workload(name), "-o", CERTIFICATE, "--json", *flags, codes=(0, 3))


def grid(name: str, ours: Run, resolution: int) -> tuple[float, float]:
    """The grid's seconds and width for the player with the largest gap. It stops unless they overlap gapcert's bounds."""
    gaps = [ends(player) for player in ours.json()["players"]]
    player = gaps.index(max(gaps))
    lower, upper, seconds = bounds(*load(*workload(name)), player, resolution)
    # The grid's bounds are sums of floats.
    if upper < gaps[player][0] - 1e-12 or lower > gaps[player][1] + 1e-12:
        raise SystemExit(f"{name}: gapcert has {gaps[player]}, and the grid [{lower}, {upper}]")
    return seconds, upper - lower


def grids(names: list[str], peers: bool) -> None:
    columns = "the grid's width", "the grid, s", "gapcert to that width, s", "aim", "to the aim, s"
    heading("Beside a fixed grid", "workload", *columns)
    curves: Curves = {}
    for name in names or [base + seed for base in AIMS for seed in SEEDS]:
        base, cells = name.split("@")[0], [""] * 3
        ours = certify(name, "--tolerance", AIMS[base], "--time-limit", 60)
        if run(GAPCERT, "check", *workload(name), CERTIFICATE, "--json").json()["gap"] != ours.json()["gap"]:
            raise SystemExit(f"{name}: the checker reports other bounds")
        if peers and base in RESOLUTIONS:
            seconds, theirs = grid(name, ours, RESOLUTIONS[base][-1])
            matched = certify(name, "--tolerance", theirs)
            cells = [f"{theirs:.1e}", figure(seconds), figure(matched.seconds)]
            if name == base:
                others = [grid(name, ours, own) for own in RESOLUTIONS[base][:-1] + FINER.get(base, [])]
                limited = [certify(name, "--time-limit", limit) for limit in TIME_LIMITS]
                curves[name] = {
                    "gapcert, whole command, proved": [(own.seconds, width(own)) for own in limited],
                    "the grid, solving one player": sorted([*others, (seconds, theirs)]),
                }
        reached = figure(ours.seconds) if width(ours) <= AIMS[base] else f"{width(ours):.2g} after a minute"
        row(f"`{name}`", *cells, f"{AIMS[base]:g}", reached)
    if len(curves) == len(RESOLUTIONS):
        axes = {"xlabel": "seconds", "ylabel": "width", "xscale": "log", "yscale": "log"}
        plot("widths", [(tools, {"title": name, **axes}) for name, tools in curves.items()])
