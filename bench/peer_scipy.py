"""The gaps of a game from large_games.py by value iteration in SciPy: the script that a user would write.

usage: peer_scipy.py FILE.npz PRECISION    the seconds are for solving alone
"""

from __future__ import annotations

import json
import sys
import time
from functools import reduce
from typing import Any

import numpy as np
from large_games import Arrays, successors
from numpy.typing import NDArray
from scipy import sparse


def decisions(game: Arrays, rows: list[NDArray[Any]], player: int, deviates: bool) -> tuple[NDArray[Any], Any]:
    """One player's rewards and sparse transitions, with a row for each action and then state."""
    following, chances = successors(game)
    size, joints, _ = following.shape
    rows = [np.ones_like(row) if deviates and i == player else row for i, row in enumerate(rows)]
    weight = reduce(lambda x, y: (x[:, :, None] * y[:, None]).reshape(size, -1), rows)
    own = np.unravel_index(np.arange(joints), game["rewards"].shape[2:])[player] * deviates
    row = own * size + np.arange(size)[:, None]
    rewards = np.bincount(row.ravel(), (weight * game["rewards"][player].reshape(-1, joints)).ravel())
    entries = (
        (weight[..., None] * chances).ravel(),
        (np.broadcast_to(row[..., None], following.shape).ravel(), following.ravel()),
    )
    return rewards, sparse.csr_array(entries, shape=(len(rewards), size))


def iterate(game: Arrays, rewards: NDArray[Any], moves: Any, precision: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """Value iteration, stopped by MacQueen's bounds. Returns the values and the best actions."""
    gamma, values, step = game["discount"], np.zeros(moves.shape[1]), 0
    reach, ends = (gamma / (1 - gamma) if gamma < 1 else 1e3), moves.sum(1).min() < 0.5
    while True:
        q = (rewards + gamma * (moves @ values)).reshape(-1, len(values))
        later, values, step = values, q.max(0), step + 1
        if step == game["horizon"]:
            return values, q.argmax(0)
        if game["horizon"] == np.inf:
            change = np.append(values - later, 0) if ends else values - later
            if np.ptp(change) * reach < precision:
                return values + (0 if ends else reach * (change.max() + change.min()) / 2), q.argmax(0)


def gap(game: Arrays, player: int, precision: float) -> tuple[float, float]:
    """For one profile both numbers are the gap. For more, they are a Markov deviation's gain and an informed one's."""
    policies = [game[f"policy_{i}"] for i in range(len(game["rewards"]))]
    profiles = [list(rows) for rows in zip(*policies, strict=True)]

    def mean(lists: list[list[NDArray[Any]]], deviates: bool) -> float:
        values = [iterate(game, *decisions(game, rows, player, deviates), precision)[0] for rows in lists]
        return float(np.mean(values, 0)[int(game.get("initial", 0))])

    value = mean(profiles, False)
    lower = upper = mean(profiles, True) - value
    if len(profiles) > 1:
        _, best = iterate(game, *decisions(game, [policy.mean(0) for policy in policies], player, True), precision)
        pure = np.eye(policies[player].shape[-1])[best]
        lower = mean([[*rows[:player], pure, *rows[player + 1 :]] for rows in profiles], False) - value
    return lower, upper


def main() -> None:
    game = dict(np.load(sys.argv[1]))
    began = time.process_time()
    gaps = [gap(game, player, float(sys.argv[2])) for player in range(len(game["rewards"]))]
    print(json.dumps({"gaps": gaps, "solve_seconds": time.process_time() - began}))


if __name__ == "__main__":
    main()
