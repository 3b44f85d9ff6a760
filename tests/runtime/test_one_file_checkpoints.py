"""Checkpoints that release 0.1 made of the one-file problems, before it had found the optimum."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from ddo_numba import Solver
from ddo_numba.models import alp, golomb, lcs, psp, srflp, talent

STORED = Path(__file__).parent / "checkpoints" / "one_file"


def stored_problem(name, seed):
    draw = np.random.RandomState(seed).randint
    match name:
        case "srflp":
            return srflp.from_arrays(draw(1, 12, 12), np.triu(draw(0, 9, (12, 12)), 1))
        case "talent":
            return talent.from_arrays(draw(0, 3, (9, 16)) == 0, draw(1, 20, 9), draw(1, 9, 16))
        case "lcs":
            return lcs.from_arrays(["".join("acgt"[k] for k in row) for row in draw(0, 4, (6, 40))])
        case "alp":
            targets = np.sort(draw(0, 60, 16))
            return alp.from_arrays(targets, targets + 99, draw(0, 3, 16), draw(3, 20, (3, 3)), 2)
        case "psp":
            return psp.from_arrays(
                draw(0, 7, (5, 26)) < (np.arange(26) > 4), draw(9, 60, (5, 5)), draw(1, 5, 5)
            )
    return golomb.read(seed)


@pytest.mark.parametrize("path", sorted(STORED.glob("*.npz")), ids=lambda path: path.stem)
def test_the_open_subproblems_lead_to_the_optimum(path, tmp_path):
    """Never write these files again: they stand for what users have stored."""
    _, name, seed, preset = path.stem.split("_")
    problem = stored_problem(name, int(seed))
    with np.load(path) as archive:
        header, depths = json.loads(archive["header"].tobytes()), archive["depths"]
    result = Solver(problem, preset=preset, checkpoint=shutil.copy(path, tmp_path)).solve()
    assert (result.status, result.value) == ("optimal", Solver(problem).solve().value)
    assert depths.min() > 0 and result.nodes > header["nodes"]
    assert header["value"] is None or abs(header["value"]) != result.value * problem.scale
