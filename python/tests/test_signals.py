"""Long calls leave Python free, and stop at Ctrl-C. Each job here would run for much longer than the test."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import gapcert
from gapcert import Game, Profiles


@pytest.fixture
def endless() -> tuple[Game, Profiles]:
    """The deviator's beliefs never repeat, and what it learns matters."""
    random = np.random.default_rng(0)
    pennies = np.stack([np.eye(3), 1 - np.eye(3)])[:, None]
    game = Game.from_arrays(costs=pennies, transitions=np.ones((1, 3, 3, 1)), horizon=60)
    return game, Profiles.from_arrays(game, [random.multinomial(100, np.ones(3) / 3, (30, 1)) / 100 for _ in "ab"])


def on_threads(game: Game, profiles: Profiles) -> None:
    with ThreadPoolExecutor(1) as executor:
        gapcert.audit(game, [profiles] * 3, every=30, time_limit=3600, threads=1, executor=executor)


@pytest.mark.parametrize(
    "job",
    [
        lambda game, profiles: gapcert.certify(game, profiles, time_limit=3600, threads=1),
        lambda game, profiles: gapcert.audit(game, profiles, time_limit=3600, threads=1),
        lambda game, _: gapcert.learn(game, feedback="partial", blocks=10**5, block_length=10**6, floor=1, eta0=1),
        on_threads,
    ],
    ids=["certify", "audit", "learn", "executor"],
)
def test_another_thread_runs_and_its_ctrl_c_stops_the_job(
    endless: tuple[Game, Profiles], job: Callable[[Game, Profiles], object]
) -> None:
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            job(*endless)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_a_time_limit_gives_checked_bounds(endless: tuple[Game, Profiles]) -> None:
    result = gapcert.certify(*endless, time_limit=1)
    assert result.limit == "time" and result.gap.width > 0
    assert gapcert.check(*endless, result.certificate).gap == result.gap
    undecided = gapcert.check(*endless, result.certificate, epsilon=result.gap.lower)
    assert undecided.verdict == "undecided" and not undecided


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs /proc to see that the search has begun")
def test_the_installed_command_keeps_its_bounds_at_ctrl_c(endless: tuple[Game, Profiles]) -> None:
    endless[0].save("game.json")
    endless[1].save("run.json")
    words = [sys.executable, "-m", "gapcert", "certify", "game.json", "run.json", "--json", "--time-limit", "3600"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        # The command's handler has the second thread, and the search has the third.
        while process.poll() is None and len(os.listdir(f"/proc/{process.pid}/task")) < 3:
            time.sleep(0.01)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate()[0])["limit"] == "interrupt" and process.returncode == 3
