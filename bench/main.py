"""Measures gapcert beside its peers, confirms that their answers agree, and prints tables in Markdown.

usage: bench/run [large] [lists] [exact] [enclosures] [grids] [kinds] [thin] [scaling] [commands]
                 [verified] [gmp] [--only NAME,...] [--no-peers]
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

from grids import grids
from kinds import kinds, thin
from large import large, lists
from measure import (
    BENCH,
    GAPCERT,
    WORK,
    Peer,
    compared,
    confirm,
    figure,
    heading,
    median,
    medians,
    peer,
    row,
    run,
    workload,
)
from scaling import scaling
from verified import verified

CERTIFICATE = WORK / "certificate.json"

# The seconds that each peer gets: Storm in floats, Storm in rationals, and OpenSpiel. A peer that
# fails on a smaller workload of the same kind is not run.
EXACT: dict[str, tuple[int | None, int | None, int | None]] = {
    "battle": (120, 20, 120),
    "routing": (120, 20, 120),
    "public-goods": (120, 20, 120),
    "trap": (120, 20, 120),
    "peer-h5": (120, None, 120),
    "peer-h7": (120, 120, 20),
    "exact-h10": (120, None, None),
    "exact-h12": (120, None, None),
    "exact-3p": (120, None, None),
    "exact-3p-h6": (None, None, None),
    "crowd": (None, None, None),
    "repeat-h16": (120, None, None),
    "wide-t1": (120, 120, None),
    "forever-t1": (120, 200, None),
}
ENCLOSED = ["long-t2", "long-t8", "long-learned", "forever-t4", "lq-20", "lq-infinite"]


def exact(names: list[str], peers: bool) -> None:
    columns = "gapcert", "1 thread", "MB", "certificate, kB", "check", "Storm, floats", "Storm, exact", "OpenSpiel"
    heading("Exact gaps, in seconds", "workload", *columns)
    for name in [name for name in EXACT if not names or name in names]:
        files = workload(name)
        command = GAPCERT, "certify", *files, "-o", CERTIFICATE, "--json"
        alone, ours = medians((*command, "--threads", 1), command)
        check = median(GAPCERT, "check", *files, CERTIFICATE, "--json")
        if not ours.json()["exact"] or check.json()["players"] != ours.json()["players"]:
            raise SystemExit(f"{name}: the gap is not exact, or the checker reports another")
        routes = ("peer_storm.py",), ("peer_storm.py", "--exact"), ("peer_openspiel.py",)
        others = [
            peer(script, files, *flags, timeout=limit) if peers and limit else None
            for (script, *flags), limit in zip(routes, EXACT[name], strict=True)
        ]
        for other in filter(None, others):
            confirm(name, ours.json(), other)
        own = ours.seconds, alone.seconds, ours.megabytes, CERTIFICATE.stat().st_size / 1e3, check.seconds
        row(f"`{name}`", *map(figure, own), *(compared(other, ours.seconds) for other in others))


def enclose(names: list[str], peers: bool) -> None:
    columns = "gap at least", "width", "seconds", "MB", "certificate, MB", "check, s", "Storm's width"
    heading("Enclosures after a minute", "workload", *columns)
    # Storm uses one core, so two of its runs go side by side, before gapcert's.
    with ThreadPoolExecutor(2) as pool:
        storms = list(pool.map(lambda name: storm_bounds(name) if peers else None, names))
    for name, storm in zip(names, storms, strict=True):
        files = workload(name)
        ours = run(GAPCERT, "certify", *files, "-o", CERTIFICATE, "--json", codes=(0, 3))
        check = run(GAPCERT, "check", *files, CERTIFICATE, "--json")
        if check.json()["players"] != ours.json()["players"]:
            raise SystemExit(f"{name}: the checker reports other bounds")
        lower, upper = (Fraction(ours.json()["gap"][end]) for end in ("lower", "upper"))
        theirs = "" if storm is None else "no answer"
        if storm and storm.gaps:
            confirm(name, ours.json(), storm)
            lows = [low for low, _ in storm.gaps if low is not None]
            theirs = figure(max(high for _, high in storm.gaps) - max(lows)) if lows else "no lower bound"
        own = ours.seconds, ours.megabytes, CERTIFICATE.stat().st_size / 1e6, check.seconds
        row(f"`{name}`", f"{float(lower):.7f}", f"{float(upper - lower):.2e}", *map(figure, own), theirs)


def storm_bounds(name: str) -> Peer:
    return peer("peer_storm.py", workload(name), "--seconds", 60, timeout=100)


def enclosures(names: list[str], peers: bool) -> None:
    enclose(names or ENCLOSED, peers)


def commands(names: list[str], peers: bool) -> None:
    heading("Other commands", "job", "seconds", "MB")
    repeated, embedded = WORK / "repeated.json", WORK / "embedded.json"
    jobs: dict[str, list[str | Path | int]] = {
        "`reduce repeat`, n = 100, H = 20": [
            "reduce",
            "repeat",
            workload("bimatrix-100")[0],
            "--horizon",
            20,
            "-o",
            repeated,
        ],
        "`reduce embed` of that": ["reduce", "embed", repeated, "--discount", "0.9", "-o", embedded],
        "`size` of that": ["size", embedded],
    }
    for name in ("battle", "routing", "public-goods", "trap"):
        jobs[f"`audit --every 50`, {name}"] = ["audit", *workload(name), "--every", 50]
    jobs["`experiments`"] = ["experiments", "-o", WORK / "experiments"]
    for title, words in jobs.items():
        result = median(GAPCERT, *words)
        row(title, figure(result.seconds), figure(result.megabytes))


def gmp(names: list[str], peers: bool) -> None:
    target = WORK / "gmp"
    run(
        "cargo",
        "build",
        "--release",
        "--locked",
        "--features",
        "gmp",
        "--target-dir",
        target,
        "--manifest-path",
        BENCH.parent / "Cargo.toml",
    )
    heading("The gmp feature, in seconds", "workload", "default", "gmp")
    for name in names or ["routing", "exact-h10", "wide-t1", "forever-t1", "deep-t1"]:
        builds = {GAPCERT: CERTIFICATE, target / "release" / "gapcert": WORK / "gmp-certificate.json"}
        results = medians(*((binary, "certify", *workload(name), "-o", path) for binary, path in builds.items()))
        if len({path.read_bytes() for path in builds.values()}) != 1:
            raise SystemExit(f"{name}: the two builds write different certificates")
        row(f"`{name}`", *(figure(result.seconds) for result in results))


def main() -> None:
    parts: list[Callable[[list[str], bool], None]] = [
        large,
        lists,
        exact,
        enclosures,
        grids,
        kinds,
        thin,
        scaling,
        commands,
        verified,
        gmp,
    ]
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="the default is all but verified and gmp")
    parser.add_argument("--only", default="", help="workloads, separated by commas")
    parser.add_argument("--no-peers", action="store_true")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(by_name):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    WORK.mkdir(parents=True, exist_ok=True)
    for part in args.parts or list(by_name)[:-2]:
        by_name[part](list(filter(None, args.only.split(","))), not args.no_peers)


if __name__ == "__main__":
    main()
