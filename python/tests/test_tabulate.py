"""Games from functions, against the same games written as arrays and against values worked out by hand."""

import itertools
import pickle
import time
from fractions import Fraction

import numpy as np
import pytest

import gapcert

PAY = {("C", "C"): (3, 3), ("C", "D"): (0, 5), ("D", "C"): (5, 0), ("D", "D"): (1, 1)}


def dilemma(**options):
    return gapcert.tabulate(("C", "C"), lambda _: [["C", "D"]] * 2, lambda _, now: [(1, now, PAY[now])], **options)


def one_state(outcomes, **options):
    return gapcert.tabulate("s", lambda _: [["go"]], lambda *_: outcomes, **options)


def value(table, policy=lambda *_: None):
    return gapcert.certify(table.game, table.profiles(policy)).players[0].value


def test_tit_for_tat_has_its_two_gaps_and_its_worst_state():
    table = dilemma(discount=0.9)
    played = table.profiles(lambda last, player: {last[1 - player]: 1})
    assert table.states == tuple(PAY) and table.actions(("D", "C")) == (("C", "D"), ("C", "D"))
    assert gapcert.certify(table.game, played).gap.upper == 0
    result = gapcert.certify(table.game, played, perfect=True, best_response=True)
    assert (result.gap.upper, table.states[int(result.players[0].worst.state)]) == (17, ("D", "D"))
    forgiving = table.policy(result.best_response)
    assert forgiving(("D", "D"), 0) == {"C": 1, "D": 0} and forgiving(("D", "D"), 1) == {"C": 0, "D": 1}
    assert table.profiles(forgiving) == result.best_response.profiles


@pytest.mark.parametrize("timing", [{"horizon": 3}, {"discount": "3/4"}])
def test_a_random_game_has_the_gaps_of_its_arrays(timing):
    shape = 4, 2, 3, 2
    for seed in range(10):
        random = np.random.default_rng(seed)
        paid = random.integers(-9, 9, (*shape, 4, 3)).astype(object) * Fraction(1, 7)
        moves = random.multinomial(9, [0.25] * 4, shape).astype(object) * Fraction(1, 9)
        rows = [random.multinomial(11, np.ones(n) / n, (3, 4)).astype(object) * Fraction(1, 11) for n in shape[1:]]

        def step(state, joint, paid=paid, moves=moves):
            return ((moves[(state, *joint, to)], to, paid[(state, *joint, to)]) for to in range(4))

        table = gapcert.tabulate({3: "1/3", 1: Fraction(2, 3)}, lambda _: map(range, shape[1:]), step, **timing)
        policies = [lambda state, player, at=at, rows=rows: rows[player][at, state] for at in range(3)]
        rewards = np.moveaxis((paid * moves[..., None]).sum(axis=-2), -1, 0)
        game = gapcert.Game.from_arrays(
            rewards=rewards, transitions=moves, initial=[0, "2/3", 0, "1/3"], **{"horizon": np.inf, **timing}
        )
        listed = gapcert.Profiles.from_arrays(game, rows, [1, 2, 3])
        ours = table.profiles(policies, weights=[1, 2, 3], redraw="discount" in timing)
        expected = gapcert.certify(game, listed.redrawn() if "discount" in timing else listed)
        assert gapcert.certify(table.game, ours).players == expected.players


def test_numbers_stay_exact():
    assert value(one_state([(0.1, None, [0.3]), (0.9, None, [np.float32(0.1)])])) == Fraction(12, 100)
    assert value(one_state([(1, None, 2**70 + 1)])) == 2**70 + 1
    assert value(one_state([("1/3", None, "1/7"), (Fraction(2, 3), "s", 0)])) == Fraction(1, 7)
    thirds = one_state([(1 / 3, None, 3), (1 / 3, None, 0), (1 / 3, "s", 0)])
    assert thirds.game.repairs.rows == 1 and value(thirds) == pytest.approx(1.5, abs=1e-15)


def test_an_end_by_chance_gets_a_last_state_and_a_sure_end_does_not():
    assert one_state([(0.5, None, 1), (0.5, None, 0), (0, "never", 0)]).states == ("s",)
    table = one_state([(0.25, None, 1), (0.75, "s", 1)])
    assert table.states == ("s", None) and table.index(None) == 1 and value(table) == 4


def test_a_horizon_ends_the_search_of_an_endless_game():
    table = gapcert.tabulate(0, lambda _: [[1, 2]], lambda at, joint: [(1, at + joint[0], at)], horizon=4)
    result = gapcert.certify(table.game, table.profiles(lambda *_: {1: 1}))
    assert table.states == tuple(range(7)) and (result.players[0].value, result.gap.upper) == (6, 6)
    assert "after the last step" in str(result)


def test_many_players_who_move_in_turn_need_no_padding():
    def actions(mover):
        return [range(20) if player == mover else [None] for player in range(12)]

    def step(mover, joint):
        return [(1, mover + 1 if mover < 11 else None, [joint[mover] * (player == mover) for player in range(12)])]

    table = gapcert.tabulate(0, actions, step)
    result = gapcert.certify(table.game, table.profiles(lambda _, player: {player: 1}))
    assert [player.gap.upper for player in result.players] == [19 - player for player in range(12)]


