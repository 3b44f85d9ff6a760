"""Checkpoints that a release wrote of files which now need an option to be read as they were.

Never write these files again: they stand for what users have stored.
"""

import importlib
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from ddo_numba import Solver
from ddo_numba.cli.main import main

STORED = Path(__file__).parent / "checkpoints" / "readings"
GALLERY = Path(__file__).parents[2] / "models" / "gallery"
OPTIMA = {"tsp": 316.938151, "cvrp": 391}


def assert_resumed(result, name, stored):
    with np.load(stored) as archive:
        header, depths = json.loads(archive["header"].tobytes()), archive["depths"]
    assert (result["status"], result["value"]) == ("optimal", OPTIMA[name])
    assert depths.min() > 0 and result["states"] > header["states"]
    assert result["history"][0][0] == header["history"][0][0]


@pytest.mark.parametrize(("name", "option"), [("tsp", "--unrounded"), ("cvrp", "--vehicles 3")])
def test_the_command_names_the_option_that_resumes(name, option, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    path = shutil.copy(stored := STORED / f"v1_{name}_command.npz", tmp_path)
    command = [f"{GALLERY / name}.py", f"{STORED / name}.txt", "--json", "--checkpoint", path]
    assert main(command) == 2
    assert option in capsys.readouterr().err
    assert main([*command, *option.split()]) == 0
    assert_resumed(json.loads(capsys.readouterr().out), name, stored)


@pytest.mark.parametrize(
    ("name", "option"), [("tsp", {"unrounded": True}), ("cvrp", {"vehicles": 3})]
)
def test_a_program_resumes_under_the_option(name, option, tmp_path):
    path = shutil.copy(stored := STORED / f"v1_{name}_imported.npz", tmp_path)
    read = importlib.import_module(f"ddo_numba.models.gallery.{name}").read
    result = Solver(read(STORED / f"{name}.txt", **option), checkpoint=path).solve()
    assert_resumed(json.loads(result.to_json()), name, stored)
