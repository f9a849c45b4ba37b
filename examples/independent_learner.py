"""Two independent Hedge learners in a random Markov game, recorded and then certified."""

import tempfile
from pathlib import Path

import numpy as np

import gapcert

STEPS, STATES, ACTIONS, EPISODES, RATE = 3, 3, 2, 200, 0.5
random = np.random.default_rng(1)
rewards = random.random((2, STATES, ACTIONS, ACTIONS))
transitions = random.dirichlet(np.ones(STATES), (STATES, ACTIONS, ACTIONS))
game = gapcert.Game.from_arrays(rewards=rewards, transitions=transitions, horizon=STEPS)

scores = np.zeros((2, STEPS, STATES, ACTIONS))
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "run.jsonl")
    with gapcert.Recorder(game, path) as recorder:
        for _ in range(EPISODES):
            policies = np.exp(RATE * (scores - scores.max(axis=-1, keepdims=True)))
            policies /= policies.sum(axis=-1, keepdims=True)
            recorder.append(policies)
            values = np.zeros((2, STATES))
            for step in reversed(range(STEPS)):
                joint = rewards + np.einsum("sabt,pt->psab", transitions, values)
                first, second = policies[:, step]
                own = np.stack([np.einsum("sab,sb->sa", joint[0], second), np.einsum("sab,sa->sb", joint[1], first)])
                scores[:, step] += own
                values = (own * policies[:, step]).sum(axis=-1)
    print(gapcert.audit(game, path, every=40), end="\n\n")
    run = gapcert.Profiles.load(game, path)

result = gapcert.certify(game, run)
checked = gapcert.check(game, run, result.certificate, epsilon="0.05")
print(checked)
assert checked.verdict == "certified"
