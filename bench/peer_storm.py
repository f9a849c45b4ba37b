#!/usr/bin/env python3
"""The gap by Storm: each best response is a POMDP, or an MDP for a single profile. Needs stormpy.

usage: peer_storm.py GAME PROFILES [--exact] [--seconds S]

Belief unfolding is optimal if it finishes, and without --seconds it runs until it does. Otherwise
the players share about S seconds: unfolding and clipping give the lower bound (null if neither
returns), discretisation the upper one. An MDP is always solved to the end. With --exact, Storm
computes in rationals. The on-path value is a double either way, and is not timed.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from math import prod
from time import perf_counter
from typing import Any

import stormpy
from model import Game, Profile, load
from stormpy import datastructures, models, pomdp

Node = tuple[int, int, int, tuple[int, ...]]  # profile, step, state, the others' last actions
Choice = tuple[Any, list[tuple[int, Any]]]  # cost, successors by number
START, END = 0, 1
TOTAL_COST = stormpy.parse_property('Rmin=? [F "end"]')


def on_path_cost(game: Game, profile: Profile, player: int) -> float:
    """Backward induction in doubles; an infinite horizon is cut where the discount is 1e-18."""
    discount, horizon = float(game.discount), game.horizon or 1
    while game.horizon is None and discount**horizon > 1e-18:
        horizon += 1

    @cache
    def mixed(step: int, s: int) -> tuple[float, dict[int, float]]:
        state, cost, moves = game.states(step)[s], 0.0, defaultdict[int, float](float)
        rows = profile.rows(game, step, s)
        for joint, costs in state.costs.items():
            p = prod(float(row[a]) for row, a in zip(rows, joint, strict=False))
            cost += p * float(costs[player])
            for n, move in state.successors[joint].items():
                moves[n] += p * float(move)
        return cost, moves

    values: list[float] = []
    for step in reversed(range(horizon)):
        rule = min(step, len(profile.layers)) if game.stationary else step
        stage = (mixed(rule, s) for s in range(len(game.states(step))))
        values = [cost + discount * sum(p * values[n] for n, p in moves.items() if values) for cost, moves in stage]
    return sum(float(p) * values[s] for s, p in game.initial.items())


class Deviation:
    """One player's problem as a Storm model. The discount is a chance of stopping.

    Storm wants costs of one sign, so every step costs `shift` more, also after play has ended.
    """

    def __init__(self, game: Game, profiles: list[Profile], player: int, exact: bool) -> None:
        self.game, self.profiles, self.player = game, profiles, player
        self.number = stormpy.Rational if exact else float
        self.hidden = len(profiles) > 1
        costs = [c[player] for layer in game.layers for state in layer for c in state.costs.values()]
        self.shift = -min([Fraction(0), *costs])
        # Where the step does not matter, it is left out of the state.
        rules = max(len(profile.layers) for profile in profiles)
        self.bounded = bool(game.horizon and game.stationary and not (self.hidden or rules or self.shift))
        self.last_step = rules if self.bounded or game.horizon is None else game.horizon
        self.nodes: list[Node] = [(0, -1, START, ()), (0, -1, END, ())]
        self.numbers: dict[Node, int] = {}
        self.model = self.build()

    def shift_from(self, step: int) -> Fraction:
        horizon, discount = self.game.horizon, self.game.discount
        if horizon is None:
            return self.shift / (1 - discount)
        return self.shift and self.shift * sum((discount**k for k in range(horizon - step)), Fraction(0))

    def index(self, node: Node) -> int:
        if node not in self.numbers:
            self.numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self.numbers[node]

    def choice(self, cost: Fraction, moves: dict[int, Fraction]) -> Choice:
        moves[END] = 1 - sum(moves.values(), Fraction(0))
        return self.number(cost), [(n, self.number(p)) for n, p in sorted(moves.items()) if p]

    def choices(self, t: int, step: int, s: int) -> list[Choice]:
        game, player = self.game, self.player
        state, rows = game.states(step)[s], self.profiles[t].rows(game, step, s)
        final = step + 1 == game.horizon and not self.bounded
        padding = game.discount * self.shift_from(step + 1)
        costs = [Fraction(0)] * state.actions[player]
        moves = [defaultdict[int, Fraction](Fraction) for _ in costs]
        for joint, stage in state.costs.items():
            p = prod((rows[j][a] for j, a in enumerate(joint) if j != player), start=Fraction(1))
            successors = {} if final or not p else state.successors[joint]
            costs[joint[player]] += p * (stage[player] + self.shift + (0 if successors else padding))
            seen = joint[:player] + joint[player + 1 :] if self.hidden else ()
            for n, move in successors.items():
                target = self.index((t, min(step + 1, self.last_step), n, seen))
                moves[joint[player]][target] += game.discount * p * move
        return [self.choice(*pair) for pair in zip(costs, moves, strict=False)]

    def build(self) -> Any:
        draw = {
            self.index((t, 0, s, ())): profile.weight * p
            for t, profile in enumerate(self.profiles)
            if profile.weight
            for s, p in self.game.initial.items()
        }
        known = {(0, -1, START): [self.choice(Fraction(0), draw)], (0, -1, END): [self.choice(Fraction(0), {})]}
        builder = datastructures.SparseMatrixBuilder[self.number](force_dimensions=False, has_custom_row_grouping=True)
        costs: list[Any] = []
        actions = defaultdict[int, list[int]](list)
        for node in self.nodes:  # grows as successors are met
            if node[:3] not in known:
                known[node[:3]] = self.choices(*node[:3])
            builder.new_row_group(len(costs))
            for action, (cost, moves) in enumerate(known[node[:3]]):
                for target, p in moves:
                    builder.add_next_value(len(costs), target, p)
                actions[action].append(len(costs))
                costs.append(cost)
        labels = models.StateLabeling(len(self.nodes))
        for name, index in (("init", START), ("end", END)):
            labels.add_label(name)
            labels.add_label_to_state(name, index)
        rewards = models.SparseRewardModel[self.number](optional_state_action_reward_vector=costs)
        parts = models.SparseModelComponents[self.number](builder.build(), labels, {"": rewards})
        if not self.hidden:
            return models.SparseMdp[self.number](parts)
        names = models.ChoiceLabeling(len(costs))
        for action, rows in actions.items():
            names.add_label(str(action))
            names.set_choices(str(action), datastructures.BitVector(len(costs), rows))
        parts.choice_labeling = names
        classes: dict[Any, int] = {}
        parts.observability_classes = [classes.setdefault(n[1:], len(classes)) for n in self.nodes]
        return models.SparsePomdp[self.number](parts, canonic_flag=True)

    def cost(self, value: Any) -> Fraction:
        return Fraction(str(value)) - self.shift_from(0)

    def informed(self) -> Fraction:
        """The best response of a player who is told the profile."""
        goal = TOTAL_COST
        if self.bounded and self.game.horizon:
            goal = stormpy.parse_property(f"Rmin=? [C<={self.game.horizon + 1}]")
        result = stormpy.model_checking(self.model, goal, only_initial_states=True, force_fully_observable=self.hidden)
        return self.cost(result.get_value(START))

    def unfolded(self, seconds: int | None) -> tuple[Fraction, bool]:
        result = pomdp.verify_with_belief_unfolding(
            self.model, TOTAL_COST, max_exploration_time=seconds, build_choice_labeling=False
        )
        return self.cost(result.value), result.completed_exploration

    def clipped(self, resolution: int) -> Fraction:
        return self.cost(
            pomdp.verify_with_belief_unfolding(
                self.model,
                TOTAL_COST,
                max_exploration_size=1000,
                build_choice_labeling=False,
                use_clipping=True,
                clipping_resolutions=[resolution] * self.model.nr_observations,
            ).value
        )

    def discretised(self, resolution: int) -> Fraction:
        return self.cost(
            pomdp.verify_with_belief_discretization(
                self.model, TOTAL_COST, resolution, build_choice_labeling=False
            ).value
        )


def within(seconds: float, job: Callable[..., Any], *args: Any) -> Any:
    """The job's result, or None if it fails or is late. Storm cannot be interrupted in-process."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    worker = multiprocessing.get_context("fork").Process(target=lambda: sender.send(job(*args)))
    worker.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(max(seconds, 0)) else None
    except EOFError:
        return None
    finally:
        worker.kill()
        worker.join()


