"""One player's gap between the bounds of a fixed grid of beliefs. Needs g++.

For the `long-t*` and `forever-t*` workloads: two players, costs in [0, 1], a few profiles of equal weight.
With two profiles the grid is crowded at the corners.
"""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from pathlib import Path

from measure import WORK, run
from model import Game, Profile
from oracle import expected_cost


def tables(game: Game, profiles: list[Profile], player: int) -> Iterator[list[float]]:
    steps, counts = game.horizon or 1, game.states(0)[0].actions
    yield [len(profiles), steps, int(game.horizon is None), float(game.discount), counts[player], counts[1 - player]]
    for step in range(steps):
        following = 0 if step + 1 == game.horizon else len(game.states(step + 1))
        yield [len(game.states(step))]
        for s, state in enumerate(game.states(step)):
            for b in range(counts[1 - player]):
                yield [float(profile.rows(game, step, s)[1 - player][b]) for profile in profiles]
                for joint in [(b, a) if player else (a, b) for a in range(counts[player])]:
                    moves = [float(state.successors[joint].get(n, 0)) for n in range(following)]
                    yield [-float(state.costs[joint][player]), *moves]


def program(profiles: int) -> Path:
    """The grid for so many profiles, which is compiled once."""
    path, source = WORK / f"grid-{profiles}", Path(__file__).with_suffix(".cpp")
    if not path.exists() or path.stat().st_mtime < source.stat().st_mtime:
        run("g++", "-O3", "-march=native", f"-DT={profiles}", *["-DWARP"] * (profiles == 2), source, "-o", path)
    return path


def bounds(game: Game, profiles: list[Profile], player: int, resolution: int) -> tuple[float, float, float]:
    """The gap's two bounds, and the seconds of solving."""
    text = "".join(" ".join(map(str, line)) + "\n" for line in tables(game, profiles, player))
    output = subprocess.check_output([program(len(profiles)), str(resolution)], input=text, text=True)
    lower, upper, seconds = map(float, output.split())
    cost = float(sum(profile.weight * expected_cost(game, profile, player) for profile in profiles))
    return cost + lower, cost + upper, seconds
