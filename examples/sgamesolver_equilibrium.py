"""Prove how close sGameSolver's floating-point solution of a stochastic game is to an equilibrium."""

import sgamesolver

import gapcert
from gapcert import adapters

source = sgamesolver.SGame.random_game(num_states=4, num_players=2, num_actions=3, delta=0.9, seed=1)
homotopy = sgamesolver.homotopy.LogTracing(source)
homotopy.solver_setup()
homotopy.solver.verbose = 0
homotopy.solve()

game = adapters.sgamesolver.game(source)
solution = adapters.sgamesolver.profiles(game, homotopy.equilibrium)
result = gapcert.certify(game, solution)
checked = gapcert.check(game, solution, result.certificate, epsilon="1e-4")
print(checked)
assert checked.verdict == "certified"
