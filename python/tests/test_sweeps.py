import contextlib
import multiprocessing
import os
import pickle
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from distributed import Client, LocalCluster

import gapcert
from gapcert import Game, Profiles


@pytest.fixture
def runs(game: Game) -> list[Any]:
    """Six seeds, half of them in files."""
    runs: list[Any] = [
        gapcert.learn(game, feedback="partial", blocks=8, block_length=10, floor=0.1, eta0=1, seed=seed)
        for seed in range(6)
    ]
    for seed in range(3):
        runs[seed].save(f"{seed}.jsonl")
        runs[seed] = f"{seed}.jsonl"
    return runs


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        yield client


def test_each_checkpoint_is_the_gap_of_a_prefix(game: Game, run: Profiles, report: Callable[..., Any]) -> None:
    audit = gapcert.audit(Game.load("game.json"), "run.npz", at=[1, 4], block_length=5)
    assert audit.to_dict() == report("audit", "game.json", "run.npz", "--at", "1,4", "--block-length", 5)
    assert [own.episodes for own in audit.runs[0].checkpoints] == [5, 20, 30]
    for own in gapcert.audit(game, run, every=2, certificates="proofs").runs[0].checkpoints:
        proof = gapcert.Certificate.load(str(own.certificate_path))
        assert gapcert.check(game, run.prefix(own.profiles), proof).players == own.players


def test_the_standard_executors_give_the_local_results(game: Game, runs: list[Any]) -> None:
    local = gapcert.audit(game, runs, every=2)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        with executor:
            assert gapcert.audit(game, runs, every=2, executor=executor) == local


def test_a_forked_worker_can_use_threads_after_its_parent_did(game: Game) -> None:
    jobs = [
        partial(gapcert.plan, game, epsilon=1, eta0=1, feedback="partial", delta=0.1),
        partial(gapcert.learn, game, feedback="partial", blocks=2, block_length=10**5, floor=0.1, eta0=1),
        partial(gapcert.audit, game, gapcert.learn(game, episodes=4, eta0=1), eta0=1),
    ]
    local = [job() for job in jobs]
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        assert [executor.submit(job).result() for job in jobs] == local


@pytest.mark.parametrize("keywords", [{"every": 0}, {"at": [0]}, {"block_length": 0}, {"block_length": 2**63}])
def test_bad_settings_are_refused_before_any_run(game: Game, keywords: dict[str, Any]) -> None:
    with pytest.raises(gapcert.UsageError, match=next(iter(keywords))):
        gapcert.audit(game, "absent.json", **keywords)


def test_a_pool_that_breaks_is_reported_and_the_same_call_goes_on(game: Game, runs: list[Any]) -> None:
    """A process pool, unlike Dask, gives up when a worker dies. The last run is a pipe, so it never ends."""
    local, others = gapcert.audit(game, runs, every=2), set(multiprocessing.active_children())
    os.mkfifo("pipe")

    def kill_before_the_last(done: int, total: int) -> None:
        if done == total - 1:
            (worker,) = set(multiprocessing.active_children()) - others
            worker.kill()

    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(gapcert.BrokenRunError, match=r"pipe: .*BrokenProcessPool"):
        gapcert.audit(game, [*runs[:5], "pipe"], every=2, executor=pool, resume="kept", progress=kill_before_the_last)
    again = gapcert.audit(game, runs, every=2, resume="kept")
    assert [run.resumed for run in again.runs] == [4, 4, 4, 4, 4, 0]
    assert [run.checkpoints for run in again.runs] == [run.checkpoints for run in local.runs]


def test_a_broken_run_loses_no_other(game: Game, run: Profiles) -> None:
    with pytest.raises(gapcert.BrokenRunError, match=r"absent\.json") as raised:
        gapcert.audit(game, ["absent.json", run])
    broken, whole = raised.value.audit.runs
    assert broken.error and whole.checkpoints == gapcert.audit(game, run).runs[0].checkpoints


def test_dask_gives_the_local_results_and_repeats_no_finished_run(game: Game, runs: list[Any], client: Client) -> None:
    local, executor = gapcert.audit(game, runs, every=2, epsilon=0.3), client.get_executor()
    assert gapcert.audit(game, runs, every=2, epsilon=0.3, executor=executor) == local

    gapcert.audit(game, runs[:4], every=2, epsilon=0.3, executor=executor, resume="kept")
    written = {path: path.stat().st_mtime_ns for path in Path("kept").rglob("*.json")}
    again = gapcert.audit(game, runs, every=2, epsilon=0.3, executor=executor, resume="kept")
    assert [run.resumed for run in again.runs] == [4, 4, 4, 4, 0, 0]
    assert [run.checkpoints for run in again.runs] == [run.checkpoints for run in local.runs]
    assert len(written) == 16 and all(path.stat().st_mtime_ns == time for path, time in written.items())


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs /proc to find the worker")
def test_a_worker_that_is_killed_in_a_task_loses_nothing(game: Game, runs: list[Any], client: Client) -> None:
    """The first run's file is a pipe, which holds its worker inside the task until that worker is killed."""
    local, workers = gapcert.audit(game, runs, every=2), client.run(os.getpid)
    pipe = Path(runs[0]).resolve()
    os.rename(pipe, "whole")
    os.mkfifo(pipe)

    def reader() -> int:
        while True:
            for worker in workers.values():
                # A descriptor can close while the others are being listed.
                with contextlib.suppress(FileNotFoundError):
                    if any(link.readlink() == pipe for link in Path(f"/proc/{worker}/fd").iterdir()):
                        return worker
            time.sleep(0.01)

    with ThreadPoolExecutor(1) as background:
        sweep = background.submit(gapcert.audit, game, runs, every=2, executor=client.get_executor())
        with pipe.open("w"):
            victim = reader()
            os.replace("whole", pipe)
            os.kill(victim, signal.SIGKILL)
            assert sweep.result() == local
    assert len(set(workers.values()) - {os.getpid()}) == 2


