"""How the cost of an exact gap grows with the horizon, the profiles and the states."""

from __future__ import annotations

from collections.abc import Callable

from measure import GAPCERT, WORK, Files, confirm, figure, heading, median, peer, row, run, workload
from plots import plot

PEER_SECONDS = 30
# These are `exact-h10`, `routing` and `wide-t1`.
TIMED_ELSEWHERE = ("horizon", 10), ("profiles", 1_000), ("states", 2_000)


def routing(profiles: int) -> Files:
    game, run_file = workload("routing")[0], WORK / f"routing-{profiles}.profiles.json"
    run(GAPCERT, "learn", game, "-o", run_file, "--episodes", profiles, "--eta0", 0.5)
    return game, run_file


AXES: dict[str, tuple[list[int], Callable[[int], Files]]] = {
    "horizon": ([4, 6, 8, 10, 12], lambda steps: workload(f"horizon-{steps}")),
    "profiles": ([1_000, 10_000, 100_000], routing),
    "states": ([200, 2_000, 20_000], lambda states: workload(f"states-{states}")),
}

# By axis and tool: the sizes and their seconds.
Curves = dict[str, dict[str, list[tuple[int, float]]]]


def scaling(names: list[str], peers: bool) -> None:
    heading("Scaling", "axis", "size", "seconds", "MB", "Storm, floats")
    curves: Curves = {}
    for axis, (sizes, make) in AXES.items():
        curves[axis] = {"gapcert, whole command": [], "Storm in floats, solving alone": []}
        ours, theirs = curves[axis].values()
        racing = peers
        for size in sizes:
            files = make(size)
            result = median(GAPCERT, "certify", *files, "-o", WORK / "certificate.json", "--json")
            ours.append((size, result.seconds))
            cell = ""
            if racing:
                storm = peer("peer_storm.py", files, timeout=PEER_SECONDS)
                confirm(f"{axis} {size}", result.json(), storm)
                racing = storm.gaps is not None
                theirs += [(size, storm.seconds)] * racing
                cell = figure(storm.seconds) if racing else f"script over {PEER_SECONDS}"
            if (axis, size) not in TIMED_ELSEWHERE:
                row(axis, f"{size:,}", figure(result.seconds), figure(result.megabytes), cell)
    panels = []
    for axis, tools in curves.items():
        scale = "linear" if axis == "horizon" else "log"
        panels.append((tools, {"xlabel": axis, "ylabel": "seconds", "xscale": scale, "yscale": "log"}))
    plot("scaling", panels)
