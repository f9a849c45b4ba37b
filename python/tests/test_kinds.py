"""Correlated play, the kinds of deviation, best responses and thinning."""

import itertools
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyspiel
import pytest
import scipy.optimize

import gapcert

INSTANCES = Path(__file__).parents[2] / "instances"
KINDS = "markov", "states", "history", "swap"


def instance(name, listed="profiles", **options):
    game = gapcert.Game.load(INSTANCES / f"{name}.game.json")
    return game, gapcert.Profiles.load(game, INSTANCES / f"{name}.{listed}.json", **options)


def pure_policy(source, joint):
    policy = {}

    def visit(state):
        if not state.is_terminal():
            action = joint[state.current_player()]
            policy[state.information_state_string()] = [(own, float(own == action)) for own in state.legal_actions()]
            for own in state.legal_actions():
                visit(state.child(own))

    visit(source.new_initial_state())
    return pyspiel.TabularPolicy(policy)


@pytest.mark.parametrize("shape", [(2, 2), (3, 4), (2, 3, 2)])
def test_one_step_gaps_are_openspiels(shape):
    for seed in range(10):
        random = np.random.default_rng(seed)
        payoffs, chances = random.normal(size=(len(shape), *shape)), random.dirichlet(np.full(np.prod(shape), 0.5))
        source = pyspiel.convert_to_turn_based(pyspiel.create_tensor_game(list(payoffs)))
        device = [
            (chance, pure_policy(source, joint)) for chance, joint in zip(chances, np.ndindex(shape), strict=True)
        ]
        game = gapcert.Game.from_arrays(rewards=payoffs[:, None], horizon=1)
        joint = gapcert.Profiles.from_arrays(game, joint_policy=chances.reshape(1, 1, *shape))
        for kind, theirs in (("swap", pyspiel.ce_dist), ("history", pyspiel.cce_dist)):
            ours = gapcert.certify(game, joint, deviations=kind).gap_sum.upper
            assert float(ours) == pytest.approx(theirs(source, device).dist_value, abs=1e-9)


def test_each_kind_is_certified_checked_and_explained_as_itself():
    game, listed = instance("clue")
    for kind, gap in zip(KINDS, ("1/2", "5/8", "3/4", "1"), strict=True):
        result = gapcert.certify(game, listed, deviations=kind)
        assert (result.gap.upper, result.deviations, result.perfect) == (Fraction(gap), kind, False)
        assert gapcert.check(game, listed, result.certificate, epsilon=1, deviations=kind).verdict == "certified"
        assert f"{kind} deviations" in str(result)
        assert f"gains {float(Fraction(gap)):g}" in str(gapcert.explain(game, listed, result.certificate))
        assert gapcert.audit(game, listed, deviations=kind).runs[0].checkpoints[-1].gap == result.gap
    with pytest.raises(gapcert.UsageError, match="swap"):
        gapcert.check(game, listed, result.certificate, epsilon=1)
    with pytest.raises(gapcert.UsageError, match="markov, states"):
        gapcert.certify(game, listed, deviations="nash")


def test_the_perfect_gap_says_where():
    game, listed = instance("dilemma")
    assert gapcert.certify(game, listed).players[0].worst is None
    for fast in (False, True):
        row = gapcert.certify(game, listed, perfect=True, fast=fast).players[0]
        assert row.gap.lower <= 17 <= row.gap.upper and (row.worst.step, row.worst.state) == (1, "DD")


def test_a_list_is_redrawn_by_its_reader_its_method_or_an_audit():
    game, once = instance("chicken", "once")
    assert not once.is_correlated and gapcert.certify(game, once).gap.upper == 2
    assert instance("chicken", "once", redraw=True)[1] == once.redrawn() and once.redrawn().is_correlated
    assert gapcert.certify(game, once.redrawn(), deviations="swap").gap.upper == 0
    assert gapcert.audit(game, once, redraw=True, perfect=True).runs[0].checkpoints[-1].gap.upper == 0


