#!/usr/bin/env python3
"""Games and profile lists for checks and benchmarks. Needs NumPy.

usage: workloads.py DIRECTORY [NAME...]    writes NAME.game.json and NAME.profiles.json
       workloads.py --list
"""

from __future__ import annotations

import json
import random
import sys
from collections.abc import Callable
from fractions import Fraction as F
from pathlib import Path
from typing import Any

import numpy as np
from model import Game, Joint, parse_game
from numpy.typing import NDArray

Json = dict[str, Any]
Array = NDArray[np.float64]


def table(actions: list[int], entry: Callable[[Joint], Any], joint: Joint = ()) -> Any:
    if len(joint) == len(actions):
        return entry(joint)
    return [table(actions, entry, (*joint, a)) for a in range(actions[len(joint)])]


def state(
    name: Any,
    actions: list[int],
    cost: Callable[[int, Joint], Any],
    move: Callable[[Joint], Any] | None = None,
    word: str = "costs",
) -> Json:
    def costs(player: int) -> Any:
        return table(actions, lambda a: str(cost(player, a)))

    tables = [costs(i) for i in range(len(actions))]
    return {"name": str(name), word: tables} | ({"next": table(actions, move)} if move else {})


def game(name: str, actions: list[int], **body: Any) -> Json:
    players = [{"actions": n} for n in actions]
    return {"format": "gapcert-game/1", "name": name, "players": players} | body


def split(first: int, second: int, p_first: F | str) -> Json:
    return {str(first): str(F(p_first)), str(second): str(1 - F(p_first))}


# The four finite-horizon games and the linear-quadratic game of the paper.


def battle() -> Json:
    two = [2, 2]

    def coordination(favourite: int, best: str, second: str, miss: str) -> Callable[..., F]:
        return lambda i, a: F(miss if a[0] != a[1] else best if (a[0] ^ i) == favourite else second)

    def move(a: Joint) -> Json:
        return split(1, 2, {(0, 0): "0.9", (1, 1): "0.1"}.get((a[0], a[1]), "0.5"))

    return game(
        "battle-of-the-sexes",
        two,
        layers=[
            [state(0, two, coordination(0, "0.05", "0.20", "0.55"), move)],
            [state(s, two, coordination(s - 1, "0.15", "0.35", "0.65")) for s in (1, 2)],
        ],
    )


def routing() -> Json:
    two = [2, 2]

    def middle(s: int, base: str, apart: str, together: str) -> Json:
        return state(
            s,
            two,
            lambda i, a: F(base) + F(a[0] == a[1], 2) + F(a[i] == 0, 20),
            lambda a: split(3, 4, together if a[0] == a[1] else apart),
        )

    def last(s: int) -> Json:
        return state(s, two, lambda i, a: F(1 + (a[i] == 4 - s), 10) + F("0.55") * (a[0] == a[1]))

    start = state(
        0,
        two,
        lambda i, a: F("0.1") + F("0.45") * (a[0] == a[1]) + F(a[i], 20),
        lambda a: split(1, 2, "0.25" if a == (0, 0) else "0.75"),
    )
    return game(
        "routing",
        two,
        layers=[
            [start],
            [middle(1, "0.05", "0.85", "0.35"), middle(2, "0.2", "0.35", "0.15")],
            [last(3), last(4)],
        ],
    )


def public_goods() -> Json:
    three = [2, 2, 2]
    start = state(
        0,
        three,
        lambda i, a: F("0.08") + F("0.22") * a[i] + F("0.175") * max(0, 2 - sum(a)),
        lambda a: split(1, 2, "0.85" if sum(a) >= 2 else "0.2"),
    )
    return game(
        "public-goods",
        three,
        layers=[
            [start],
            [
                state(1, three, lambda i, a: F("0.1") + F("0.18") * a[i] + F("0.08") * (sum(a) < 1)),
                state(2, three, lambda i, a: F("0.55") + F("0.15") * a[i] - F("0.1") * min(sum(a), 2)),
            ],
        ],
    )


def trap() -> Json:
    two = [2, 2]

    def middle(s: int, extra: str, risks: list[str]) -> Json:
        return state(s, two, lambda i, a: F(["0.06", "0.2"][a[i]]) + F(extra), lambda a: split(4, 3, risks[a.count(0)]))

    start = state(
        0, two, lambda i, a: F(["0.05", "0.13"][a[i]]), lambda a: split(2, 1, ["0.1", "0.5", "0.8"][a.count(0)])
    )
    return game(
        "transition-trap",
        two,
        layers=[
            [start],
            [middle(1, "0", ["0.05", "0.2", "0.5"]), middle(2, "0.02", ["0.1", "0.5", "0.8"])],
            [state(3, two, lambda i, a: F("0.2")), state(4, two, lambda i, a: F(["0.8", "0.6"][a[i]]))],
        ],
    )


