"""The command solves the sample of every problem."""

import json
from pathlib import Path

import pytest

from ddo_numba.cli.arguments import PROBLEMS
from ddo_numba.cli.main import main

SAMPLES = Path(__file__).parents[2] / "models" / "samples"

OPTIMA = {
    "misp": 42,
    "clique": 5,
    "mcp": 4,
    "max2sat": 182,
    "qubo": -314,
    "tsptw": 166,
    "knapsack": 358,
    "sop": 133,
    "srflp": 1218,
    "talent": 1007,
    "lcs": 15,
    "alp": 857,
    "psp": 117,
    "golomb": 17,
}


def sample_of(problem):
    if problem == "golomb":
        return "6"
    return str(next(SAMPLES.glob("graph.clq" if problem == "misp" else f"{problem}.*")))


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_sample_is_solved(problem, preset, capsys):
    assert main([problem, sample_of(problem), "--preset", preset, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], result["value"]) == ("optimal", OPTIMA[problem])
