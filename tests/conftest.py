import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of published instances and optima, which is not part of the project."""
    folder = os.environ.get("DDO_NUMBA_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DDO_NUMBA_DATA does not name a folder of published instances")
    return Path(folder)


@pytest.fixture(autouse=True)
def threads_from_the_start(monkeypatch):
    """Small instances would otherwise be over before a second thread is hired."""
    monkeypatch.setattr("ddo_numba.runtime.threads._STATES_BEFORE_THREADS", 0)


@pytest.fixture
def listing_by_searches(monkeypatch):
    """``Solver.solutions`` would list a small instance from a diagram alone."""
    monkeypatch.setattr("ddo_numba.runtime.next_best._LEAST_HEAD_START", -(10**15))
