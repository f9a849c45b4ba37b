"""Writes one game and one list in many forms, with NumPy, pandas, sGameSolver and LibreOffice.

Run it in this folder. The two JSON files are the clean twins of all the others.
"""

from __future__ import annotations

import json
import subprocess
import tempfile
import zipfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
import sgamesolver  # type: ignore[import-untyped]
from numpy.typing import NDArray

PLAYERS = ["row", "column"]
STATES = ["calm", "storm", "éclair"]
ACTIONS = [["stay", "go"], ["low", "mid", "high"]]
COUNTS = [(2, 3), (2, 2), (1, 3)]
PROFILES, STEPS, WEIGHTS = 3, 2, [1, 2, 3]

random = np.random.default_rng(6)


def rows(shape: tuple[int, ...], width: int) -> NDArray[np.float64]:
    """Distributions in twentieths, which even float16 prints unchanged."""
    return random.multinomial(20, [1 / width] * width, size=shape) / 20


rewards = np.full((2, 3, 2, 3), np.nan)
transitions = np.full((3, 2, 3, 3), np.nan)
policies = [np.full((PROFILES, STEPS, 3, len(own)), np.nan) for own in ACTIONS]
for state, (first, second) in enumerate(COUNTS):
    rewards[:, state, :first, :second] = random.integers(-9, 10, (2, first, second))
    transitions[state, :first, :second] = rows((first, second), 3)
    for policy, count in zip(policies, (first, second), strict=True):
        policy[:, :, state, :count] = rows((PROFILES, STEPS), count)


def write_json() -> None:
    states = [
        {
            "name": STATES[state],
            "actions": [ACTIONS[0][:first], ACTIONS[1][:second]],
            "rewards": rewards[:, state, :first, :second].tolist(),
            "next": [
                [dict(zip(STATES, row, strict=True)) for row in part]
                for part in transitions[state, :first, :second].tolist()
            ],
        }
        for state, (first, second) in enumerate(COUNTS)
    ]
    players = [{"name": name, "actions": own} for name, own in zip(PLAYERS, ACTIONS, strict=True)]
    game = {"players": players, "horizon": "infinite", "discount": 0.9, "states": states}
    profiles = [
        {
            "weight": WEIGHTS[index],
            "layers": [
                {
                    name: [
                        policy[index, step, state, :count].tolist()
                        for policy, count in zip(policies, COUNTS[state], strict=True)
                    ]
                    for state, name in enumerate(STATES)
                }
                for step in range(STEPS)
            ],
            "tail": "uniform",
        }
        for index in range(PROFILES)
    ]
    for name, value in [("game", game), ("profiles", {"profiles": profiles})]:
        text = json.dumps(value, ensure_ascii=False)
        for key in ("name", "weight"):
            text = text.replace(f'{{"{key}"', f'\n{{"{key}"').replace(" \n", "\n")
        Path(f"weather.{name}.json").write_text(text + "\n", encoding="utf-8")


def arrays(dtype: str, order: Any = "C") -> dict[str, Any]:
    named = {"rewards": rewards, "transitions": transitions, "policy_0": policies[0], "policy_1": policies[1]}
    named |= {"horizon": np.array(np.inf), "discount": np.array(0.9), "weights": np.array(WEIGHTS)}
    return {name: np.array(array, dtype, order=order) for name, array in named.items()} | {"tail": "uniform"}


def write_arrays() -> None:
    np.savez("float64.npz", **arrays("<f8"), meta=np.array([{"seed": 6}]))
    np.savez_compressed("float32-fortran.npz", **arrays("<f4", "F"))
    np.savez_compressed("float16-big-endian.npz", **arrays(">f2"), initial=np.array([1, 0, 0], ">i2"))
    np.savez_compressed("object.npz", **arrays("<f8") | {"policy_0": policies[0].astype(object)})
    # With so low a threshold every size and offset takes its ZIP64 form.
    zipfile.ZIP64_LIMIT = 16  # type: ignore[misc]
    np.savez_compressed("zip64.npz", **arrays(">f8", "F") | {"weights": np.array(WEIGHTS, "u1")}, initial=0)


def write_tables() -> None:
    np.NaN = np.nan  # type: ignore[misc]  # sGameSolver predates NumPy 2
    game = sgamesolver.SGame(
        [rewards[:, state, :first, :second] for state, (first, second) in enumerate(COUNTS)],
        [transitions[state, :first, :second] for state, (first, second) in enumerate(COUNTS)],
        0.9,
    )
    game.state_labels, game.player_labels = STATES, PLAYERS
    game.action_labels = [[ACTIONS[0][:first], ACTIONS[1][:second]] for first, second in COUNTS]
    game.to_table().to_csv("sgamesolver.csv")
    cells = [
        (index, step, state, player, action, policy[index, step, state, action], WEIGHTS[index])
        for index, step, state in product(range(PROFILES), range(STEPS), range(3))
        for player, policy in enumerate(policies)
        for action in range(policy.shape[3])
    ]
    tails = [(index, "tail", "", "", "", "uniform", WEIGHTS[index]) for index in range(PROFILES)]
    columns = ["profile", "step", "state", "player", "action", "probability", "weight"]
    pd.DataFrame([*cells, *tails], columns=columns).to_csv("pandas.csv")

    # One column for each action. In a workbook pandas merges the cells of the index that repeat.
    named = pd.DataFrame(cells, columns=columns).dropna()
    named["action"] = [ACTIONS[player][action] for player, action in zip(named.player, named.action, strict=True)]
    keys = ["profile", "weight", "step", "state", "player"]
    wide = named.pivot(index=keys, columns="action", values="probability")
    with pd.ExcelWriter("pandas.xlsx") as book:
        game.to_table().to_excel(book, sheet_name="game")
        wide.to_excel(book, sheet_name="list")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["soffice", "--headless", "--convert-to", "xlsx", "--outdir", folder, "pandas.xlsx"], check=True)
        Path("libreoffice.xlsx").write_bytes(Path(folder, "pandas.xlsx").read_bytes())


def write_float16() -> None:
    """Every 61st positive float16, and the powers of two with their neighbours, as NumPy prints them."""
    edges = {bits + near for bits in range(0x400, 0x7C01, 0x400) for near in (-1, 0, 1)}
    chosen = sorted(bits for bits in edges | set(range(1, 0x7C00, 61)) if bits < 0x7C00)
    words = [f"{bits}={np.array(bits, 'u2').view('f2')[()]!s}" for bits in chosen]
    Path("float16.txt").write_text("".join(" ".join(words[at : at + 8]) + "\n" for at in range(0, len(words), 8)))


write_json()
write_tables()
write_arrays()
write_float16()
