import pytest

from ddo_numba.models.quadratic import annealing, suffixes
from ddo_numba.models.quadratic.settings import FITTING, PLANNING, SAMPLING


@pytest.fixture
def unaided(monkeypatch):
    """Switch annealing off, and prepare even tiny instances.

    Annealing finds the optimum of a small instance, and would hide a bound that cuts it off.
    """
    monkeypatch.setattr(annealing.Annealing, "run", lambda *_: iter(()))
    monkeypatch.setattr(PLANNING, "max_tiny_size", 2)


def _too_many(spins):
    """Stand in for the count of the suffixes' states, so that the planner prefers forms."""
    yield
    return 1e99


@pytest.fixture
def by_forms(monkeypatch):
    """A small instance gets a form with triangles at every depth, from a sample of its states."""
    monkeypatch.setattr(PLANNING, "first_budget", 1)
    monkeypatch.setattr(PLANNING, "search_to_preparation", 1e9)
    monkeypatch.setattr(suffixes, "_most_states", _too_many)
    monkeypatch.setattr(FITTING, "min_layer", 2)
    monkeypatch.setattr(FITTING, "sample_size", 64)
    monkeypatch.setattr(SAMPLING, "min_kept", 8)
