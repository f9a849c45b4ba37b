#!/usr/bin/env python3
"""The exact gap, straight from its definition. Exponential: for small cases only.

usage: oracle.py GAME PROFILES    prints a report with the fields of `certify --json`
"""

from __future__ import annotations

import json
import sys
from fractions import Fraction
from functools import cache
from math import prod

from model import Game, Joint, Profile, Row, load

Choice = list[list[tuple[Fraction, dict[int, Fraction]]]]  # [state][action] -> cost, successors


def chance(rows: list[Row], joint: Joint, without: int | None = None) -> Fraction:
    return prod((rows[j][a] for j, a in enumerate(joint) if j != without), start=Fraction(1))


def solve(matrix: list[Row]) -> Row:
    """Gauss-Jordan elimination on an augmented, diagonally dominant matrix."""
    for k in range(len(matrix)):
        matrix[k] = [x / matrix[k][k] for x in matrix[k]]
        for r in range(len(matrix)):
            if r != k:
                matrix[r] = [x - matrix[r][k] * y for x, y in zip(matrix[r], matrix[k], strict=False)]
    return [row[-1] for row in matrix]


def optimal_values(choices: Choice, discount: Fraction) -> Row:
    """Policy iteration on a discounted decision process."""
    size = len(choices)
    policy = [0] * size
    while True:
        system = []
        for s, (cost, moves) in enumerate(choices[s][policy[s]] for s in range(size)):
            system.append([(s == n) - discount * moves.get(n, 0) for n in range(size)] + [cost])
        values = solve(system)
        q = [[c + discount * sum(p * values[n] for n, p in m.items()) for c, m in options] for options in choices]
        if all(min(q[s]) == values[s] for s in range(size)):
            return values
        policy = [row.index(min(row)) for row in q]


def tail_values(game: Game, profile: Profile, player: int, deviating: bool) -> Row:
    """Infinite-horizon costs per state under the profile's tail."""
    choices: Choice = []
    for s, state in enumerate(game.states(0)):
        rows = profile.rows(game, len(profile.layers), s)
        options = []
        for action in range(state.actions[player]) if deviating else [None]:
            cost, moves = Fraction(0), dict[int, Fraction]()
            for joint, costs in state.costs.items():
                if action in (None, joint[player]):
                    p = chance(rows, joint, player if deviating else None)
                    cost += p * costs[player]
                    for n, move in state.successors[joint].items():
                        moves[n] = moves.get(n, 0) + p * move
            options.append((cost, moves))
        choices.append(options)
    return optimal_values(choices, game.discount)


def depth(game: Game, profiles: list[Profile]) -> int:
    return game.horizon or max(len(profile.layers) for profile in profiles)


def expected_cost(game: Game, profile: Profile, player: int) -> Fraction:
    values = [] if game.horizon else tail_values(game, profile, player, deviating=False)
    for step in reversed(range(depth(game, [profile]))):
        later, values = values, []
        for s, state in enumerate(game.states(step)):
            rows = profile.rows(game, step, s)
            total = Fraction(0)
            for joint, costs in state.costs.items():
                moves = state.successors[joint].items() if later else ()
                future = sum(p * later[n] for n, p in moves)
                total += chance(rows, joint) * (costs[player] + game.discount * future)
            values.append(total)
    return sum((p * values[s] for s, p in game.initial.items()), Fraction(0))


def best_response(game: Game, profiles: list[Profile], player: int) -> Fraction:
    """The least expected cost over all history-dependent deviations."""
    last = depth(game, profiles)
    if game.horizon is None and any(p.tail != profiles[0].tail for p in profiles):
        raise ValueError("the tails differ: the exact gap has no finite recursion")
    tail = [] if game.horizon else tail_values(game, profiles[0], player, deviating=True)

    @cache
    def cost_from(step: int, s: int, weights: tuple[Fraction, ...]) -> Fraction:
        if step == last or not any(weights):
            return sum(weights) * tail[s] if tail else Fraction(0)
        state = game.states(step)[s]
        rows = [profile.rows(game, step, s) for profile in profiles]
        by_action = [Fraction(0)] * state.actions[player]
        for joint, costs in state.costs.items():
            seen = tuple(w * chance(r, joint, player) for w, r in zip(weights, rows, strict=False))
            future = sum(p * cost_from(step + 1, n, seen) for n, p in state.successors[joint].items())
            by_action[joint[player]] += sum(seen) * costs[player] + game.discount * future
        return min(by_action)

    prior = tuple(profile.weight for profile in profiles)
    return sum((p * cost_from(0, s, prior) for s, p in game.initial.items()), Fraction(0))


def report(game: Game, profiles: list[Profile]) -> dict[str, object]:
    def point(x: Fraction) -> dict[str, str]:
        return {"lower": str(x), "upper": str(x)}

    players, gaps = [], []
    for player in range(game.players):
        cost = sum((p.weight * expected_cost(game, p, player) for p in profiles), Fraction(0))
        gaps.append(cost - best_response(game, profiles, player))
        players.append({"value": str(game.sign * cost), "gap": point(gaps[-1])})
    return {"exact": True, "gap": point(max(gaps)), "players": players}


if __name__ == "__main__":
    print(json.dumps(report(*load(*sys.argv[1:3])), indent=1))
