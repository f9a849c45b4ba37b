"""Times the verified checker beside the Rust one."""

from __future__ import annotations

import sys
from pathlib import Path

from large import CERTIFICATE
from measure import BENCH, GAPCERT, WORK, figure, heading, medians, row, run

PROJECT = BENCH.parent


def job(name: str) -> list[Path]:
    """A stored certificate with its game and list, or else a large game, perhaps with flags for `certify`."""
    name, *flags = name.split()
    stored = PROJECT / "certificates" / f"{name}.cert.json"
    folder = PROJECT / "instances" if stored.exists() else WORK
    inputs = [folder / f"{name}.{ending}.json" for ending in ("game", "profiles")]
    if stored.exists():
        return [*inputs, stored]
    run(sys.executable, BENCH / "large_games.py", WORK, name, "--json")
    run(GAPCERT, "certify", *inputs, *flags, "-o", CERTIFICATE)
    return [*inputs, CERTIFICATE]


def verified(names: list[str], peers: bool) -> None:
    run(PROJECT / "proof" / "build")
    heading("The verified checker", "certificate", "`check`, s", "verified, s", "MB")
    for name in names or ["forever", "routing", "public-goods", "soccer", "soccer --fast", "soccer-10k --fast"]:
        files = job(name)
        in_rust, in_coq = medians([GAPCERT, "check", *files], [PROJECT / "proof" / "gapcert-verified", *files])
        row(f"`{name}`", figure(in_rust.seconds), figure(in_coq.seconds), figure(in_coq.megabytes))