def die_once(mark: Path, task: Callable[[], str]) -> str:
    """The first worker to get here is killed, after it has done the task's work and before it can give the result."""
    result = task()
    with contextlib.suppress(FileExistsError):
        mark.touch(exist_ok=False)
        os.kill(os.getpid(), signal.SIGKILL)
    return result


class Deadly(Executor):
    """Counts its tasks, and loses one worker to them."""

    def __init__(self, client: Client) -> None:
        client.wait_for_workers(2)
        self.inner, self.mark, self.count = client.get_executor(), Path("killed").resolve(), 0

    def submit(self, task: Any) -> Any:
        self.count += 1
        return self.inner.submit(partial(die_once, self.mark, task))


def test_one_runs_checkpoints_are_separate_tasks_and_outlive_a_worker(game: Game, client: Client) -> None:
    gapcert.learn(game, episodes=12, eta0=1).save("long.jsonl")
    executor, options = Deadly(client), {"every": 2, "eta0": 1, "epsilon": 0.2}
    shared = gapcert.audit(game, "long.jsonl", executor=executor, **options)
    assert shared == gapcert.audit(game, "long.jsonl", **options) and shared.runs[0].theorem_bound
    assert executor.count == 6 and executor.mark.exists()


def test_the_players_of_a_large_game_are_separate_tasks_and_outlive_a_worker(client: Client) -> None:
    random, shape = np.random.default_rng(0), (5_000, 2, 2, 2)
    game = Game.from_arrays(
        rewards=random.random((3, *shape)), next_states=random.integers(5_000, size=shape), horizon=np.inf, discount=0.9
    )
    played = Profiles.from_arrays(game, list(random.dirichlet([1, 1], (3, 1, 5_000))))
    assert len(pickle.dumps(played)) < len(game.to_json()) / 2 and pickle.loads(pickle.dumps(played)) == played
    executor, local = Deadly(client), gapcert.certify(game, played, fast=True)
    merged = gapcert.certify(game, played, fast=True, executor=executor)
    assert executor.count == 3 and executor.mark.exists() and merged.limit is None
    assert gapcert.check(game, played, merged.certificate).players == merged.players
    for ours, theirs in zip(merged.players, local.players, strict=True):
        assert ours.gap.width < 1e-8 and ours.gap.lower <= theirs.gap.upper and theirs.gap.lower <= ours.gap.upper


@pytest.mark.parametrize("kind", ["markov", "states", "history", "swap"])
def test_merged_exact_parts_are_the_local_certificate(game: Game, run: Profiles, kind: Any) -> None:
    with ThreadPoolExecutor(2) as executor:
        for listed, options in ((run, {}), (run.redrawn(), {"perfect": True, "best_response": True})):
            local = gapcert.certify(game, listed, deviations=kind, **options)
            merged = gapcert.certify(game, listed, deviations=kind, executor=executor, **options)
            assert (merged, merged.certificate) == (local, local.certificate)
        assert merged.best_response.profiles == local.best_response.profiles


def test_merged_enclosures_meet_the_goals_or_say_which_limit_came_first() -> None:
    instances = Path(__file__).parents[2] / "instances"
    game = Game.load(instances / "forever.game.json")
    listed = Profiles.load(game, instances / "forever.profiles.json")
    with ThreadPoolExecutor(2) as executor:
        for fast in (False, True):
            merged = gapcert.certify(game, listed, tolerance=0.03, fast=fast, executor=executor)
            assert merged.limit is None and gapcert.check(game, listed, merged.certificate).gap.width <= 0.03
        assert gapcert.certify(game, listed, time_limit=0, executor=executor).limit == "time"
        with pytest.raises(gapcert.UsageError, match="one profile"):
            gapcert.certify(game, listed, perfect=True, executor=executor)


def test_shared_checkpoints_keep_their_certificates_their_resumption_and_their_progress(
    game: Game, runs: list[Any]
) -> None:
    calls, options = [], {"every": 2, "resume": "kept", "certificates": "proofs"}
    shared = gapcert.audit(game, runs, tasks_per_run=3, progress=lambda *both: calls.append(both), **options)
    again = gapcert.audit(game, runs, tasks_per_run=2, **options)
    assert calls == [(done, 6) for done in range(1, 7)] and [run.resumed for run in again.runs] == [4] * 6
    assert [run.checkpoints for run in shared.runs] == [
        run.checkpoints for run in gapcert.audit(game, runs, **options).runs
    ]