LQ = [
    dict(zip("badkpxy", map(F, row.split()), strict=False))
    for row in ("0.35 1.10 0.90 -0.35 0.22 0.07 -0.055", "-0.30 -1.05 -0.95 0.45 0.78 -0.05 0.060")
]


def lq_saddle() -> tuple[list[float], list[float], float]:
    """The saddle actions u and v per state, and the normalised value at state 0."""
    r, gamma, delta = 1.5, 0.9, 0.0
    for _ in range(500):
        us, vs, levels = [], [], []
        for c in LQ:
            a, d, b = c["a"] + gamma * c["x"] * delta, c["d"] + gamma * c["y"] * delta, c["b"]
            us.append(-(r * a + b * d) / (r * r + b * b))
            vs.append((r * d - b * a) / (r * r + b * b))
            phi = (r * (d * d - a * a) - 2 * b * a * d) / (2 * (r * r + b * b))
            levels.append(gamma * c["p"] * delta + c["k"] + phi)
        delta = levels[1] - levels[0]
    return us, vs, 0.5 + levels[0] / 4.8


def lq(horizon: int | str) -> Json:
    """Nine even grid points and the player's two saddle actions, rounded to six decimals."""
    grids = [sorted([F(k, 4) for k in range(-4, 5)] + [F(f"{x:.6f}") for x in saddle]) for saddle in lq_saddle()[:2]]

    def at(s: int) -> Json:
        c = LQ[s]

        def cost(i: int, a: Joint) -> F:
            u, v = grids[0][a[0]], grids[1][a[1]]
            raw = F(3, 4) * (u * u - v * v) + c["b"] * u * v + c["a"] * u + c["d"] * v + c["k"]
            return F(1, 2) + (1 - 2 * i) * raw / F("4.8")

        return state(
            s, [11, 11], cost, lambda a: split(1, 0, c["p"] + c["x"] * grids[0][a[0]] + c["y"] * grids[1][a[1]])
        )

    return game("linear-quadratic", [11, 11], horizon=horizon, discount="9/10", states=[at(0), at(1)])


def repeated(bimatrix: Json, horizon: int) -> Json:
    """F_H(M) for a one-state game in costs."""
    source = parse_game(bimatrix).layers[0][0]
    layers = []
    for step in range(0, horizon, 2):
        onward = (lambda _: "play") if step + 2 < horizon else None
        layers.append([state("play", source.actions, lambda i, a: source.costs[a][i] / horizon, str)])
        layers.append([state(seen, source.actions, lambda i, a: 0, onward) for seen in source.costs])
    return game("repeated", source.actions, layers=layers)


# Random games and lists.


def random_row(rng: random.Random, size: int, units: int) -> list[str]:
    cuts = sorted(rng.randint(0, units) for _ in range(size - 1))
    return [str(F(b - a, units)) for a, b in zip([0, *cuts], [*cuts, units], strict=False)]


def random_states(rng: random.Random, size: int, actions: list[int], following: int, zero_sum: bool) -> list[Json]:
    def move(_: Joint) -> Json:
        targets = rng.sample(range(following), min(following, 3))
        return dict(zip(map(str, targets), random_row(rng, len(targets), 100), strict=False))

    def one(s: int) -> Json:
        drawn: dict[tuple[int, Joint], F] = {}

        def cost(i: int, a: Joint) -> F:
            drawn[i, a] = 1 - drawn[0, a] if zero_sum and i else F(rng.randint(0, 100), 100)
            return drawn[i, a]

        return state(s, actions, cost, move if following else None)

    return [one(s) for s in range(size)]


def layered(seed: int, horizon: int, size: int, actions: list[int], zero_sum: bool = False) -> Json:
    rng = random.Random(seed)
    sizes = [1] + [size] * (horizon - 1) + [0]
    return game(
        f"random-{seed}",
        actions,
        layers=[random_states(rng, sizes[h], actions, sizes[h + 1], zero_sum) for h in range(horizon)],
    )


