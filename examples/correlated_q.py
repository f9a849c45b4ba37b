"""Correlated Q-learning, after Greenwald and Hall, for two drivers at a junction whose road a crash leaves damaged.

The learnt signal is certified as a correlated equilibrium from every state. The same chances, drawn by each driver alone,
are not one.
"""

from __future__ import annotations

import itertools

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

import gapcert

ROADS, MOVES, DISCOUNT = ("clear", "damaged"), ("yield", "dare"), 0.8
SWEEPS, SAMPLES = 300, 1_000
JOINTS = list(itertools.product(MOVES, MOVES))
PAY = dict(zip(JOINTS, [(6, 6), (2, 7), (7, 2), (0, 0)], strict=True))


def step(road: str, moves: tuple[str, ...]) -> list[tuple[float, str, tuple[float, ...]]]:
    """A damaged road halves the payoffs, and is mended half the time."""
    damage = 1.0 if moves == ("dare", "dare") else 0.5 if road == "damaged" else 0.0
    paid = tuple(own / 2 if road == "damaged" else own for own in PAY[moves[0], moves[1]])
    return [(damage, "damaged", paid), (1 - damage, "clear", paid)]


def best_signal(q: NDArray[np.float64]) -> NDArray[np.float64]:
    """The correlated equilibrium of greatest total payoff. `q` is `[player, first move, second move]`."""
    gains = np.zeros((2, 2, 2, 2))
    for told in range(2):
        gains[0, told, told, :] = q[0, 1 - told, :] - q[0, told, :]
        gains[1, told, :, told] = q[1, :, 1 - told] - q[1, :, told]
    chances = scipy.optimize.linprog(-q.sum(0).ravel(), gains.reshape(4, 4), np.zeros(4), [[1] * 4], [1]).x
    return np.reshape(chances, (2, 2))


def learn() -> dict[str, NDArray[np.float64]]:
    """Each sweep samples outcomes of every road and pair of moves."""
    random, q = np.random.default_rng(0), {road: np.zeros((2, 2, 2)) for road in ROADS}
    for sweep in range(SWEEPS):
        values = {road: (q[road] * best_signal(q[road])).sum(axis=(1, 2)) for road in ROADS}
        for road, (first, second) in itertools.product(ROADS, np.ndindex(2, 2)):
            chances, following, paid = zip(*step(road, (MOVES[first], MOVES[second])), strict=True)
            targets = np.add(paid, [DISCOUNT * values[own] for own in following])
            error = random.multinomial(SAMPLES, chances) @ targets / SAMPLES - q[road][:, first, second]
            q[road][:, first, second] += error / (1 + (1 - DISCOUNT) * sweep)
    return {road: best_signal(q[road]) for road in ROADS}


def main() -> None:
    signals = learn()
    table = gapcert.tabulate("clear", lambda _: [MOVES] * 2, step, discount=DISCOUNT)
    lists = {
        "The learnt signal": table.profiles(joint_policy=lambda road: signals[road]),
        "Its chances, drawn apart": table.profiles(lambda road, player: signals[road].sum(axis=1 - player)),
    }
    verdicts = []
    for title, played in lists.items():
        result = gapcert.certify(table.game, played, deviations="swap", perfect=True)
        proved = gapcert.check(table.game, played, result.certificate, epsilon="0.1", deviations="swap", perfect=True)
        print(f"{title}:\n{proved}\n")
        verdicts.append(proved.verdict)
    assert verdicts == ["certified", "refuted"]


if __name__ == "__main__":
    main()
