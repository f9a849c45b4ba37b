import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import gapcert

Command = Callable[..., subprocess.CompletedProcess[str]]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command() -> Command:
    """Runs the `gapcert` command that the wheel installed."""
    program = Path(sys.executable).with_name("gapcert")
    return lambda *words: subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)


@pytest.fixture
def report(command: Command) -> Callable[..., Any]:
    return lambda *words: json.loads(command(*words, "--json").stdout)


@pytest.fixture
def game() -> gapcert.Game:
    """Three steps and two states. The players have 2 and 3 actions, so that no two axes can be swapped."""
    random = np.random.default_rng(0)
    game = gapcert.Game.from_arrays(
        rewards=random.random((2, 2, 2, 3)), transitions=random.dirichlet([1, 1], (2, 2, 3)), horizon=3
    )
    game.save("game.json")
    return game


@pytest.fixture
def run(game: gapcert.Game) -> gapcert.Profiles:
    random = np.random.default_rng(1)
    policies = [random.dirichlet(np.ones(actions), (6, 3, 2)) for actions in (2, 3)]
    np.savez("run.npz", policy_0=policies[0], policy_1=policies[1])
    return gapcert.Profiles.from_arrays(game, policies)