def stationary(seed: int, horizon: int | str, size: int, actions: list[int], discount: str) -> Json:
    states = random_states(random.Random(seed), size, actions, size, zero_sum=False)
    return game(f"random-{seed}", actions, horizon=horizon, discount=discount, states=states)


def random_list(raw: Json, seed: int, length: int, steps: int | None = None, units: int = 1000) -> list[Json]:
    """Unrelated profiles. `steps` 0 gives stationary ones; a short `steps`, a uniform tail."""
    rng, parsed = random.Random(seed), parse_game(raw)

    def rule(step: int) -> list[Any]:
        return [[random_row(rng, n, units) for n in s.actions] for s in parsed.states(step)]

    if steps == 0:
        return [{"tail": rule(0)} for _ in range(length)]
    tail = {} if steps is None else {"tail": "uniform"}
    return [{"layers": [rule(h) for h in range(steps or parsed.horizon or 0)]} | tail for _ in range(length)]


# The full-feedback learner of the paper, for games whose states share their action counts.


def mirror_step(base: Array, scaled_losses: Array) -> Array:
    shift = 1 / base.shape[1]
    mass = (base + shift) * np.exp(-(scaled_losses - scaled_losses.min(1, keepdims=True)))
    active = np.ones(base.shape, dtype=bool)
    while True:
        scale = (1 + shift * active.sum(1, keepdims=True)) / (mass * active).sum(1, keepdims=True)
        point = np.where(active, scale * mass - shift, 0.0)
        if (point >= 0).all():
            return point
        active &= point >= 0


def dense(parsed: Game, step: int) -> tuple[Array, Array]:
    """Discounted costs [player, state, *joint] and transitions [state, *joint, next state]."""
    states = parsed.states(step)
    following = len(states) if parsed.stationary else len(([*parsed.layers, []])[step + 1])
    costs = np.zeros((parsed.players, len(states), *states[0].actions))
    moves = np.zeros((len(states), *states[0].actions, following))
    for s, spec in enumerate(states):
        for joint, entry in spec.costs.items():
            costs[(slice(None), s, *joint)] = [float(c * parsed.discount**step) for c in entry]
            for n, p in spec.successors[joint].items():
                moves[(s, *joint, n)] = p
    return costs, moves


def learned_list(raw: Json, episodes: int, eta0: float, steps: int | None = None) -> list[Json]:
    parsed = parse_game(raw)
    horizon, players = steps or parsed.horizon or 0, range(parsed.players)
    model = [dense(parsed, h) for h in range(horizon)]
    rates = [eta0 * episodes ** (-(3 * (horizon - 1 - h) + 1) / (3 * horizon + 1)) for h in range(horizon)]
    base = [[np.full((len(parsed.states(h)), n), 1 / n) for n in parsed.states(h)[0].actions] for h in range(horizon)]
    q = [[np.zeros_like(x) for x in layer] for layer in base]
    profiles = []
    for _ in range(episodes):
        play = [[mirror_step(base[h][i], rates[h] * q[h][i]) for i in players] for h in range(horizon)]
        for i in players:
            values = np.zeros(model[-1][1].shape[-1])
            for h in reversed(range(horizon)):
                operands = [model[h][0][i] + model[h][1] @ values, list(range(parsed.players + 1))]
                operands += [x for j in players if j != i for x in (play[h][j], [0, j + 1])]
                q[h][i] = np.einsum(*operands, [0, i + 1])
                values = (q[h][i] * play[h][i]).sum(1)
                base[h][i] = mirror_step(base[h][i], rates[h] * q[h][i])
        layers = [[list(rows) for rows in zip(*(x.tolist() for x in layer), strict=False)] for layer in play]
        profiles.append({"layers": layers} | ({"tail": "uniform"} if steps else {}))
    return profiles


def odd_layers_only(raw: Json, seed: int, length: int) -> tuple[Json, list[Json]]:
    """Unrelated profiles for F_H(M) that are uniform on the even layers."""
    profiles = random_list(raw, seed, length)
    for profile in profiles:
        for rule in profile["layers"][1::2]:
            rule[:] = [[[f"1/{len(row)}"] * len(row) for row in rows] for rows in rule]
    return raw, profiles


def in_floats(raw: Json, seed: int, length: int) -> tuple[Json, list[Json]]:
    """Unrelated profiles of a game with one step and one state, whose rows are floats."""
    rng = random.Random(seed)

    def row(actions: int) -> list[float]:
        weights = [rng.random() for _ in range(actions)]
        return [weight / sum(weights) for weight in weights]

    return raw, [{"layers": [[[row(player["actions"]) for player in raw["players"]]]]} for _ in range(length)]