def refine(job: Callable[[int], Fraction], deadline: float) -> Iterator[Fraction]:
    """The job's bounds at rising resolutions, until one is not ready by the deadline."""
    resolution = 2
    while (bound := within(deadline - perf_counter(), job, resolution)) is not None:
        yield bound
        resolution += resolution // 2


def best_response(problem: Deviation, seconds: float | None) -> tuple[Fraction, Fraction | None]:
    """Bounds on the least expected cost."""
    if not problem.hidden or seconds is None:
        best = problem.unfolded(None)[0] if problem.hidden else problem.informed()
        return best, best
    start = perf_counter()
    # Solving the explored part takes longer than exploring it.
    cost, complete = within(0.6 * seconds, problem.unfolded, max(1, int(seconds / 6))) or (None, False)
    if complete and cost is not None:
        return cost, cost
    lower = problem.informed()
    uppers = [] if cost is None else [cost]
    uppers += refine(problem.clipped, start + 0.7 * seconds)
    return max([lower, *refine(problem.discretised, start + seconds)]), min(uppers, default=None)


def report(game: Game, profiles: list[Profile], exact: bool, seconds: float | None) -> dict[str, object]:
    gaps = []
    building = solving = 0.0
    for player in range(game.players):
        value = sum(float(p.weight) * on_path_cost(game, p, player) for p in profiles)
        start = perf_counter()
        problem = Deviation(game, profiles, player, exact)
        built = perf_counter()
        least, most = best_response(problem, seconds and seconds / game.players)
        building, solving = building + built - start, solving + perf_counter() - built
        gaps.append([None if most is None else value - most, value - least])
    return {"gaps": gaps, "build_seconds": building, "solve_seconds": solving}


def main() -> None:
    parser = argparse.ArgumentParser(description="The gap by Storm.")
    parser.add_argument("game")
    parser.add_argument("profiles")
    parser.add_argument("--exact", action="store_true")
    parser.add_argument("--seconds", type=float)
    args = parser.parse_args()
    print(json.dumps(report(*load(args.game, args.profiles), args.exact, args.seconds)))


if __name__ == "__main__":
    main()
