"""Learn with many seeds and audit every run on Dask. On a cluster, only the `Client` changes."""

import tempfile
from functools import partial
from pathlib import Path

from distributed import Client, LocalCluster

import gapcert

BLOCK_LENGTH = 100


def train(game: gapcert.Game, folder: Path, seed: int) -> Path:
    path = folder / f"seed{seed}.jsonl"
    run = gapcert.learn(
        game, feedback="partial", blocks=100, block_length=BLOCK_LENGTH, floor=0.05, eta0=0.5, seed=seed, threads=1
    )
    run.save(path)
    return path


def main() -> None:
    game = gapcert.Game.from_arrays(rewards=[[[[1, 0], [0, 0.5]]], [[[0.5, 0], [0, 1]]]], horizon=1)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as scratch:
        folder, executor = Path(scratch), client.get_executor()
        runs = {path.stem: path for path in executor.map(partial(train, game, folder), range(8))}
        audit = gapcert.audit(
            game, runs, every=25, block_length=BLOCK_LENGTH, threads=1, executor=executor, resume=folder / "audited"
        )
    print(audit)
    assert all(run.checkpoints[-1].exact for run in audit.runs)


if __name__ == "__main__":
    main()
