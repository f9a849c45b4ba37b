import json
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import pytest
from conftest import Command

import gapcert
from gapcert import Game, Profiles


def coordination(steps: int) -> tuple[Game, Profiles]:
    """A coin picks an action that both players then repeat. Matching on the first pays 1, and on the second 1/2."""
    pays = [[[1, 0], [0, Fraction(1, 2)]]]
    game = Game.from_arrays(rewards=[pays, pays], transitions=np.ones((1, 2, 2, 1)), horizon=steps)
    return game, Profiles.from_arrays(game, [[[[1, 0]], [[0, 1]]]] * 2, weights=[1, 1])


def test_a_deviator_loses_only_the_first_step_of_a_shared_coin() -> None:
    # Following pays 3/4 a step. The best blind guess pays 1/2, and then the coin is known.
    game, profiles = coordination(4)
    result = gapcert.certify(game, profiles, epsilon=0)
    assert result.verdict == "certified" and result.limit is None
    result = gapcert.certify(game, profiles)
    assert result.exact and result.gap.lower == result.gap.upper == Fraction(-1, 4)
    assert type(result.gap.lower) is Fraction and [player.value for player in result.players] == [3, 3]
    assert gapcert.certify(game, profiles, epsilon="-0.26").verdict == "refuted"


def test_a_report_is_false_unless_its_epsilon_is_proved() -> None:
    game, profiles = coordination(4)
    certificate = gapcert.certify(game, profiles).certificate
    truths = [bool(gapcert.check(game, profiles, certificate, epsilon=own)) for own in (None, "-1/4", "-0.26")]
    assert truths == [True, True, False]


def test_an_infinite_horizon_sums_the_geometric_series() -> None:
    game = Game.from_arrays(costs=[[[0, 1]]], transitions=[[[1], [1]]], horizon=math.inf, discount=0.9)
    result = gapcert.certify(game, Profiles.from_arrays(game, [[[[0.75, 0.25]]]]))
    assert (game.horizon, result.gap.lower, result.gap.width) == (None, Fraction(5, 2), 0)


def test_python_and_the_command_accept_each_others_certificates(
    game: Game, run: Profiles, report: Callable[..., Any], command: Command
) -> None:
    # The file has the repaired rows, so a game that is read from it reports no repairs.
    game = Game.load("game.json")
    result = gapcert.certify(game, run, memory_limit="1G", threads=1)
    result.certificate.save("python.cert.json")
    assert report("check", "game.json", "run.npz", "python.cert.json") == result.to_dict() | {"valid": True}
    assert command("certify", "game.json", "run.npz", "-o", "own.cert.json").stdout == f"{result}\n"
    assert gapcert.check(game, run, gapcert.Certificate.load("own.cert.json")).players == result.players
    assert command("certify", "game.json", "run.npz", "--epsilon", "0").returncode == 1


def test_a_false_claim_is_rejected() -> None:
    game, profiles = coordination(2)
    forged = json.loads(gapcert.certify(game, profiles).certificate.to_json())
    forged["players"][1]["gap"] = {"lower": "-1", "upper": "-1"}
    with pytest.raises(gapcert.InvalidCertificateError, match="the certificate is invalid") as raised:
        gapcert.check(game, profiles, gapcert.Certificate.from_json(json.dumps(forged)))
    assert raised.value.player == "player 2" and raised.value.rule


def test_exceptions_have_the_command_lines_messages(game: Game, command: Command) -> None:
    np.savez("bad.npz", policy_0=np.ones((1, 2, 2)), policy_1=np.ones((1, 2, 3)))
    for path, kind in [("bad.npz", gapcert.InputError), ("absent.json", gapcert.FileError)]:
        with pytest.raises(kind) as raised:
            Profiles.load(game, path)
        printed = command("certify", "game.json", path)
        assert (printed.returncode, printed.stderr) == (2, f"error: {raised.value}\n")


@pytest.mark.parametrize(
    "keywords",
    [
        {"epsilon": "one"},
        {"epsilon": math.nan},
        {"tolerance": -1},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"memory_limit": "much"},
        {"threads": 0},
        {"threads": -1},
    ],
)
def test_a_bad_keyword_is_named(keywords: dict[str, Any]) -> None:
    with pytest.raises(gapcert.UsageError, match=next(iter(keywords))):
        gapcert.certify(*coordination(1), **keywords)


def test_a_list_for_another_game_is_refused(game: Game) -> None:
    with pytest.raises(gapcert.Error, match="profile 1"):
        gapcert.certify(game, coordination(3)[1])
    with pytest.raises(TypeError, match=r"profiles: expected a gapcert\.Profiles, found str"):
        gapcert.certify(game, "run.npz")


def test_the_explained_gain_is_the_gap(game: Game, run: Profiles) -> None:
    result = gapcert.certify(game, run)
    explanation = gapcert.explain(game, run, result.certificate, player=game.players[1], histories=4)
    assert explanation.player == "player 2" and len(explanation.histories) == 4
    assert sum(place["gain"] for place in explanation.places) == pytest.approx(result.players[1].gap.lower)
    assert explanation.dot.startswith("digraph")
