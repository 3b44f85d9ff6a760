"""The engine and the built-in problems do the same steps as plain Python as when compiled."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from .both_ways import outcomes


@pytest.mark.as_released
@pytest.mark.parametrize("seed", [0, 1])
def test_results_and_state_counts_are_the_same(seed, tmp_path):
    plain = subprocess.run(
        [sys.executable, "-m", "tests.both_ways", str(seed)],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "DDO_NUMBA_CACHE": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert not plain.stderr
    assert json.loads(plain.stdout) == outcomes(seed)
    assert not list(tmp_path.iterdir())
