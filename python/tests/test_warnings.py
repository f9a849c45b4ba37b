"""Data that could be read in two ways, and solutions whose order is not the game's."""

import os
import pickle
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pygambit
import pyspiel
import pytest
import sgamesolver

import gapcert
from gapcert import Game, InputError, InputWarning, Profiles, adapters

pytestmark = pytest.mark.filterwarnings("error::gapcert.InputWarning")

TWINS = "state,a_p,u_p,to_state\ndelta,,0,\nwet,x,1,\nWet,y,6,\n"
# Each player has one better action: p2 the one labelled 1, and p1 that labelled y.
SWAPPED = "state,a_p2,a_p1,u_p2,u_p1,to_state\ndelta,,,0.5,0.5,\ns,1,x,3,0,s\ns,1,y,3,2,s\ns,0,x,0,0,s\ns,0,y,0,2,s\n"


def test_a_warning_points_at_the_callers_line_and_stays_with_the_data():
    Path("game.csv").write_text(TWINS)
    with pytest.warns(InputWarning, match='game.csv: "wet" and "Wet"') as caught:
        game = Game.load("game.csv")
    assert [own.filename for own in caught] == [__file__]
    game = pickle.loads(pickle.dumps(game))
    result = gapcert.certify(game, Profiles.from_json(game, {"tail": "uniform"}))
    assert result.warnings == game.warnings == (str(caught[0].message),)
    assert "Warning: game.csv" in repr(result) and "Warning: game.csv" in result._repr_html_()
    with pytest.raises(InputError, match="Wet"):
        Game.load("game.csv", deny_warnings=True)


def test_one_array_for_all_players_is_warned_of_if_it_also_fits_with_the_profile_first():
    game = Game.from_arrays(costs=np.zeros((2, 1, 3, 3)), horizon=1)
    stacked = np.eye(3)[[[[0], [1]], [[2], [0]]]]
    with pytest.warns(InputWarning, match=r"also fits \[profile, player"):
        doubtful = Profiles.from_arrays(game, stacked)
    assert doubtful == Profiles.from_arrays(game, list(stacked))
    with pytest.raises(InputError, match="also fits"):
        Profiles.from_arrays(game, stacked, deny_warnings=True)
    assert not Profiles.from_arrays(game, stacked[:, :1]).warnings


def test_one_policy_with_a_step_axis_is_warned_of(game):
    policies = [np.full((3, 2, actions), Fraction(1, actions)) for actions in (2, 3)]
    with pytest.warns(InputWarning, match=r"policy\[None\]"):
        Profiles.from_arrays(game, policies)
    with gapcert.Recorder(game, "run.jsonl") as recorder:
        recorder.append(policies)


def test_an_audit_gives_the_warnings_of_its_workers(game):
    np.savez("run.npz", policy_0=np.full((3, 2, 2), 0.5), policy_1=np.eye(3)[np.zeros((3, 2), int)])
    with ProcessPoolExecutor(1) as pool, pytest.warns(InputWarning, match="run.npz: the policies"):
        assert len(gapcert.audit(game, "run.npz", executor=pool).warnings) == 1
    with pytest.raises(gapcert.BrokenRunError, match="the policies"):
        gapcert.audit(game, "run.npz", deny_warnings=True)


def test_a_pool_that_is_already_broken_breaks_every_run(game, run):
    with ProcessPoolExecutor(1) as pool:
        with pytest.raises(BrokenProcessPool):
            pool.submit(os._exit, 1).result()
        with pytest.raises(gapcert.BrokenRunError, match=r"BrokenProcessPool.*and 1 more"):
            gapcert.audit(game, [run, run], executor=pool)


def test_nan_rows_are_filled_and_an_idle_player_needs_none():
    game = Game.from_arrays(costs=np.zeros((2, 1, 1, 2)), horizon=1)
    filled = Profiles.from_json(game, {"tail": [[None, np.full(2, np.nan)]]}, fill_missing=True)
    assert filled == Profiles.from_arrays(game, {"player 2": [[[0.5, 0.5]]]})
    with pytest.raises(InputError, match="expected the keys"):
        Profiles.from_arrays(game, {"player 1": [[[1]]]})


def test_sgamesolvers_solution_is_matched_by_label():
    Path("game.csv").write_text(SWAPPED)
    source = sgamesolver.SGame.from_table(pd.read_csv("game.csv"))
    solution = SimpleNamespace(game=source, strategies=np.array([[[1.0, 0], [0, 1]]]))
    header, delta, *rows = SWAPPED.splitlines()
    for table in (SWAPPED, "\n".join([header, delta, *reversed(rows), ""])):
        Path("game.csv").write_text(table)
        game = Game.load("game.csv")
        assert game.players == ("p1", "p2")
        assert gapcert.certify(game, adapters.sgamesolver.profiles(game, solution)).gap.upper == 0
    with pytest.warns(InputWarning, match="players by position"):
        adapters.sgamesolver.profiles(game, solution.strategies)
    Path("game.csv").write_text(SWAPPED.replace(",y,", ",z,"))
    with pytest.raises(InputError, match=r"expected the actions at 's' \['x', 'z'\]"):
        adapters.sgamesolver.profiles(Game.load("game.csv"), solution)


def test_gambits_profile_is_matched_by_label():
    Path("game.nfg").write_text('NFG 1 R "" { "A" "B" } { { "u" "d" } { "l" "r" } }\n1 0 0 0 1 1 0 1\n')
    mixed = pygambit.read_nfg("game.nfg").mixed_strategy_profile([[1, 0], [0, 1]], rational=True)
    players = [{"name": "B", "actions": ["r", "l"]}, {"name": "A", "actions": ["u", "d"]}]
    game = Game.from_json({"players": players, "layers": [[{"name": "s", "rewards": [[1, 0], [[1, 0], [1, 0]]]}]]})
    assert adapters.gambit.profiles(game, mixed) == Profiles.from_json(game, {"layers": [[[[1, 0], [1, 0]]]]})


def test_openspiel_reads_the_payoffs_that_we_write():
    Game.from_arrays(rewards=[[[[7]]], [[["3.125e-45"]]]], horizon=1).save("game.nfg")
    assert pyspiel.load_nfg_game(Path("game.nfg").read_text()).col_utilities()[0][0] == 3.125e-45
    with pytest.warns(InputWarning, match="OpenSpiel"):
        Game.from_arrays(rewards=[[[Fraction(1, 3**30)]]], horizon=1).save("game.nfg")
