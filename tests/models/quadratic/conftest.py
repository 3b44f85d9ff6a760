import pytest

from ddo_numba.models.quadratic import annealing, fitting, planner, population, suffixes


@pytest.fixture
def unaided(monkeypatch):
    """Annealing finds the optimum of a small instance, and would hide a bound that cuts it off."""
    monkeypatch.setattr(annealing.Annealing, "run", lambda *_: iter(()))
    monkeypatch.setattr(planner, "TINY", 2)


def _too_many(spins):
    yield
    return 1e99


@pytest.fixture
def by_forms(monkeypatch):
    """A small instance gets a form with triangles at every depth, from a sample of its states."""
    monkeypatch.setattr(planner, "_FIRST_BUDGET", 1)
    monkeypatch.setattr(planner, "_SHARE", 1e9)
    monkeypatch.setattr(suffixes, "_most_states", _too_many)
    monkeypatch.setattr(fitting, "_WORTH_A_FORM", 2)
    monkeypatch.setattr(fitting, "_SAMPLE", 64)
    monkeypatch.setattr(population, "_FEWEST", 8)
