"""Littman's grid soccer, learnt by minimax-Q. It draws the proved gap as learning goes on, in minimax_q_soccer.svg."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import scipy.optimize
import scipy.sparse
from matplotlib.figure import Figure
from numpy.typing import NDArray

import gapcert

Cell: TypeAlias = tuple[int, int]
#: Where the two players are, and who has the ball.
State: TypeAlias = tuple[Cell, Cell, int]
Floats: TypeAlias = NDArray[np.float64]

ROWS, COLUMNS, GOAL_ROWS, DISCOUNT = 4, 5, (1, 2), 0.9
SWEEPS, SAMPLES = 50, 100
MOVES = {"north": (-1, 0), "south": (1, 0), "east": (0, 1), "west": (0, -1), "stand": (0, 0)}


def play(state: State, moves: tuple[str, ...], order: tuple[int, int]) -> tuple[State | None, tuple[int, int]]:
    """The players move in this order. One who runs into the other stays, and the other then has the ball."""
    cells, ball = [state[0], state[1]], state[2]
    for player in order:
        row, column = np.add(cells[player], MOVES[moves[player]]).tolist()
        if player == ball and row in GOAL_ROWS and column in (-1, COLUMNS):
            return None, (1, -1) if column == -1 else (-1, 1)
        if (row, column) == cells[1 - player]:
            ball = 1 - player
        elif 0 <= row < ROWS and 0 <= column < COLUMNS:
            cells[player] = row, column
    return (cells[0], cells[1], ball), (0, 0)


def step(state: State, moves: tuple[str, ...]) -> Iterator[tuple[float, State | None, tuple[int, int]]]:
    return ((0.5, *play(state, moves, order)) for order in ((0, 1), (1, 0)))


def minimax(q: Floats) -> tuple[Floats, Floats, Floats]:
    """The value of each state's matrix game, and the two players' strategies. One linear program solves them all."""
    states, actions, _ = q.shape
    solution = scipy.optimize.linprog(
        np.tile([0] * actions + [-1], states),
        A_ub=scipy.sparse.block_diag([np.c_[-matrix.T, np.ones(actions)] for matrix in q]),
        b_ub=np.zeros(states * actions),
        A_eq=scipy.sparse.block_diag([[[1] * actions + [0]]] * states),
        b_eq=np.ones(states),
        bounds=([(0, None)] * actions + [(None, None)]) * states,
    )
    primal, dual = solution.x.reshape(states, -1), -solution.ineqlin.marginals.reshape(states, -1)
    first, second = (np.maximum(rows, 0) / np.maximum(rows, 0).sum(1, keepdims=True) for rows in (primal[:, :-1], dual))
    return primal[:, -1], first, second


def learn(table: gapcert.Table) -> Iterator[tuple[int, gapcert.Profiles]]:
    """Each sweep samples outcomes of every state and pair of moves. Every fifth gives its policies."""
    states = [state for state in table.states if state is not None]
    outcomes = [outcome for state in states for a in MOVES for b in MOVES for outcome in step(state, (a, b))]
    shape = len(states), len(MOVES), len(MOVES)
    following = np.reshape([-1 if state is None else table.index(state) for _, state, _ in outcomes], (*shape, 2))
    rewards = np.reshape([paid[0] for _, _, paid in outcomes], (*shape, 2))

    random, q, values = np.random.default_rng(0), np.zeros(shape), np.zeros(len(states))
    for sweep in range(1, SWEEPS + 1):
        targets = rewards + DISCOUNT * np.append(values, 0)[following]
        sampled = (targets * random.multinomial(SAMPLES, [0.5, 0.5], shape)).sum(axis=-1) / SAMPLES
        q += (sampled - q) / (1 + (1 - DISCOUNT) * (sweep - 1))
        values, *rows = minimax(q)
        if sweep == 1 or sweep % 5 == 0:
            yield sweep, table.profiles(lambda state, player: rows[player][table.index(state)])  # noqa: B023


def main() -> None:
    kick_off = {((2, 3), (1, 1), ball): 0.5 for ball in (0, 1)}
    table = gapcert.tabulate(kick_off, lambda _: [list(MOVES)] * 2, step, discount=DISCOUNT)
    gaps = {}
    for sweep, played in learn(table):
        proved = gapcert.check(table.game, played, gapcert.certify(table.game, played, fast=True).certificate)
        gaps[sweep] = float(proved.gap.upper)
        print(f"after {sweep:2} sweeps, no player can gain more than {gaps[sweep]:.6f}")

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="sweeps of minimax-Q", ylabel="proved gap", yscale="log", title="Grid soccer")
    axes.plot(list(gaps), list(gaps.values()), marker="o")
    figure.savefig("minimax_q_soccer.svg")
    assert gaps[SWEEPS] < gaps[1] / 5


if __name__ == "__main__":
    main()
