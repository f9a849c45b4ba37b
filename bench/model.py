"""Games and profile lists as plain Fractions: a slow, literal reading of the formats."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

sys.set_int_max_str_digits(0)

Joint = tuple[int, ...]
Row = list[Fraction]
Rule = list[list[Row]]  # [state][player][action]


@dataclass
class State:
    name: str
    actions: list[int]
    costs: dict[Joint, list[Fraction]]  # rewards are negated
    successors: dict[Joint, dict[int, Fraction]]


@dataclass
class Game:
    players: int
    layers: list[list[State]]  # a single layer when stationary
    stationary: bool
    horizon: int | None
    discount: Fraction
    initial: dict[int, Fraction]
    sign: int  # 1 for costs, -1 for rewards

    def states(self, step: int) -> list[State]:
        return self.layers[0 if self.stationary else step]


@dataclass
class Profile:
    weight: Fraction
    layers: list[Rule]
    tail: Rule | None  # None is uniform

    def rows(self, game: Game, step: int, state: int) -> list[Row]:
        if step < len(self.layers):
            return self.layers[step][state]
        if self.tail is not None:
            return self.tail[state]
        return [[Fraction(1, n)] * n for n in game.states(step)[state].actions]


def repair(entries: list[Any]) -> Row:
    row: Row = [Fraction(entry) for entry in entries]
    if any(entry * 10**9 < -1 for entry in row):
        raise ValueError(f"negative probability in {entries}")
    row = [max(entry, Fraction(0)) for entry in row]
    missing = 1 - sum(row, Fraction(0))
    if abs(missing) > Fraction(1, 10**6):
        raise ValueError(f"{entries} is no distribution")
    row[row.index(max(row))] += missing
    return row


def leaf(table: Any, joint: Joint) -> Any:
    for action in joint:
        if not isinstance(table, list):
            break
        table = table[action]
    return table


def count(actions: int | list[str]) -> int:
    return actions if isinstance(actions, int) else len(actions)


def positions(states: list[dict[str, Any]]) -> dict[str, int]:
    return {state["name"]: index for index, state in enumerate(states)}


def distribution(spec: Any, position: dict[str, int]) -> dict[int, Fraction]:
    if spec is None:
        return {}
    if isinstance(spec, str):
        return {position[spec]: Fraction(1)}
    return {position[n]: p for n, p in zip(spec, repair(list(spec.values())), strict=False) if p}


def parse_game(raw: dict[str, Any]) -> Game:
    stationary = "states" in raw
    raw_layers = [raw["states"]] if stationary else raw["layers"]
    word, sign = ("costs", 1) if "costs" in raw_layers[0][0] else ("rewards", -1)
    default_actions = [player["actions"] for player in raw["players"]]
    layers = []
    for step, raw_states in enumerate(raw_layers):
        following = positions(raw_states if stationary else ([*raw_layers, []])[step + 1])
        states = []
        for spec in raw_states:
            actions = [count(a) for a in spec.get("actions", default_actions)]
            joints = list(product(*map(range, actions)))
            costs = {j: [sign * Fraction(leaf(t, j)) for t in spec[word]] for j in joints}
            successors = {j: distribution(leaf(spec.get("next"), j), following) for j in joints}
            states.append(State(spec["name"], actions, costs, successors))
        layers.append(states)
    horizon = raw["horizon"] if stationary else len(layers)
    return Game(
        players=len(default_actions),
        layers=layers,
        stationary=stationary,
        horizon=None if horizon == "infinite" else horizon,
        discount=Fraction(raw.get("discount", 1)),
        initial=distribution(raw.get("initial", raw_layers[0][0]["name"]), positions(raw_layers[0])),
        sign=sign,
    )


def parse_profiles(raw: Any, game: Game) -> list[Profile]:
    def rule(spec: Any, step: int) -> Rule:
        if isinstance(spec, dict):
            spec = [spec[state.name] for state in game.states(step)]
        return [[repair(row) for row in rows] for rows in spec]

    specs = raw["profiles"] if isinstance(raw, dict) else raw
    total = sum(Fraction(spec.get("weight", 1)) for spec in specs)
    return [
        Profile(
            weight=Fraction(spec.get("weight", 1)) / total,
            layers=[rule(r, step) for step, r in enumerate(spec.get("layers", []))],
            tail=None if spec.get("tail", "uniform") == "uniform" else rule(spec["tail"], 0),
        )
        for spec in specs
    ]


def load(game_path: str | Path, profiles_path: str | Path) -> tuple[Game, list[Profile]]:
    def read(path: str | Path) -> Any:
        return json.loads(Path(path).read_text(), parse_float=Fraction)

    game = parse_game(read(game_path))
    return game, parse_profiles(read(profiles_path), game)
