"""Two firms set prices by Q-learning, as in the study by Calvano, Calzolari, Denicolò and Pastorello.

They learn to keep prices high. Is that an equilibrium on the path of play, and is it one off the path?
"""

from __future__ import annotations

import math
import random

import numpy as np

import gapcert

#: The grid runs from just below the competitive price to just above the monopoly price.
PRICES = np.linspace(1.43, 1.97, 15)
DISCOUNT, RATE, DECAY, CALM = 0.95, 0.15, 4e-6, 100_000
CHOICES = range(len(PRICES))
STATES = [(first, second) for first in CHOICES for second in CHOICES]


def profits(choices: tuple[int, ...]) -> tuple[float, ...]:
    """Demand is logit, and a unit costs 1."""
    appeal = [math.exp((2 - PRICES[own]) / 0.25) for own in choices]
    return tuple(
        float((PRICES[own] - 1) * share / (1 + sum(appeal))) for own, share in zip(choices, appeal, strict=True)
    )


PROFITS = {state: profits(state) for state in STATES}


def learn(seed: int) -> tuple[list[dict[tuple[int, int], int]], tuple[int, int]]:
    """Each firm's price after each pair of prices, once none has changed for long, and the last pair."""
    dice = random.Random(seed)
    start = [np.mean([PROFITS[own, other][0] for other in CHOICES]).item() / (1 - DISCOUNT) for own in CHOICES]
    q = [{state: list(start) for state in STATES} for _ in range(2)]
    greedy = [dict.fromkeys(STATES, start.index(max(start))) for _ in range(2)]
    state, period, changed = dice.choice(STATES), 0, 0
    while period - changed < CALM:
        period, exploring = period + 1, math.exp(-DECAY * period)
        first, second = (dice.choice(CHOICES) if dice.random() < exploring else own[state] for own in greedy)
        for firm, price in enumerate((first, second)):
            row = q[firm][state]
            row[price] += RATE * (PROFITS[first, second][firm] + DISCOUNT * max(q[firm][first, second]) - row[price])
            if row[greedy[firm][state]] < max(row):
                greedy[firm][state], changed = row.index(max(row)), period
        state = first, second
    return greedy, state


def main() -> None:
    greedy, last = learn(seed=0)
    table = gapcert.tabulate(last, lambda _: [CHOICES] * 2, lambda _, now: [(1, now, PROFITS[now])], discount=DISCOUNT)
    played = table.profiles(lambda state, firm: {greedy[firm][state]: 1})
    print(f"The firms settle at the prices {PRICES[last[0]]:.3f} and {PRICES[last[1]]:.3f}.\n")

    for perfect in (False, True):
        result = gapcert.certify(table.game, played, perfect=perfect)
        proved = gapcert.check(table.game, played, result.certificate, epsilon="0.01", perfect=perfect)
        print("Off the path of play:" if perfect else "On the path of play:", proved, sep="\n", end="\n\n")
    for firm in proved.players:
        assert firm.worst is not None
        prices = PRICES[list(table.states[int(firm.worst.state)])]
        print(
            f"{firm.name} gains most after the prices {prices.round(3)}: {float(firm.gap.lower / firm.value):.1%} of its value."
        )
    assert proved.verdict == "refuted"


if __name__ == "__main__":
    main()
