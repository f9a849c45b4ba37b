"""Takes an OpenSpiel game from `load_game` to a checked certificate for uniform play, and prints each part's seconds.

usage: python bench/spiel.py [GAME...]    where gapcert and open_spiel are installed
"""

from __future__ import annotations

import resource
import sys
from itertools import pairwise
from time import perf_counter

import pyspiel
from measure import figure, heading, row
from open_spiel.python.policy import UniformRandomPolicy

import gapcert


def main() -> None:
    heading("From OpenSpiel, in seconds", "game", "states", "tabulate", "policy", "certify", "check", "all", "MB")
    for name in sys.argv[1:] or ["tic_tac_toe", "markov_soccer", "laser_tag(zero_sum=true)"]:
        times = [perf_counter()]
        source = pyspiel.load_game(name)
        table = gapcert.adapters.openspiel.tabulate(source, discount=0.99)
        times.append(perf_counter())
        uniform = table.profiles(UniformRandomPolicy(source))
        times.append(perf_counter())
        result = gapcert.certify(table.game, uniform, fast=True)
        times.append(perf_counter())
        if gapcert.check(table.game, uniform, result.certificate).gap != result.gap or result.limit:
            raise SystemExit(f"{name}: the bounds are too wide, or the checker reports others")
        times.append(perf_counter())
        spans = [later - earlier for earlier, later in [*pairwise(times), (times[0], times[-1])]]
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        row(f"`{name}`", f"{len(table.states):,}", *map(figure, spans), figure(megabytes))


if __name__ == "__main__":
    main()
