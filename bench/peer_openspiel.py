#!/usr/bin/env python3
"""The gap by OpenSpiel, on the unrolled game tree. Finite horizons only. Needs open_spiel.

usage: peer_openspiel.py GAME PROFILES [--cce-dist]

The fastest route found: the other players act as one side, OpenSpiel's policy aggregator mixes
that side's policies, and its tabular best response answers the mixture. With --cce-dist, the
one call meant for this job does it instead.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product
from math import prod
from time import perf_counter
from typing import Any

import numpy as np
import pyspiel
from model import Game, Joint, Profile, load
from open_spiel.python.algorithms.policy_aggregator import PolicyAggregator


class Tree:
    """The game in .efg form. Within a step the sides move in turn, unseen by each other."""

    def __init__(self, game: Game, profiles: list[Profile], sides: list[list[int]]) -> None:
        self.game, self.sides = game, sides
        self.histories: list[tuple[int, int]] = []  # the step and state that each one ends in
        names = " ".join(f'"{k}"' for k in range(len(sides)))
        nodes = "\n".join(self.enter(0, game.initial, [0.0] * game.players))
        self.efg = pyspiel.load_efg_game(f'EFG 2 R "" {{ {names} }}\n{nodes}\n')
        self.weights = [float(profile.weight) for profile in profiles]
        self.policies = [self.policy(profile) for profile in profiles]

    def moves(self, step: int, s: int, side: list[int]) -> list[Joint]:
        return list(product(*(range(self.game.states(step)[s].actions[i]) for i in side)))

    def enter(self, step: int, states: dict[int, Fraction], payoffs: list[float]) -> Iterator[str]:
        if step == self.game.horizon or not states:
            totals = " ".join(repr(sum(payoffs[i] for i in side)) for side in self.sides)
            yield f't "" 1 "" {{ {totals} }}'
            return
        if len(states) > 1:
            # Labels count from 0 at every node: the parser sorts them, but not their children.
            outcomes = " ".join(f'"{k}" {float(p)!r}' for k, p in enumerate(states.values()))
            yield f'c "" 1 "" {{ {outcomes} }} 0'
        for s in states:
            self.histories.append((step, s))
            yield from self.act(len(self.histories), 0, {}, payoffs)

    def act(self, history: int, turn: int, chosen: dict[int, int], payoffs: list[float]) -> Iterator[str]:
        step, s = self.histories[history - 1]
        if turn == len(self.sides):
            state, joint = self.game.states(step)[s], tuple(a for _, a in sorted(chosen.items()))
            scale = float(self.game.discount) ** step
            payoffs = [x - scale * float(c) for x, c in zip(payoffs, state.costs[joint], strict=False)]
            yield from self.enter(step + 1, state.successors[joint], payoffs)
            return
        side = self.sides[turn]
        moves = self.moves(step, s, side)
        labels = " ".join(f'"{k}"' for k in range(len(moves)))
        yield f'p "" {turn + 1} {history} "" {{ {labels} }} 0'
        for move in moves:
            yield from self.act(history, turn + 1, chosen | dict(zip(side, move, strict=False)), payoffs)

    def policy(self, profile: Profile) -> Any:
        def row(step: int, s: int, side: list[int]) -> list[tuple[int, float]]:
            rows = profile.rows(self.game, step, s)
            return [
                (k, float(prod(rows[i][a] for i, a in zip(side, move, strict=False))))
                for k, move in enumerate(self.moves(step, s, side))
            ]

        rules = {end: [row(*end, side) for side in self.sides] for end in set(self.histories)}
        return pyspiel.TabularPolicy(
            {
                f"{turn}-{turn}-{history}-": entries
                for history, end in enumerate(self.histories, 1)
                for turn, entries in enumerate(rules[end])
            }
        )


class Lookup:
    """A native policy behind the keyword that the aggregator passes."""

    def __init__(self, policy: Any) -> None:
        self.lookup: Callable[[Any], dict[int, float]] = policy.action_probabilities

    def action_probabilities(self, state: Any, player_id: int) -> dict[int, float]:
        return self.lookup(state)


def by_aggregator(tree: Tree) -> list[float]:
    """The first side's gap."""
    pool = [Lookup(policy) for policy in tree.policies]
    mixture = PolicyAggregator(tree.efg).aggregate([1], [[], pool], np.array([tree.weights] * 2))
    table = {key: list(row.items()) for key, row in mixture.policy[0].items()}
    root = tree.efg.new_initial_state()
    best = pyspiel.TabularBestResponse(tree.efg, 0, table).value_from_state(root)
    return [
        best
        - sum(
            weight * pyspiel.expected_returns(root, policy, -1, True)[0]
            for weight, policy in zip(tree.weights, tree.policies, strict=False)
        )
    ]


def by_cce_dist(tree: Tree) -> list[float]:
    """Every side's gap. The reported incentives are clamped at 0, so they are not used."""
    info = pyspiel.cce_dist(tree.efg, list(zip(tree.weights, tree.policies, strict=False)), -1.0, -1.0)
    return [best - value for best, value in zip(info.best_response_values, info.on_policy_values, strict=False)]


def report(game: Game, profiles: list[Profile], cce_dist: bool) -> dict[str, object]:
    players = range(game.players)
    solve, groupings = by_aggregator, [[[i], [j for j in players if j != i]] for i in players]
    if cce_dist:
        solve, groupings = by_cce_dist, [[[i] for i in players]]
    gaps: list[float] = []
    building = solving = 0.0
    for sides in groupings:
        start = perf_counter()
        tree = Tree(game, profiles, sides)
        built = perf_counter()
        gaps += solve(tree)
        building, solving = building + built - start, solving + perf_counter() - built
        del tree
    return {"gaps": gaps, "build_seconds": building, "solve_seconds": solving}


def main() -> None:
    parser = argparse.ArgumentParser(description="The gap by OpenSpiel.")
    parser.add_argument("game")
    parser.add_argument("profiles")
    parser.add_argument("--cce-dist", action="store_true")
    args = parser.parse_args()
    game, profiles = load(args.game, args.profiles)
    if game.horizon is None:
        parser.error("an infinite horizon has no finite tree")
    print(json.dumps(report(game, profiles, args.cce_dist)))


if __name__ == "__main__":
    main()
