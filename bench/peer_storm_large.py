"""The gaps of one discounted profile from large_games.py, by Storm's sound value iteration.

usage: peer_storm_large.py FILE.npz PRECISION    the seconds are for solving alone
"""

from __future__ import annotations

import json
import sys
from fractions import Fraction
from time import perf_counter
from typing import Any

import numpy as np
import stormpy
from large_games import Arrays
from numpy.typing import NDArray
from peer_scipy import decisions
from scipy import sparse
from stormpy import datastructures, models

TOTAL_COST = stormpy.parse_property('Rmin=? [F "end"]')


def stopping_model(costs: NDArray[Any], moves: Any, gamma: float, start: int) -> Any:
    """The discount is a chance of stopping. A row without successors stays where it is."""
    size = moves.shape[1]
    order = np.arange(len(costs)).reshape(-1, size).T.ravel()
    ended = np.flatnonzero(moves.sum(1) < 0.5)
    moves = (moves + sparse.csr_array((np.ones(len(ended)), (ended, ended % size)), shape=moves.shape))[order]
    moves.sort_indices()
    builder = datastructures.SparseMatrixBuilder[float](force_dimensions=False, has_custom_row_grouping=True)
    starts, columns, chances = moves.indptr.tolist(), moves.indices.tolist(), (gamma * moves.data).tolist()
    for row in range(len(costs)):
        if row % (len(costs) // size) == 0:
            builder.new_row_group(row)
        for k in range(starts[row], starts[row + 1]):
            builder.add_next_value(row, columns[k], chances[k])
        builder.add_next_value(row, size, 1 - gamma)
    builder.new_row_group(len(costs))
    builder.add_next_value(len(costs), size, 1.0)
    labels = models.StateLabeling(size + 1)
    for name, state in ("init", start), ("end", size):
        labels.add_label(name)
        labels.add_label_to_state(name, state)
    rewards = models.SparseRewardModel[float](optional_state_action_reward_vector=[*costs[order].tolist(), 0.0])
    return models.SparseMdp[float](models.SparseModelComponents[float](builder.build(), labels, {"": rewards}))


def gaps(game: Arrays, precision: str) -> dict[str, Any]:
    environment = stormpy.environments.sound()
    solver = environment.solver().min_max
    solver = solver() if callable(solver) else solver
    solver.precision, solver.relative_termination_criterion = stormpy.Rational(str(Fraction(precision))), False
    players, start = range(len(game["rewards"])), int(game.get("initial", 0))
    rows, found, seconds = [game[f"policy_{i}"][0] for i in players], [], 0.0
    for i in players:
        values = []
        for deviates in False, True:
            rewards, moves = decisions(game, rows, i, deviates)
            model = stopping_model(game["rewards"][i].max() - rewards, moves, float(game["discount"]), start)
            began = perf_counter()
            result = stormpy.model_checking(model, TOTAL_COST, only_initial_states=True, environment=environment)
            seconds += perf_counter() - began
            values.append(result.get_value(start))
        found.append(values[0] - values[1])
    return {"gaps": found, "solve_seconds": seconds}


if __name__ == "__main__":
    print(json.dumps(gaps(dict(np.load(sys.argv[1])), sys.argv[2])))
