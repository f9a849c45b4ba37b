"""Tabulated OpenSpiel games, against OpenSpiel's own algorithms."""

import zlib
from fractions import Fraction

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy
from open_spiel.python.algorithms import expected_game_score, exploitability

import gapcert
from gapcert.adapters import openspiel

SMALL = [
    "nim(pile_sizes=1;2;3)",
    "hex(board_size=2)",
    "dots_and_boxes(num_rows=1,num_cols=1)",
    "catch(rows=4,columns=3)",
    "pig(players=3,winscore=3,diceoutcomes=3,horizon=5)",
    "cliff_walking(height=3,width=3,horizon=4)",
    "matching_pennies_3p",
    "oshi_zumo(coins=4,size=1,min_bid=1)",
    "goofspiel(num_cards=3)",
    "markov_soccer(horizon=3,grid=AO.\n.B.)",
    "laser_tag(horizon=1,grid=SS)",
]


def values_of(source, played):
    state = source.new_initial_state()
    is_simultaneous = source.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    return expected_game_score.policy_value(state, played if is_simultaneous else [played] * source.num_players())


class Seeded(policy.Policy):
    """A random policy that goes by a key of the state."""

    def __init__(self, source, key):
        super().__init__(source, list(range(source.num_players())))
        self.key = key

    def action_probabilities(self, state, player_id=None):
        player = state.current_player() if player_id is None else player_id
        actions, seed = state.legal_actions(player), zlib.crc32(repr((self.key(state), player)).encode())
        return dict(zip(actions, np.random.default_rng(seed).dirichlet(np.ones(len(actions))), strict=True))


def best_value(state, played, player):
    """What a best response earns, by a search of every history."""
    if state.is_terminal():
        return state.returns()[player]
    if state.is_chance_node():
        return sum(chance * best_value(state.child(own), played, player) for own, chance in state.chance_outcomes())
    if not state.is_simultaneous_node():
        later = {action: best_value(state.child(action), played, player) for action in state.legal_actions()}
        row = played.action_probabilities(state)
        return max(later.values()) if state.current_player() == player else sum(row[own] * later[own] for own in row)
    totals = dict.fromkeys(state.legal_actions(player), 0)
    for joint, chance in policy.joint_action_probabilities(state, played):
        own = played.action_probabilities(state, player)[joint[player]]
        totals[joint[player]] += chance / own * best_value(policy.child(state, joint), played, player)
    return max(totals.values())


@pytest.mark.parametrize(
    ("name", "expected"), [("tic_tac_toe", 1.919659391534), ("oshi_zumo(coins=10,size=3,min_bid=1)", 1.988311287478)]
)
def test_uniform_play_has_openspiels_nash_conv(name, expected):
    source = pyspiel.load_game(name)
    table = openspiel.tabulate(source)
    uniform = table.profiles(policy.UniformRandomPolicy(source))
    proved = gapcert.check(table.game, uniform, gapcert.certify(table.game, uniform).certificate)
    assert float(proved.gap_sum.lower) == pytest.approx(expected, abs=1e-12) and not proved.warnings


@pytest.mark.parametrize("name", SMALL)
def test_a_random_policy_has_openspiels_values_and_a_searchs_gaps(name):
    source = pyspiel.load_game(name)
    table, played = openspiel.tabulate(source, clock=True), Seeded(source, str)
    result, players = gapcert.certify(table.game, table.profiles(played)), range(source.num_players())
    values = values_of(source, played)
    assert [float(own.value) for own in result.players] == pytest.approx(values, abs=1e-12)
    gains = [best_value(source.new_initial_state(), played, player) - values[player] for player in players]
    assert [float(own.gap.upper) for own in result.players] == pytest.approx(gains, abs=1e-12)


@pytest.mark.parametrize("name", [*SMALL[:3], *SMALL[6:9]])
def test_a_policy_of_whole_histories_has_openspiels_nash_conv(name):
    source = pyspiel.load_game(name)
    table = openspiel.tabulate(source, key=lambda state: state.history_str())
    played = Seeded(source, lambda state: state.history_str())
    ours = gapcert.certify(table.game, table.profiles(played)).gap_sum.upper
    assert float(ours) == pytest.approx(exploitability.nash_conv(source, played), abs=1e-12)


