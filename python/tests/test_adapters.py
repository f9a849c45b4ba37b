"""Each adapter against its own package's idea of values and regrets, on games with unequal axes."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pygambit
import pyspiel
import pytest
import sgamesolver

import gapcert
from gapcert import adapters


def test_gambits_payoffs_and_regrets_are_ours_exactly() -> None:
    random, shape = np.random.default_rng(0), (2, 3, 4)
    payoffs = random.integers(-9, 9, (3, *shape)).astype(object) * Fraction(1, 7)
    source = pygambit.Game.from_arrays(*payoffs, title='a "title"')
    rows = [[Fraction(int(count), 11) for count in random.multinomial(11, np.ones(n) / n)] for n in shape]
    mixed = source.mixed_strategy_profile(rows, rational=True)
    game = adapters.gambit.game(source)
    result = gapcert.certify(game, adapters.gambit.profiles(game, mixed))
    assert game.name == source.title and game.players == tuple(player.label for player in source.players)
    for player in result.players:
        assert (player.value, player.gap.upper) == (mixed.payoff(player.name), mixed.player_regret(player.name))
    rounded = source.mixed_strategy_profile([list(map(float, row)) for row in rows])
    floats = gapcert.certify(game, adapters.gambit.profiles(game, rounded))
    assert floats.gap.upper == pytest.approx(result.gap.upper) and result.gap.upper > 0


def test_a_mixture_of_gambits_equilibria_is_a_coarse_correlated_one() -> None:
    source = pygambit.Game.from_arrays([[3, 0], [0, 2]], [[2, 0], [0, 3]])
    equilibria, game = pygambit.nash.enummixed_solve(source).equilibria, adapters.gambit.game(source)
    assert [gapcert.certify(game, adapters.gambit.profiles(game, own)).gap.upper for own in equilibria] == [0, 0, 0]
    assert gapcert.certify(game, adapters.gambit.profiles(game, equilibria, [1, 2, 3])).gap.upper < 0


def test_a_gambit_tree_becomes_its_strategic_form() -> None:
    with open("entry.efg", "w") as file:
        file.write(
            'EFG 2 R "entry" { "entrant" "incumbent" }\n""\np "" 1 1 "" { "out" "in" } 0\nt "" 1 "a" { 0, 4 }\n'
            'p "" 2 1 "" { "fight" "share" "yield" } 0\nt "" 2 "b" { -1, -1 }\nt "" 3 "c" { 1, 2 }\n'
            't "" 4 "d" { 3, 0 }\n'
        )
    source = pygambit.read_efg("entry.efg")
    game = adapters.gambit.game(source)
    result = gapcert.certify(game, adapters.gambit.profiles(game, source.mixed_behavior_profile(rational=True)))
    # Entering pays 1 against uniform play, and sharing pays 2 where uniform play pays 1/3, half of the time.
    assert [player.gap.upper for player in result.players] == [Fraction(1, 2), Fraction(5, 6)]


@pytest.mark.parametrize("shape", [(2, 3), (2, 3, 4)])
def test_openspiel_plays_out_to_the_same_values(shape: tuple[int, ...]) -> None:
    random = np.random.default_rng(1)
    utilities = random.random((len(shape), *shape))
    matrix = len(shape) == 2
    source = pyspiel.create_matrix_game(*utilities.tolist()) if matrix else pyspiel.create_tensor_game(list(utilities))
    game = adapters.openspiel.game(source)

    def returns(joint: tuple[int, ...]) -> list[float]:
        state = source.new_initial_state()
        state.apply_actions(list(joint))
        return list(state.returns())

    for joint in np.ndindex(shape):
        pure = [np.eye(count)[action] for count, action in zip(shape, joint, strict=True)]
        result = gapcert.certify(game, adapters.openspiel.profiles(game, [pure]), threads=1)
        assert [float(player.value) for player in result.players] == returns(joint)


def test_openspiels_named_games_keep_their_actions() -> None:
    game = adapters.openspiel.game(pyspiel.load_matrix_game("matrix_rps"))
    assert game.states()[0].actions[1] == ("Rock", "Paper", "Scissors")
    cycle = adapters.openspiel.profiles(game, [[row, row] for row in np.eye(3)])
    assert gapcert.certify(game, cycle).gap.upper == 0
    with pytest.raises(TypeError, match="extensive_to_tensor_game"):
        adapters.openspiel.game(pyspiel.load_game("kuhn_poker"))


def test_sgamesolvers_values_are_ours_at_every_state() -> None:
    source = sgamesolver.SGame.random_game(3, 3, [[2, 3, 1], [4, 2, 2], [1, 2, 2]], delta=0.8, seed=2)
    strategies = source.random_strategy(seed=3)
    values = source.get_values(strategies)
    starts = [(0, values[0]), (source.state_labels[1], values[1]), ([0, 0, 1], values[2]), (None, values.mean(axis=0))]
    for initial, expected in starts:
        game = adapters.sgamesolver.game(source, initial)
        result = gapcert.certify(game, adapters.sgamesolver.profiles(game, strategies))
        assert [float(player.value) for player in result.players] == pytest.approx(expected, rel=1e-12)
    assert game.players == tuple(source.player_labels)


def test_sgamesolvers_equilibrium_has_a_tiny_gap_and_its_start_does_not() -> None:
    source = sgamesolver.SGame.random_game(3, 2, [[2, 3], [3, 2], [2, 2]], delta=0.9, seed=4)
    homotopy = sgamesolver.homotopy.LogTracing(source)
    homotopy.solver_setup()
    homotopy.solve()
    game = adapters.sgamesolver.game(source)
    solved = adapters.sgamesolver.profiles(game, homotopy.equilibrium)
    assert 0 <= gapcert.certify(game, solved).gap.upper < 1e-4
    assert gapcert.certify(game, adapters.sgamesolver.profiles(game, source.centroid_strategy())).gap.lower > 0.1


def test_sgamesolvers_special_cases() -> None:
    source = sgamesolver.SGame.one_shot_game(np.array([[[1.0, 0], [0, 0]], [[0, 0], [0, 2]]]))
    game = adapters.sgamesolver.game(source)
    result = gapcert.certify(game, adapters.sgamesolver.profiles(game, source.centroid_strategy()))
    assert game.horizon == 1 and [player.gap.upper for player in result.players] == [0.25, 0.5]
    with pytest.raises(gapcert.InputError, match="one discount"):
        adapters.sgamesolver.game(sgamesolver.SGame.random_game(2, 3, 2, delta=[0.5, 0.6, 0.6], seed=0))
    with pytest.raises(gapcert.InputError, match="sum"):
        adapters.sgamesolver.game(sgamesolver.SGame([np.ones((1, 2))], [np.full((2, 1), 0.5)], 0.9))


def test_a_gap_at_a_state_is_what_sgamesolver_gives_the_best_pure_deviation() -> None:
    counts = [[2, 3], [3, 1], [1, 2]]
    source = sgamesolver.SGame.random_game(3, 2, counts, delta=0.7, seed=5)
    strategies = source.random_strategy(zeros=True, seed=6)

    def best(player: int) -> Any:
        deviations = []
        for actions in np.ndindex(*source.nums_actions[:, player]):
            deviated = strategies.copy()
            deviated[:, player] = np.eye(3)[list(actions)]
            deviations.append(source.get_values(deviated)[:, player])
        return np.max(deviations, axis=0)

    gains = np.stack([best(0), best(1)], axis=1) - source.get_values(strategies)
    for state, label in enumerate(source.state_labels):
        game = adapters.sgamesolver.game(source, {label: 1})
        result = gapcert.certify(game, adapters.sgamesolver.profiles(game, strategies))
        assert [float(player.gap.upper) for player in result.players] == pytest.approx(gains[state], rel=1e-9)


def test_each_action_label_stays_with_its_payoffs() -> None:
    rows, columns = ["up", "down"], ["left", "middle", "right"]
    payoffs = np.arange(12.0).reshape(2, 2, 3)
    stochastic = sgamesolver.SGame.one_shot_game(payoffs)
    stochastic.action_labels = [[rows, columns]]
    spiel = pyspiel.create_matrix_game("game", "game", rows, columns, *payoffs.tolist())
    Path("game.nfg").write_text(
        'NFG 1 R "" { "a" "b" } { { "up" "down" } { "left" "middle" "right" } } ""\n0 6 3 9 1 7 4 10 2 8 5 11\n'
    )
    gambit = pygambit.read_nfg("game.nfg")
    assert (np.array(gambit.to_arrays()) == payoffs).all()
    for game in (adapters.sgamesolver.game(stochastic), adapters.openspiel.game(spiel), adapters.gambit.game(gambit)):
        assert game.states()[0].actions == (tuple(rows), tuple(columns))
        assert (game.to_arrays()["rewards"].reshape(2, 2, 3) == payoffs).all()


def test_profiles_in_the_wrong_form_are_refused() -> None:
    source = pygambit.Game.from_arrays([[3, 0], [0, 2]], [[2, 0], [0, 3]])
    game = adapters.gambit.game(source)
    with pytest.raises(TypeError, match=r"\.equilibria"):
        adapters.gambit.profiles(game, pygambit.nash.enummixed_solve(source))
    for strategies in ([[1, 0], [1, 0]], [[[1, 0]]]):
        with pytest.raises(gapcert.InputError, match=r"profile 1: .*\[profile\]\[player\]\[action\]"):
            adapters.openspiel.profiles(game, strategies)
    stochastic = sgamesolver.SGame.random_game(2, 2, 3, seed=0)
    with pytest.raises(gapcert.InputError, match="shape"):
        adapters.sgamesolver.profiles(game, stochastic.centroid_strategy())
    for initial in (2, -1, [1]):
        with pytest.raises(gapcert.UsageError, match="initial"):
            adapters.sgamesolver.game(stochastic, initial)