def test_a_joint_policy_is_a_dict_or_an_array():
    table = dilemma(horizon=2)
    by_name = table.profiles(joint_policy=lambda _: {("C", "D"): "1/3", ("D", "D"): "2/3"})
    assert by_name == table.profiles(joint_policy=lambda _: [[0, "1/3"], [0, Fraction(2, 3)]])
    assert [own.value for own in gapcert.certify(table.game, by_name).players] == [Fraction(4, 3), Fraction(14, 3)]
    with pytest.raises(gapcert.InputError, match=r"shape \(2, 2\)"):
        table.profiles(joint_policy=lambda _: [0.25] * 4)


def test_a_response_in_a_finite_horizon_needs_the_step():
    table = dilemma(horizon=3)
    played = table.profiles(lambda last, player: {last[1 - player]: 1})
    response = table.policy(gapcert.certify(table.game, played, best_response=True).best_response)
    assert [response(("C", "C"), 0, step)["D"] for step in range(3)] == [0, 0, 1]
    for step in ([], [3]):
        with pytest.raises(gapcert.UsageError, match="step"):
            response(("C", "C"), 0, *step)


@pytest.mark.parametrize(
    ("outcomes", "cause"),
    [
        ([], "no outcome has a chance"),
        ([("0", "s", 0)], "no outcome has a chance"),
        ((1, "s", 0), r"\(chance, next_state, rewards\)"),
        ([(1, "s", [0, 0])], "there are 1 players"),
        ([(1, "s", {0: 5})], "players' order"),
        ([(0.5, "s", 0)], "sum"),
        ([(0.5, None, 0)], "sum"),
        ([(0.5, None, 0), (0.4, None, 0)], "sum"),
        ([(1.5, None, 0), (-0.5, "s", 0)], "-0.5"),
        ([(1, None, float("nan"))], "NaN"),
        ([(0.5, None, float("inf")), (0.5, None, 0)], "finite"),
        ([(1, None, "much")], "much"),
    ],
)
def test_a_bad_step_is_refused_with_its_state(outcomes, cause):
    with pytest.raises(gapcert.InputError, match=f"state 's'.*{cause}"):
        one_state(outcomes)


@pytest.mark.parametrize("actions", [["C", "D"], [[]], [], [[1, 1]], [{1, 2}], [[[1]]], 2])
def test_bad_actions_are_refused_with_their_state(actions):
    with pytest.raises(gapcert.InputError, match="state 's': expected one list of actions"):
        gapcert.tabulate("s", lambda _: actions, lambda *_: [(1, None, 0)])


def test_the_users_own_errors_come_through():
    def step(state, joint):
        yield 1, None, int("own")

    with pytest.raises(ValueError, match="invalid literal") as raised:
        gapcert.tabulate("s", lambda _: [[0]], step)
    assert not isinstance(raised.value, gapcert.Error)
    with pytest.raises(gapcert.InputError, match="hashable"):
        one_state([(1, [0], 0)])


@pytest.mark.parametrize(
    ("row", "cause"),
    [({"c": 1}, "'c' is not among"), ([1], "2 actions"), ("C", "expected"), ([0.5, 0.6], "sum"), (None, "fill")],
)
def test_a_bad_row_is_refused_with_its_state(row, cause):
    with pytest.raises(gapcert.InputError, match=rf"state \('D', 'C'\).*{cause}"):
        dilemma(horizon=2).profiles(lambda state, _: row if state == ("D", "C") else [1, 0])


def test_too_many_states_stop_it():
    with pytest.raises(gapcert.LimitError, match=r"max_states=50 .* is 50"):
        gapcert.tabulate(0, lambda _: [[0]], lambda at, _: [(1, at + 1, 0)], max_states=50)


def test_progress_is_shown_once_it_takes_long(capsys, monkeypatch):
    counts = []
    dilemma(progress=lambda *both: counts.append(both))
    assert counts == [(done, 4) for done in range(1, 5)]
    monkeypatch.setattr(time, "monotonic", itertools.count(0, 100).__next__)
    dilemma(progress=False)
    assert not capsys.readouterr().err
    dilemma()
    assert "4 of the 4 states" in capsys.readouterr().err


def test_a_table_pickles():
    table = pickle.loads(pickle.dumps(dilemma(discount=0.5)))
    assert value(table, lambda *_: [0, 1]) == 2


def test_payoffs_make_a_game_of_one_step():
    first, second = np.arange(6).reshape(2, 3), [["1/3", 0, 0], [0, 0, 1]]
    game = gapcert.Game.from_payoffs([first, second])
    result = gapcert.certify(game, gapcert.Profiles.from_arrays(game, [[[[1, 0]]], [[[0, 1, 0]]]]))
    assert (game.horizon, game.objective) == (1, "rewards")
    assert [(own.value, own.gap.upper) for own in result.players] == [(1, 3), (0, Fraction(1, 3))]
    for payoffs in ([first], [first, first.T], [], [first, None], [[[1], [np.nan]]] * 2):
        with pytest.raises(gapcert.InputError, match="payoffs"):
            gapcert.Game.from_payoffs(payoffs)
