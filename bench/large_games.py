"""Games of the sizes that people train on, as sparse arrays with softmax policies.

usage: large_games.py DIRECTORY NAME[@SEED] [--json]    writes NAME.npz, or a JSON game and list
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, Any]


def soccer(rows: int, columns: int) -> Arrays:
    """Littman's grid soccer. The players move in a random order, and a goal ends play."""
    cells = rows * columns
    states = np.array([s for s in product(range(cells), range(cells), (0, 1)) if s[0] != s[1]])
    index = np.zeros((cells, cells, 2), int)
    index[tuple(states.T)] = np.arange(len(states))
    steps = np.array([(-1, 0), (1, 0), (0, 1), (0, -1), (0, 0)])
    following = np.full((len(states) + 1, 5, 5, 2), len(states))
    score = np.zeros(following.shape)
    for a, b, first in product(range(5), range(5), (0, 1)):
        place, ball, goal = states[:, :2].T.copy(), states[:, 2], np.zeros(len(states))
        for i in (first, 1 - first):
            row, column = np.divmod(place[i], columns) + steps[(a, b)[i], :, None]
            inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
            scores = (goal == 0) & (ball == i) & ((column < 0) | (column == columns)) & (abs(2 * row + 1 - rows) < 3)
            goal = np.where(scores, np.where(column < 0, 1, -1), goal)
            blocked = inside & (row * columns + column == place[1 - i])
            ball = np.where(blocked, 1 - i, ball)
            place[i] = np.where(inside & ~blocked, row * columns + column, place[i])
        following[:-1, a, b, first] = np.where(goal, len(states), index[place[0], place[1], ball])
        score[:-1, a, b, first] = goal
    chances = np.full(following.shape, 0.5)
    chances[-1] = 0
    middle = rows // 2 * columns
    return {
        "rewards": np.stack([score.mean(-1), 0 - score.mean(-1)]),
        "next_states": following,
        "next_chances": chances,
        "initial": index[middle + columns - 2, middle + 1, 0],
    }


def garnet(rng: np.random.Generator, size: int) -> Arrays:
    """Random rewards, and three random successors for each joint action."""
    return {
        "rewards": rng.random((2, size, 3, 3)),
        "next_states": rng.integers(size, size=(size, 3, 3, 3), dtype="i4"),
        "next_chances": rng.dirichlet(np.ones(3), (size, 3, 3)),
    }


def pricing(memory: int) -> Arrays:
    """The duopoly of Calvano, Calzolari, Denicolo and Pastorello. The state is the last prices."""
    prices = np.stack(np.meshgrid(*[np.linspace(1.43, 1.97, 15)] * 2, indexing="ij"))
    appeal, size = np.exp((2 - prices) / 0.25), 225**memory
    following = (np.arange(size, dtype="i4")[:, None] * 225 + np.arange(225, dtype="i4")) % size
    return {
        "rewards": ((prices - 1) * appeal / (1 + appeal.sum(0)))[:, None],
        "next_states": following.reshape(-1, 15, 15),
    }


def congestion(players: int) -> Arrays:
    """After Leonardos, Overman, Panageas and Piliouras: four facilities, and a penalty state that crowds lead to."""
    joints = np.array(list(product(range(4), repeat=players)))
    loads = (joints[:, :, None] == np.arange(4)).sum(1)
    rewards = (np.take_along_axis(loads, joints, 1) * np.array([1, 2, 4, 6])[joints]).T
    crowded = np.stack([loads.max(1) > players / 2, loads.max(1) > players / 4])
    return {
        "rewards": np.stack([rewards, rewards - 100], 1).reshape(players, 2, *[4] * players),
        "next_states": crowded.astype(int).reshape(2, *[4] * players),
    }


def pig(goal: int) -> Arrays:
    """The dice game. The player to move rolls or holds, and the other's action does nothing."""
    states = [
        (i, own, other, turn)
        for i in (0, 1)
        for own in range(goal)
        for other in range(goal)
        for turn in range(goal - own)
    ]
    index, end = {state: k for k, state in enumerate(states)}, len(states)
    following, rewards = np.full((end + 1, 2, 2, 6), end), np.zeros((end + 1, 2, 2))
    for k, (i, own, other, turn) in enumerate(states):
        roll = [index[1 - i, other, own, 0]] + [index.get((i, own, other, turn + x), end) for x in range(2, 7)]
        hold = [index[1 - i, other, own + turn, 0]] * 6
        following[k] = np.expand_dims([roll, hold], 1 - i)
        rewards[k] = np.expand_dims([roll.count(end) / 6 * (1 - 2 * i), 0], 1 - i)
    chances = np.full(following.shape, 1 / 6)
    chances[end] = 0
    return {"rewards": np.stack([rewards, 0 - rewards]), "next_states": following, "next_chances": chances}