def test_the_recorder_keeps_correlated_play(game, run):
    tables = np.random.default_rng(2).dirichlet(np.ones(6), (2, 3, 2)).reshape(2, 3, 2, 2, 3)
    with gapcert.Recorder(game, "joint.jsonl") as recorder:
        for table in tables:
            recorder.append(joint_policy=table)
        with pytest.raises(gapcert.InputError, match="sum"):
            recorder.append(joint_policy=2 * tables[0])
    joint = gapcert.Profiles.load(game, "joint.jsonl")
    assert joint == gapcert.Profiles.from_arrays(game, joint_policy=tables) == pickle.loads(pickle.dumps(joint))
    assert np.allclose(joint.to_arrays(exact=False)["joint_policy"], tables)
    with gapcert.Recorder(game, "mixed.jsonl") as recorder:
        recorder.append(run.redrawn())
    assert gapcert.Profiles.load(game, "mixed.jsonl") == run.redrawn()


def test_the_best_response_is_that_of_backward_induction(game):
    arrays, random = game.to_arrays(), np.random.default_rng(3)
    policies = [random.dirichlet(np.ones(actions), (1, 3, 2)) for actions in (2, 3)]
    listed = gapcert.Profiles.from_arrays(game, policies)
    values, expected = np.zeros(2), []
    for step in (2, 1, 0):
        totals = np.einsum("sa,sab->sb", policies[0][0, step], arrays["rewards"][1] + arrays["transitions"] @ values)
        values = totals.max(axis=1)
        expected.insert(0, totals.argmax(axis=1))
    for fast in (False, True):
        result = gapcert.certify(game, listed, fast=fast, best_response="response.json", player=game.players[1])
        response = result.best_response
        assert np.array_equal(response.actions, expected) and np.array_equal(response.policy, np.eye(3)[expected])
        assert response.profiles == gapcert.Profiles.from_arrays(game, [policies[0], response.policy[None]])
        assert response.profiles == gapcert.Profiles.load(game, "response.json")
    again = gapcert.best_response(game, listed, result.certificate, player=game.players[1])
    assert np.array_equal(pickle.loads(pickle.dumps(again)).actions, expected)


def test_a_swap_response_has_an_axis_for_the_drawn_action():
    game = gapcert.Game.from_arrays(
        costs=[[[[0, 1], [1, 0]]], [[[0, 0], [0, 0]]]], horizon=np.inf, discount=0.5, transitions=np.ones((1, 2, 2, 1))
    )
    apart = gapcert.Profiles.from_arrays(game, joint_policy=[[[[0, 0.5], [0.5, 0]]]])
    assert gapcert.certify(game, apart, deviations="swap", best_response=True).best_response.actions.tolist() == [
        [1, 0]
    ]


def test_a_best_response_that_needs_the_history_is_refused(game, run):
    with pytest.raises(gapcert.UsageError, match="markov"):
        gapcert.certify(game, run, best_response=True)


def test_thin_finds_the_best_weights_of_a_linear_program():
    for seed in range(10):
        random = np.random.default_rng(seed)
        payoffs, rows = random.random((2, 4, 4)), random.dirichlet(np.ones(4), (2, 30))
        game = gapcert.Game.from_arrays(rewards=payoffs[:, None], horizon=1)
        earned = [rows[1] @ payoffs[0].T, rows[0] @ payoffs[1]]  # [player][profile, action]
        gains = [
            earned[player][:, action] - (earned[player] * rows[player]).sum(axis=1)
            for player, action in itertools.product(range(2), range(4))
        ]
        best = scipy.optimize.linprog(
            [0] * 30 + [1],
            A_ub=np.c_[gains, -np.ones(8)],
            b_ub=np.zeros(8),
            A_eq=[[1] * 30 + [0]],
            b_eq=[1],
            bounds=[(0, None)] * 30 + [(None, None)],
        )
        listed = gapcert.Profiles.from_arrays(game, list(rows[:, :, None]))
        thinned = gapcert.thin(game, listed)
        assert float(thinned.gap.upper) == pytest.approx(best.fun, rel=1e-3)
        assert thinned.before == gapcert.certify(game, listed).gap and len(thinned.kept) == len(thinned.list) <= 8
        assert gapcert.check(game, thinned.list, thinned.certificate).gap == thinned.gap
    assert len(pickle.loads(pickle.dumps(gapcert.thin(game, listed, keep=1))).list) == 1
