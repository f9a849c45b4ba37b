from collections.abc import Callable
from fractions import Fraction
from typing import Any

import pytest
from conftest import Command

import gapcert
from gapcert import Game, Profiles, reduce


def test_learning_and_planning_match_the_command(game: Game, command: Command, report: Callable[..., Any]) -> None:
    command("learn", "game.json", "-o", "full.json", "--episodes", 5, "--eta0", 0.3)
    assert gapcert.learn(game, episodes=5, eta0=0.3) == Profiles.load(game, "full.json")
    flags = [
        "--feedback",
        "partial",
        "--blocks",
        "4",
        "--block-length",
        "9",
        "--floor",
        "0.1",
        "--eta0",
        "0.3",
        "--seed",
        "7",
        "--steps",
        "2",
    ]
    command("learn", "game.json", "-o", "partial.json", *flags)
    sampled = gapcert.learn(game, feedback="partial", blocks=4, block_length=9, floor=0.1, eta0=0.3, seed=7, steps=2)
    assert sampled == Profiles.load(game, "partial.json")

    plan = gapcert.plan(game, epsilon=0.1, eta0=0.5, feedback="partial", delta=0.2)
    printed = report("plan", "game.json", "--epsilon", 0.1, "--eta0", 0.5, "--feedback", "partial", "--delta", 0.2)
    assert plan.to_dict() == printed and plan.episodes is None
    assert (plan.steps, plan.blocks, plan.kappa) == (3, int(printed["blocks"]), Fraction(printed["kappa"]))


def test_keywords_of_the_wrong_feedback_are_refused(game: Game) -> None:
    with pytest.raises(gapcert.UsageError, match="takes no seed"):
        gapcert.learn(game, episodes=5, eta0=1, seed=1)
    with pytest.raises(gapcert.UsageError, match="needs delta"):
        gapcert.plan(game, epsilon=1, eta0=1, feedback="partial")


def test_an_embedding_scales_the_gap(game: Game, run: Profiles) -> None:
    embedded = reduce.embed(game, "2/3")
    carried = embedded.forward(run)
    assert embedded.factor == Fraction(4, 9) and embedded.game.horizon is None
    assert gapcert.certify(embedded.game, carried).gap.upper == gapcert.certify(game, run).gap.upper * Fraction(4, 9)
    assert embedded.back(carried) == run


def test_a_truncation_moves_gaps_by_at_most_its_bounds(game: Game, run: Profiles) -> None:
    cut = reduce.truncate(game, 2)
    before, after = gapcert.certify(game, run).players, gapcert.certify(cut.game, cut.forward(run)).players
    assert cut.game.horizon == 2 and cut.bounds is not None
    assert all(0 < abs(a.gap.upper - b.gap.upper) <= most for a, b, most in zip(before, after, cut.bounds, strict=True))


def test_extraction_finds_the_equilibrium_of_matching_pennies(report: Callable[..., Any]) -> None:
    pennies = Game.from_arrays(costs=[[[[0, 1], [1, 0]]], [[[1, 0], [0, 1]]]], horizon=1)
    repeated = reduce.repeat(pennies, 4)
    profiles = repeated.forward(Profiles.from_arrays(pennies, [[[[1, 0]], [[0.5, 0.5]]]] * 2))
    found = gapcert.extract(pennies, profiles, horizon=4, rank=4)
    assert (found.profile, found.layer, found.nash_gap, found.strategies) == (2, 1, 0, ((0.5, 0.5), (0.5, 0.5)))
    assert [candidate.nash_gap for candidate in found.ranking] == [0, 0, 1, 1]
    assert gapcert.certify(pennies, found.pair).gap.upper == 0
    proved = gapcert.extract(pennies, profiles, horizon=4, certify=True)
    assert proved.certified == gapcert.certify(repeated.game, profiles) and proved.bound > proved.nash_gap

    # Two rounds of one state and four records, and the absorbing state.
    size = gapcert.size(pennies, horizon=4, discount=0.5)
    assert (size.states, size.horizon, size.max_actions) == (11, None, 2)
    pennies.save("pennies.json")
    assert size.to_dict() == report("size", "pennies.json", "--horizon", 4, "--discount", 0.5)