def played(
    rng: np.random.Generator, game: Arrays, discount: float, profiles: int = 1, horizon: float = np.inf
) -> Arrays:
    """Adds stationary softmax policies whose logits drift along the list, as a learner's checkpoints do."""
    game = game | {"discount": discount, "horizon": horizon}
    for i, actions in enumerate(game["rewards"].shape[2:]):
        shape = (len(game["next_states"]), actions)
        weights = np.exp(rng.normal(size=shape) + 0.05 * rng.normal(size=(profiles, *shape)).cumsum(0))
        game[f"policy_{i}"] = weights / weights.sum(-1, keepdims=True)
    return game


WORKLOADS: dict[str, Callable[[np.random.Generator], Arrays]] = {
    "soccer": lambda rng: played(rng, soccer(4, 5), 0.99),
    "soccer-7x8": lambda rng: played(rng, soccer(7, 8), 0.99),
    "soccer-10k": lambda rng: played(rng, soccer(8, 9), 0.999),
    "soccer-100k": lambda rng: played(rng, soccer(15, 15), 0.99),
    "soccer-h1000": lambda rng: played(rng, soccer(8, 9), 1, horizon=1000),
    "garnet-100k": lambda rng: played(rng, garnet(rng, 10**5), 0.99),
    "garnet-1m": lambda rng: played(rng, garnet(rng, 10**6), 0.99),
    "pricing": lambda rng: played(rng, pricing(2), 0.95),
    "pig": lambda rng: played(rng, pig(40), 1),
    "soccer-t10": lambda rng: played(rng, soccer(4, 5), 0.9, 10),
    "soccer-t100": lambda rng: played(rng, soccer(8, 9), 0.99, 100),
    "congestion-t100": lambda rng: played(rng, congestion(8), 0.99, 100),
}


def successors(game: Arrays) -> tuple[NDArray[Any], NDArray[Any]]:
    """The next states and their chances, each [state, joint action, k]."""
    shape = (len(game["next_states"]), game["rewards"][0, 0].size, -1)
    following = game["next_states"].reshape(shape)
    return following, game["next_chances"].reshape(shape) if "next_chances" in game else np.ones(following.shape)


def as_json(game: Arrays) -> tuple[Any, Any]:
    actions, (following, chances) = game["rewards"].shape[2:], successors(game)

    def table(s: int) -> Any:
        leaves = np.full(len(following[s]), None)
        for j, pairs in enumerate(zip(following[s].tolist(), chances[s].tolist(), strict=True)):
            leaf: dict[str, float] = {}
            for n, p in zip(*pairs, strict=True):
                leaf |= {str(n): leaf.get(str(n), 0) + p} if p else {}
            leaves[j] = leaf or None
        return leaves.reshape(actions).tolist()

    rewards = np.broadcast_to(game["rewards"], (len(actions), len(following), *actions))
    states = [{"name": str(s), "rewards": rewards[:, s].tolist(), "next": table(s)} for s in range(len(following))]
    horizon = "infinite" if game["horizon"] == np.inf else game["horizon"]
    rules = zip(*(game[f"policy_{i}"].tolist() for i in range(len(actions))), strict=True)
    return (
        {
            "players": [{"actions": n} for n in actions],
            "horizon": horizon,
            "discount": game["discount"],
            "initial": str(game.get("initial", 0)),
            "states": states,
        },
        [{"tail": list(zip(*rule, strict=True))} for rule in rules],
    )


def main() -> None:
    directory, name = Path(sys.argv[1]), sys.argv[2]
    kind, _, seed = name.partition("@")
    game = WORKLOADS[kind](np.random.default_rng(int(seed or 0)))
    directory.mkdir(parents=True, exist_ok=True)
    if "--json" in sys.argv:
        for ending, body in zip(("game", "profiles"), as_json(game), strict=True):
            (directory / f"{name}.{ending}.json").write_text(json.dumps(body, separators=(",", ":")))
    else:
        np.savez(directory / f"{name}.npz", **game)


if __name__ == "__main__":
    main()
