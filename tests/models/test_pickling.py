"""Problems and models go to other processes, as with ``multiprocessing``."""

import pickle
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from ddo_numba import Model, njit
from ddo_numba.models import (
    alp,
    golomb,
    knapsack,
    lcs,
    max2sat,
    mcp,
    misp,
    psp,
    sop,
    srflp,
    talent,
    tsptw,
)
from ddo_numba.runtime.meaning import meaning_of

PROBLEMS = {
    "alp": lambda: alp.from_arrays([1, 2], [9, 9], [0, 0], [[3]], 1),
    "golomb": lambda: golomb.read(4),
    "knapsack": lambda: knapsack.from_arrays([3, 4], [2, 1], 2),
    "lcs": lambda: lcs.from_arrays(["abc", "bca"]),
    "max2sat": lambda: max2sat.generate(5, 0.5),
    "mcp": lambda: mcp.generate(5, 0.5),
    "misp": lambda: misp.generate(5, 0.5),
    "psp": lambda: psp.from_arrays([[0, 1], [1, 0]], [[0, 2], [3, 0]], [1, 1]),
    "sop": lambda: sop.from_arrays([[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
    "srflp": lambda: srflp.from_arrays([2, 1], [[0, 3], [3, 0]]),
    "talent": lambda: talent.from_arrays([[1, 0, 1], [0, 1, 1]], [1, 2], [1, 1, 1]),
    "tsptw": lambda: tsptw.generate(5, 50),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_built_in_problem_and_its_model(name):
    problem = PROBLEMS[name]()
    model = problem.model()
    same_problem, same_model = pickle.loads(pickle.dumps((problem, model)))
    assert meaning_of(vars(model)) == meaning_of(vars(same_model))
    assert meaning_of(vars(model)) == meaning_of(vars(same_problem.model()))


@njit(fastmath=True)
def squared(number):
    return number * number


@numba.njit
def doubled(number):
    return 2 * number


@njit
def decorated(data, state, variable, decision):
    return decision * squared(doubled(variable))


def plain(data, state, variable, decision):
    return decision * squared(variable)


SOLVE = """
import pickle, sys
from ddo_numba import Solver
print(*(Solver(model).solve().value for model in pickle.load(sys.stdin.buffer)))
"""


def test_models_that_use_njit_are_solved_in_another_process():
    assert squared(3) == 9  # What it has compiled stays behind.
    assert pickle.loads(pickle.dumps(squared))(4) == 16
    models = [
        Model(root=[0], variables=4, domain=2, transition=transition)
        for transition in (decorated, njit(plain))
    ]
    command, checkout = [sys.executable, "-c", SOLVE], Path(__file__).parents[2]
    output = subprocess.check_output(command, input=pickle.dumps(models), cwd=checkout)
    assert output.split() == [b"56", b"14"]
