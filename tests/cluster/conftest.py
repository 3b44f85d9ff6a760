import pytest

from ddo_numba.cluster import coordinator, lending

from .helpers import Processes


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as processes:
        processes.add_worker(), processes.add_worker()
        processes.client.wait_for_workers(2, timeout=120)
        yield processes


@pytest.fixture(autouse=True)
def lend_at_once(monkeypatch):
    monkeypatch.setattr(coordinator, "_OWN_STATES", 1)
    monkeypatch.setattr(lending, "_LONGEST_TASK", 0.1)