def learned(raw: Json, *args: Any) -> tuple[Json, list[Json]]:
    return raw, learned_list(raw, *args)


def unrelated(raw: Json, *args: Any) -> tuple[Json, list[Json]]:
    return raw, random_list(raw, *args)


# Each takes a number to add to its seeds.
WORKLOADS: dict[str, Callable[[int], tuple[Json, list[Json]]]] = {
    "battle": lambda d: learned(battle(), 1000, 0.5),
    "routing": lambda d: learned(routing(), 1000, 0.5),
    "public-goods": lambda d: learned(public_goods(), 1000, 0.5),
    "trap": lambda d: learned(trap(), 1000, 0.5),
    "lq-20": lambda d: learned(lq(20), 1000, 1.0),
    "lq-infinite": lambda d: learned(lq("infinite"), 1000, 1.0, 20),
    "peer-h4": lambda d: learned(layered(d + 1, 4, 2, [2, 2], True), 100, 1.0),
    "peer-h5": lambda d: learned(layered(d + 1, 5, 2, [2, 2], True), 100, 1.0),
    "peer-h7": lambda d: unrelated(layered(d + 2, 7, 2, [2, 2]), d + 2, 10),
    "zero-sum": lambda d: learned(layered(d + 16, 3, 3, [3, 3], True), 300, 1.0),
    "exact-h10": lambda d: learned(layered(d + 3, 10, 2, [2, 2], True), 1000, 1.0),
    "exact-h12": lambda d: unrelated(layered(d + 4, 12, 2, [2, 2]), d + 4, 16),
    "exact-3p": lambda d: learned(layered(d + 5, 5, 3, [3, 3, 3]), 200, 1.0),
    "exact-3p-h6": lambda d: learned(layered(d + 5, 6, 3, [3, 3, 3]), 200, 1.0),
    "crowd": lambda d: in_floats(layered(d + 15, 1, 1, [5] * 5), d + 1, 5000),
    "repeat-h16": lambda d: odd_layers_only(repeated(layered(d + 12, 1, 1, [3, 3]), 16), d + 12, 20),
    "long-t2": lambda d: unrelated(layered(d + 6, 50, 3, [2, 2]), d + 6, 2),
    "long-t8": lambda d: unrelated(layered(d + 7, 20, 3, [3, 3]), d + 7, 8),
    "long-learned": lambda d: learned(layered(d + 8, 20, 3, [3, 3], True), 1000, 1.0),
    "wide-t1": lambda d: unrelated(stationary(d + 9, 50, 2000, [4, 4], "1"), d + 9, 1, 0),
    "forever-t1": lambda d: unrelated(stationary(d + 10, "infinite", 500, [3, 3], "0.95"), d + 10, 1, 0),
    "forever-t4": lambda d: unrelated(stationary(d + 11, "infinite", 5, [2, 2], "0.9"), d + 11, 4, 0),
    "deep-t1": lambda d: unrelated(stationary(d + 13, 10_000, 3, [2, 2], "1"), d + 13, 1, 0),
    "bimatrix-100": lambda d: unrelated(layered(d + 14, 1, 1, [100, 100]), d + 14, 1),
}


def make(name: str) -> tuple[Json, list[Json]]:
    """A workload. `NAME@D` adds D to its seeds; `horizon-H` and `states-S` resize exact-h10 and wide-t1."""
    base, _, draw = name.partition("@")
    kind, _, size = base.partition("-")
    if kind == "horizon":
        return learned(layered(3, int(size), 2, [2, 2], True), 1000, 1.0)
    if kind == "states":
        return unrelated(stationary(9, 50, int(size), [4, 4], "1"), 9, 1, 0)
    return WORKLOADS[base](int(draw or 0))


def write(directory: Path, name: str, raw: Json, profiles: list[Json]) -> tuple[Path, Path]:
    directory.mkdir(parents=True, exist_ok=True)
    paths = directory / f"{name}.game.json", directory / f"{name}.profiles.json"
    for path, body in zip(paths, (raw, {"format": "gapcert-profiles/1", "profiles": profiles}), strict=False):
        path.write_text(json.dumps(body, separators=(",", ":")))
    return paths


if __name__ == "__main__":
    if sys.argv[1] == "--list":
        print("\n".join(WORKLOADS))
    else:
        for wanted in sys.argv[2:] or WORKLOADS:
            write(Path(sys.argv[1]), wanted, *make(wanted))
