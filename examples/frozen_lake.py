"""Q-learning on Gymnasium's Frozen Lake. With one player, the gap is how far the learnt policy is from the best one."""

from __future__ import annotations

from typing import Any

import gymnasium
import numpy as np

import gapcert

DISCOUNT, EPISODES = 0.95, 30_000
environment: Any = gymnasium.make("FrozenLake-v1").unwrapped
random, q = np.random.default_rng(0), np.zeros((environment.observation_space.n, environment.action_space.n))
visits = np.zeros_like(q)
environment.reset(seed=0)
for _ in range(EPISODES):
    (state, _), has_ended = environment.reset(), False
    while not has_ended:
        action = int(random.integers(4) if random.random() < 0.4 else q[state].argmax())
        following, reward, has_ended, _, _ = environment.step(action)
        error = reward + DISCOUNT * q[following].max() * (not has_ended) - q[state, action]
        q[state, action] += error / (1 + (1 - DISCOUNT) * visits[state, action])
        visits[state, action] += 1
        state = following


def step(state: int, actions: tuple[int, ...]) -> list[tuple[float, int | None, float]]:
    """A toy-text environment lists its outcomes in `P`. A time limit is a wrapper's, and is no part of them."""
    return [(chance, None if ends else to, reward) for chance, to, reward, ends in environment.P[state][actions[0]]]


start = dict(enumerate(environment.initial_state_distrib))
table = gapcert.tabulate(start, lambda state: [list(environment.P[state])], step, discount=DISCOUNT)
greedy = table.profiles(lambda state, _: {q[state].argmax(): 1})
proved = gapcert.check(table.game, greedy, gapcert.certify(table.game, greedy).certificate, epsilon="0.02")
print(proved)
assert proved.verdict == "certified"
