"""``--compile`` fills the cache for every built-in problem."""

import importlib

import pytest

from ddo_numba.cli.arguments import PROBLEMS
from ddo_numba.cli.main import main
from ddo_numba.models import rehearsals
from ddo_numba.native import building

from .test_samples import sample_of

pytestmark = pytest.mark.as_released


def test_no_sample_needs_the_compiler_afterwards(monkeypatch, capsys):
    assert main(["--compile"]) == 0
    assert "The compiled code is in" in capsys.readouterr().err
    monkeypatch.setattr(building, "_compile", None)
    for problem in PROBLEMS:
        for preset in ("default", "paper"):
            assert main([problem, sample_of(problem), "--preset", preset]) == 0


def test_each_problem_with_a_preparation_finds_its_rehearsals(monkeypatch):
    rehearsed = []
    monkeypatch.setattr(rehearsals, "rehearse", rehearsed.append)
    for name in ("misp", "clique", "mcp", "max2sat", "qubo", "tsptw", "sop", "knapsack"):
        problem = importlib.import_module(f"ddo_numba.models.{name}").read(sample_of(name))
        rehearsed.clear()
        rehearsals.rehearse_problem(type(problem).__module__)
        assert any(name in rehearsal for rehearsal in rehearsed)


def test_it_takes_no_problem_and_needs_a_folder(monkeypatch, capsys):
    assert main(["--compile", "misp"]) == 2
    monkeypatch.setenv("DDO_NUMBA_CACHE", f"{__file__}/below a file")
    assert main(["--compile"]) == 2
    errors = capsys.readouterr().err
    assert "takes no PROBLEM" in errors and "set DDO_NUMBA_CACHE" in errors
