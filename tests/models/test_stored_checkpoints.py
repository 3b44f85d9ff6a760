"""Searches that an earlier release stopped midway go on, in models that are now built in steps."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from ddo_numba import Solver
from ddo_numba.models import lcs, psp, qubo

STORED = Path(__file__).parent / "checkpoints"


def strings():
    letters = np.random.RandomState(1).choice(list("ACGT"), (6, 50))
    return lcs.from_arrays(["".join(row) + "x" * place for place, row in enumerate(letters)])


def orders():
    random, demands = np.random.RandomState(1), np.zeros((5, 22), int)
    demands[random.randint(0, 5, 18), np.arange(4, 22)] = 1
    changeovers = random.randint(10, 50, (5, 5)) * (1 - np.eye(5, dtype=int))
    return psp.from_arrays(demands, changeovers, random.randint(1, 5, 5))


CASES = {
    "lcs_default": strings,
    "psp_default": orders,
    "qubo_paper": lambda: qubo.generate(24, 0.8, 5),
}


@pytest.mark.parametrize("name", CASES)
def test_a_stored_search_goes_on_to_the_optimum(name, tmp_path):
    path, preset = shutil.copy(STORED / f"v1_{name}.npz", tmp_path), name.split("_")[1]
    with np.load(path) as stored:
        assert len(stored["links"]) > 1
    resumed = Solver(CASES[name](), preset=preset, checkpoint=path).solve()
    fresh = Solver(CASES[name](), preset=preset).solve()
    assert (resumed.status, resumed.value) == ("optimal", fresh.value)