def test_every_form_of_policy_is_taken():
    source = pyspiel.load_game("nim(pile_sizes=1;2)")
    table, width = openspiel.tabulate(source), source.num_distinct_actions()
    forms = [
        policy.TabularPolicy(source),
        pyspiel.UniformRandomPolicy(source),
        lambda state, _: np.full(len(state.legal_actions()), 1 / len(state.legal_actions())),
        lambda state, _: np.array(state.legal_actions_mask()) / len(state.legal_actions()),
    ]
    expected = table.profiles(policy.UniformRandomPolicy(source))
    assert width > 3 and all(table.profiles(form) == expected for form in forms)
    assert len(table.profiles(forms, weights=[1, 2, 3, 4])) == 4


@pytest.mark.parametrize(("name", "options"), [(SMALL[0], {}), (SMALL[7], {}), (SMALL[8], {"horizon": 3})])
def test_the_best_response_earns_its_gap_in_openspiel(name, options):
    source = pyspiel.load_game(name)
    table = openspiel.tabulate(source, **options)
    result = gapcert.certify(table.game, table.profiles(Seeded(source, str)), best_response=True, player="player 2")
    response = table.policy(result.best_response)
    assert isinstance(response, policy.Policy)
    earned = values_of(source, response)[1]
    assert earned == pytest.approx(float(result.players[1].value + result.players[1].gap.upper), abs=1e-12)


def test_openspiels_thirds_are_exact():
    table = openspiel.tabulate(pyspiel.load_game("catch(rows=2,columns=3)"))
    staying = table.profiles(lambda *_: {1: 1})
    assert gapcert.certify(table.game, staying).players[0].value == Fraction(-1, 3)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("kuhn_poker", "hidden information"), ("laser_tag(fully_obs=false)", "hidden"), ("mfg_crowd_modelling", "mean")],
)
def test_a_game_that_is_no_markov_game_is_refused_with_the_reason(name, cause):
    with pytest.raises(gapcert.InputError, match=cause):
        openspiel.tabulate(pyspiel.load_game(name))


@pytest.mark.parametrize(
    ("name", "key", "cause"),
    [
        ("tic_tac_toe", lambda state: state.move_number(), "other actions"),
        ("catch(rows=4,columns=3)", lambda state: state.move_number(), "different things"),
        ("markov_soccer(horizon=4)", None, "different things"),
        ("laser_tag(horizon=3,grid=S.S)", None, "different things"),
    ],
)
def test_a_key_that_merges_too_much_is_refused(name, key, cause):
    with pytest.raises(gapcert.InputError, match=f"have one key, but .*{cause}"):
        openspiel.tabulate(pyspiel.load_game(name), key=key)


def test_a_policy_that_tells_merged_histories_apart_is_refused():
    source = pyspiel.load_game("nim(pile_sizes=2;3)")
    with pytest.raises(gapcert.InputError, match=r"policy of player \d differs"):
        openspiel.tabulate(source).profiles(Seeded(source, lambda state: state.history_str()))


def test_a_time_out_that_the_table_lacks_is_told():
    source = pyspiel.load_game("laser_tag(horizon=100,grid=S.S)")
    with pytest.warns(gapcert.InputWarning, match="after at most 100 steps"):
        assert openspiel.tabulate(source, discount=0.99).game.warnings
    with pytest.raises(gapcert.InputError, match="time-out"):
        openspiel.tabulate(source, discount=0.99, deny_warnings=True)
    for options, is_told in (({"discount": 0.5}, True), ({"horizon": 100}, False)):
        table = openspiel.tabulate(source, **options)
        result = gapcert.certify(table.game, table.profiles(lambda *_: {6: 1}), fast=True)
        assert ("time-out" in str(result), result.warnings) == (is_told, ())
