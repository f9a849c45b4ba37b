import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import gapcert
from gapcert import Game, Profiles

STATES = 40


def drawn(states=STATES):
    """Sparse arrays whose chances are eighths, so that floats add them exactly, and their dense form."""
    random = np.random.default_rng(3)
    following = random.integers(states, size=(states, 2, 3, 4))
    chances = random.multinomial(8, [0.25] * 4, (states, 2, 3)) / 8
    dense = np.zeros((states, 2, 3, states))
    np.add.at(dense, (*np.indices(following.shape)[:3], following), chances)
    common = {"rewards": random.random((2, states, 2, 3)), "horizon": math.inf, "discount": 0.9}
    return common, following, chances, dense


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array, sparse.coo_matrix, sparse.lil_matrix])
def test_every_sparse_form_is_the_dense_game(kind):
    common, following, chances, dense = drawn()
    expected = Game.from_arrays(transitions=dense, **common)
    assert Game.from_arrays(next_states=following, next_chances=chances, **common) == expected
    assert Game.from_arrays(transitions=kind(dense.reshape(-1, STATES)), **common) == expected


def test_entries_that_a_matrix_holds_twice_are_added_exactly():
    # In floats 0.1 + 0.2 is not 0.3, and the row would need a repair.
    matrix = sparse.coo_array(([0.1, 0.2, 0.7], ([0, 0, 0], [0, 0, 1])), shape=(2, 2))
    game = Game.from_arrays(costs=[[[1], [0]]], transitions=matrix, horizon=2, strict=True)
    assert list(game.to_arrays(sparse=True)["next_chances"][0, 0]) == [Fraction(3, 10), Fraction(7, 10)]


@pytest.mark.parametrize("shape", [(STATES, STATES * 6), (STATES * 6, STATES * 2), (STATES * 3, STATES)])
def test_a_matrix_of_another_shape_is_refused(shape):
    with pytest.raises(gapcert.InputError, match="the game"):
        Game.from_arrays(transitions=sparse.csr_array(shape), **drawn()[0])


def test_shared_payoffs_and_sparse_arrays_come_back_from_files_and_pickles():
    common, following, _, _ = drawn()
    shared = common["rewards"][:, :1]
    game = Game.from_arrays(**common | {"rewards": shared}, next_states=following[..., 0])
    spelt = Game.from_arrays(**common | {"rewards": shared.repeat(STATES, 1)}, next_states=following[..., 0])
    game.save("game.npz")
    assert np.load("game.npz")["rewards"].shape == (2, 1, 2, 3) and "transitions" not in np.load("game.npz")
    assert game == spelt == Game.load("game.npz") == pickle.loads(pickle.dumps(game))
    assert Game.from_arrays(**game.to_arrays()) == game


def test_fast_bounds_hold_what_numpy_solves():
    states = 300
    common, following, chances, dense = drawn(states)
    game = Game.from_arrays(next_states=following, next_chances=chances, **common)
    rows = [np.full((states, actions), 1 / actions) for actions in (2, 3)]
    profiles = Profiles.from_arrays(game, [row[None] for row in rows])
    result = gapcert.certify(game, profiles, fast=True)
    assert result.limit is None and not result.exact and "±" in result._repr_html_().split("<details>")[0]
    assert gapcert.check(game, profiles, result.certificate).players == result.players

    gaps = []
    for player, report in enumerate(result.players):
        rewards, moves = common["rewards"][player].mean(2 - player), dense.mean(2 - player)
        value = np.linalg.solve(np.eye(states) - 0.9 * moves.mean(1), rewards.mean(1))
        best = value
        for _ in range(400):
            best = (rewards + 0.9 * moves @ best).max(1)
        gaps.append(best[0] - value[0])
        assert 0 < report.value_error < 1e-8 and abs(report.value - value[0]) <= report.value_error + 1e-13
        assert report.gap.lower - 1e-13 <= gaps[-1] <= report.gap.upper + 1e-13 and report.gap.width < 1e-8
    assert result.gap_sum.lower - 1e-13 <= sum(gaps) <= result.gap_sum.upper + 1e-13
    assert gapcert.audit(game, profiles, fast=True).runs[0].checkpoints[0].players == result.players


def test_a_game_with_no_discount_needs_play_that_ends():
    # Each try costs 1. The first action succeeds a quarter of the time, and the second half.
    def tries(chance):
        moves = [[[1 - chance, chance], [0.5, 0.5]], [[0, 0], [0, 0]]]
        game = Game.from_arrays(costs=[[[1, 1], [0, 0]]], transitions=moves, horizon=math.inf)
        return gapcert.certify(game, Profiles.from_arrays(game, [[[[1, 0], [1, 0]]]]))

    assert (tries(0.25).players[0].value, tries(0.25).gap.upper) == (4, 2)
    with pytest.raises(gapcert.InputError, match="for ever"):
        tries(0)
