import errno
import pickle
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pytest

import gapcert
from gapcert import Game, Profiles


def read(row: Any) -> list[Fraction]:
    return list(Game.from_arrays(costs=[[row]], horizon=1).to_arrays()["costs"][0, 0])


def test_every_kind_of_number_is_read_exactly() -> None:
    tenths = [0.1, np.float64(0.1), np.float32(0.1), np.float16(0.1), "1/10", Decimal("0.1"), Fraction(1, 10)]
    assert read([*tenths, np.array(0.1, "f4")]) == [Fraction(1, 10)] * 8
    assert read([2**70 + 1, 0.5, np.int64(2**62 + 1), np.True_]) == [2**70 + 1, Fraction(1, 2), 2**62 + 1, 1]


@pytest.mark.parametrize("dtype", ["<f2", "<f4", ">f4", ">f8", "U5", object])
def test_an_array_keeps_its_width_and_order(dtype: Any) -> None:
    tenths = np.arange(12).reshape(2, 1, 2, 3)
    given = np.asfortranarray((tenths / 10).astype(dtype))
    expected = tenths.astype(object) * Fraction(1, 10)
    for costs in (given, list(given), [given[0], (tenths[1] / 10).tolist()]):
        assert (Game.from_arrays(costs=costs, horizon=1).to_arrays()["costs"] == expected).all()


def test_a_dict_may_hold_arrays_and_fractions() -> None:
    state = {"name": "only", "costs": [np.array([0.1, 0.3], "f4")]}
    game = Game.from_json({"players": [{"name": "ann", "actions": ["a", "b"]}], "layers": [[state]]})
    profiles = Profiles.from_json(game, [{"layers": [{"only": [[Fraction(1, 3), Fraction(2, 3)]]}]}])
    assert gapcert.certify(game, profiles).gap.lower == Fraction(2, 15)
    assert Profiles.from_arrays(game, {"ann": [[["1/3", "2/3"]]]}) == profiles
    assert game.states() == (gapcert.State("only", (("a", "b"),)),)


def test_numbers_of_100000_digits_go_in_and_come_out() -> None:
    cost, chance = Fraction(10**100_000 - 1, 2), Fraction(1, 7**118_000)
    game = Game.from_arrays(costs=[[[0, cost]]], horizon=1)
    result = gapcert.certify(game, Profiles.from_arrays(game, [[[[1 - chance, chance]]]]), epsilon=cost * chance)
    # pytest would print the operands of a failed comparison, which Python refuses to do.
    agree = [result.gap.upper == cost * chance, pickle.loads(pickle.dumps(result)).players[0].value == cost * chance]
    agree.append(read([cost * chance]) == [cost * chance])
    assert all(agree) and result.verdict == "certified"
    assert pickle.loads(pickle.dumps(game)) == game
    assert len(repr(result.players)) < 300 and "<table>" in result._repr_html_()
    for number in (10**100_000, -(10**100_000), Fraction(1, 10**100_000)):
        with pytest.raises(gapcert.InputError, match="limit"):
            read([number])


def endless() -> list[Any]:
    own: list[Any] = []
    own.append(own)
    return own


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[[0, 1]], [[0]]], r"expected the shape \(1, 2\) at \[1\]"),
        ([[[0, None]]], r"expected a number, found NoneType at \[0, 0, 1\]"),
        ([[[0, "x"]]], '"x"'),
        ([[[0, np.inf]]], "inf"),
        ([], "empty shape"),
        (np.ones((1, 1, 2), complex), "c16"),
        (np.ma.masked_equal([[[0, 1]]], 1), "masked"),
        (endless(), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays_are_refused_with_their_place(costs: Any, message: str) -> None:
    with pytest.raises(gapcert.InputError, match=f"the game: .*{message}"):
        Game.from_arrays(costs=costs, horizon=1)


def test_rows_are_repaired_only_as_asked() -> None:
    game, rows = Game.from_arrays(costs=[[[0, 1]]], horizon=1), [[[[0.6, 0.3999999]], [[0, 0]]]]
    repairs = Profiles.from_arrays(game, rows, fill_missing=True).repairs
    assert (repairs.rows, repairs.largest_change, repairs.filled_rows) == (1, Fraction(1, 10**7), 1)
    with pytest.raises(gapcert.InputError) as raised:
        Profiles.from_arrays(game, rows, strict=True)
    assert len(raised.value.problems) == 2


def test_arrays_and_files_give_back_the_same_objects(game: Game, run: Profiles) -> None:
    assert Game.from_arrays(**game.to_arrays()) == game == Game.load("game.json")
    assert Profiles.from_arrays(game, **run.to_arrays()) == run == Profiles.load(game, "run.npz")
    assert np.allclose(run.to_arrays(exact=False)["policies"][1], np.load("run.npz")["policy_1"], rtol=0, atol=1e-15)
    run.save("run.csv")
    assert Profiles.load(game, "run.csv") == run != run.prefix(2)


@pytest.mark.parametrize("tail", ["uniform", [[[[1, 0]] * 2] * 6, [[["1/3", "2/3", 0]] * 2] * 6]])
@pytest.mark.parametrize("horizon", [5, np.inf])
def test_weights_and_tails_come_back_from_arrays(game: Game, run: Profiles, tail: Any, horizon: float) -> None:
    longer = Game.from_arrays(**game.to_arrays() | {"horizon": horizon, "discount": 0.5})
    profiles = Profiles.from_arrays(longer, run.to_arrays()["policies"], range(6), tail=tail)
    assert Profiles.from_arrays(longer, **profiles.to_arrays()) == profiles


def test_everything_pickles(game: Game, run: Profiles) -> None:
    result = gapcert.certify(game, run)
    bimatrix = Game.from_arrays(costs=np.arange(8).reshape(2, 1, 2, 2), horizon=1)
    repeated = gapcert.reduce.repeat(bimatrix, 2)
    objects = [
        *(game, run, result, result.gap, result.players, result.certificate, repeated, gapcert.size(game)),
        gapcert.audit(game, run, every=3),
        gapcert.explain(game, run, result.certificate),
        gapcert.plan(game, epsilon=1, eta0=1),
        gapcert.extract(bimatrix, gapcert.learn(repeated.game, episodes=2, eta0=1), horizon=2),
    ]
    copies = pickle.loads(pickle.dumps(objects))
    assert copies == objects and list(map(repr, copies)) == list(map(repr, objects))
    assert run.repairs.rows > 0
    assert gapcert.check(copies[0], copies[1], copies[2].certificate).to_dict() == result.to_dict()
    with pytest.raises(OSError) as raised:
        Game.load("absent")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), str(copy), copy.errno) == (gapcert.FileError, str(raised.value), errno.ENOENT)
