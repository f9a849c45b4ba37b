import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import gapcert
from gapcert import Game, Profiles, Recorder

UNIFORM = [np.full((2, 2), 0.5), [["1/3"] * 3] * 2]
OPENING = """
import gapcert, os, resource, signal
recorder = gapcert.Recorder(gapcert.Game.load("game.json"), "run.jsonl", sync=False)
uniform = [[[0.5] * 2] * 2, [["1/3"] * 3] * 2]
"""


def test_a_recording_is_the_list_of_its_episodes(game: Game, report: Callable[..., Any]) -> None:
    random, weights = np.random.default_rng(2), [0, 1, "1/3", 2]
    policies = [random.dirichlet(np.ones(actions), (4, 2, 2)).astype("f4") for actions in (2, 3)]
    with Recorder(game, "run.jsonl") as recorder:
        for episode, weight in enumerate(weights):
            recorder.append([own[episode] for own in policies], weight=weight, tail="uniform")
    expected = Profiles.from_arrays(game, policies, weights, tail="uniform")
    assert Profiles.load(game, "run.jsonl") == expected and recorder.repaired_rows == expected.repairs.rows > 0
    last = report("audit", "game.json", "run.jsonl")["runs"][0]["checkpoints"][-1]
    assert last["gap"] == gapcert.certify(game, expected).gap.to_dict()


def test_a_killed_process_loses_no_episode(game: Game) -> None:
    script = OPENING + "for _ in range(7): recorder.append(uniform)\nos.kill(os.getpid(), signal.SIGKILL)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    assert gapcert.audit(game, "run.jsonl").runs[0].checkpoints[-1].profiles == 7


def test_a_write_that_fails_halfway_is_taken_back(game: Game) -> None:
    script = OPENING + "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\nwhile True: recorder.append(uniform)"
    assert b"FileError" in subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).stderr
    lines = Path("run.jsonl").read_bytes().splitlines(keepends=True)
    assert 1000 % len(lines[0]) and len(Profiles.load(game, "run.jsonl")) == len(lines) == 1000 // len(lines[0])


def test_resuming_mends_a_file_that_was_cut_anywhere(game: Game) -> None:
    path = Path("run.jsonl")
    with Recorder(game, path) as recorder:
        recorder.append(UNIFORM)
    line = path.read_bytes()
    for cut in range(2 * len(line) + 1):
        path.write_bytes((2 * line)[:cut] + b"\0" * (cut % 3))
        kept = (cut + 1) // len(line)
        with Recorder(game, path, resume=True, sync=False) as recorder:
            assert len(recorder) == kept
            recorder.append(UNIFORM)
        assert path.read_bytes() == line * (kept + 1)


@pytest.mark.parametrize("text", ["notes", '[{"tail":"uniform"}]', '{"players": []}', '{"tail":[[[1]]]}\n{"ta'])
def test_other_files_are_left_alone(game: Game, text: str) -> None:
    path = Path("other.jsonl")
    path.write_text(text)
    with pytest.raises(gapcert.UsageError, match="resume=True"):
        Recorder(game, path)
    with pytest.raises(gapcert.InputError, match=r"other\.jsonl"):
        Recorder(game, path, resume=True)
    assert path.read_text() == text


def test_mistakes_are_refused_at_once(game: Game) -> None:
    with pytest.raises(gapcert.UsageError, match=r"\.jsonl"):
        Recorder(game, "run.jsonl.gz")
    with Recorder(game, "run.jsonl") as recorder:
        recorder.append(UNIFORM)
        with pytest.raises(gapcert.InputError, match=r'run\.jsonl, profile 2: state "0", player "player 1"'):
            recorder.append([np.ones((2, 2)), UNIFORM[1]])
        with pytest.raises(gapcert.UsageError, match="weight"):
            recorder.append(UNIFORM, weight=-1)
        with pytest.raises(gapcert.UsageError, match="another recorder"):
            Recorder(game, "run.jsonl", resume=True)
    with pytest.raises(gapcert.UsageError, match="closed"):
        recorder.append(UNIFORM)
    assert len(Profiles.load(game, "run.jsonl")) == 1
