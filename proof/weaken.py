"""Weakens each rule of the Coq checker in turn, in a copy, and shows which proof then fails.

usage: python3 proof/weaken.py    after proof/build
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

BUILT = Path(__file__).resolve().parent.parent / "target/proof"

# What is weakened, in which file, and the text before and after.
WEAKENINGS = [
    ("header: a row may sum to less than 1", "Chances", "Qeq_bool (sum row", "at_most (sum row"),
    (
        "classes: a prompted player's rows are not compared",
        "Roles",
        "Unprompted => hide me p | _ => p",
        "Obeys => p | _ => hide me p",
    ),
    ("signals: only players within the depth send one", "Channels", "negb (k =? me) && negb", "false && negb"),
    ("tail: it starts a step early", "Checker", "listed p <=? final", "listed p <=? S final"),
    ("tail: a value may be too low", "Exact", "Qeq_bool (claimed c key)", "at_most (claimed c key)"),
    (
        "plan: an edge leads to any state",
        "Plan",
        "(after h) (edge_place e))",
        "(after h) (node_place (at_ (edge_node e))))",
    ),
    ("plan: a chance is rounded down", "Plan", "then (bits q + 1) *", "then bits q *"),
    ("known: earlier classes may reach the node", "Plan", "c =? known", "c <=? known"),
    ("successor: a tiny chance needs no edge", "Plan", "if less 0 (likelihood", "if less tick (likelihood"),
    ("cycle: a node may claim a unit less", "Plan", "(x n c) else", "(x n c + 1) else"),
    ("markov: a class may be known among two", "Plan", "(node_step v) =? 1)", "(node_step v) <=? 2)"),
    ("expand: a rival may be a little better", "Expand", "at_most 0 (dot", "at_most (- tick) (dot"),
    ("points: a tail has them without a discount", "Points", "less decay 1", "at_most decay 1"),
    ("mix: it may be a unit too heavy", "Points", "(most c))", "(most c + 1))"),
    ("cycle: a point may claim a unit more", "Points", "at_most (claimed last pt)", "at_most (claimed last pt - 1)"),
    ("ahead: the first term is rounded up", "Points", "floor (scale * tick * dot", "raise (scale * tick * dot"),
    ("claim: the upper bound may be a little low", "Checker", "(upper c)", "(upper c + tick)"),
    ("range: costs are not bounded", "Rounded", "less (Qabs (snd x)) cost_limit", "less (Qabs (snd x)) (sure * sure)"),
    ("range: values may be 2^63", "Residual", "(v s)) value_limit", "(v s)) (4 * value_limit)"),
    ("residual: two roundings, not five", "Residual", "5 - least", "2 - least"),
    ("residual: play is taken never to end", "Residual", "undiscounted || can_end", "undiscounted"),
    ("ending: counts need not fall", "Ending", "(largest - n s + 1)", "(largest - n s)"),
    (
        "ending: a state at rest may pay a reward",
        "Ending",
        "Qeq_bool (own_cost last s j)",
        "at_most (own_cost last s j)",
    ),
    ("pairs: the discount is not lowered", "Pairs", "(bits gamma - 1)", "(bits gamma)"),
    ("pairs: they take twice the weight", "Pairs", "(weights c))", "(2 * weights c))"),
    ("grid: a high end may be a unit low", "Grid", "less x (high e)", "less x (high e + 1)"),
    ("grid: the ceiling leaves out the prompts", "Grid", "at_most (width * largest)", "at_most largest"),
    ("branches: a state with several ways is decided", "Branches", "[w] => Some w", "w :: _ => Some w"),
    ("question: a grid serves the kind markov", "Excess", "require negb is_markov_kind", "require true"),
    ("question: perfect allows several profiles", "Checker", "(length played =? 1)", "(0 <? length played)"),
    ("following: a draw can be followed unseen", "Gap", "&& negb is_correlated end", "end"),
    ("perfect: step K stands only for itself", "Anywhere", "if later &&", "if false &&"),
]


def broken_lemma(name: str, before: str, after: str) -> str | None:
    """The lemma that fails after the change. An error outside a proof is the change's own fault."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(BUILT, Path(folder) / "proof"))
        path = next(copy.rglob(f"{name}.v"))
        text, changes = re.subn(r"\s+".join(map(re.escape, before.split())), after, path.read_text(), count=1)
        if changes == 0:
            sys.exit(f"{name}.v does not have: {before}")
        path.write_text(text)
        done = subprocess.run(["make"], cwd=copy, capture_output=True, text=True, check=False)
        place = re.search(r'File "(.*)", line (\d+), [^\n]*\nError', done.stderr)
        if place is None:
            return None
        earlier = "\n".join((copy / place[1]).read_text().splitlines()[: int(place[2])])
        word, lemma = re.findall(r"^ *(Lemma|Theorem|Definition|Fixpoint) (\w+)", earlier, re.MULTILINE)[-1]
        if word not in ("Lemma", "Theorem"):
            sys.exit(f"the change to {name}.v does not compile: {done.stderr}")
        return str(lemma)


def main() -> None:
    survivors = 0
    for what, name, before, after in WEAKENINGS:
        lemma = broken_lemma(name, before, after)
        print(f"{what}: {f'{lemma} fails' if lemma else 'EVERY PROOF STILL HOLDS'}", flush=True)
        survivors += lemma is None
    sys.exit(1 if survivors else 0)


if __name__ == "__main__":
    main()
