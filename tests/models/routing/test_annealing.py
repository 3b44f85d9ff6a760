import pytest

from ddo_numba.models import tsptw
from ddo_numba.models.routing.annealing import anneal
from ddo_numba.models.routing.network import network_of


@pytest.mark.parametrize("objective", ["makespan", "travel-time"])
def test_a_long_tour_with_no_slack_is_found_and_only_improves(objective):
    problem = tsptw.generate(400, 60, 3, objective)
    network = network_of(problem.cities)
    tours = anneal(network, int(network.due[-1]), objective == "makespan", None, 5 * 10**7)
    values = [problem.evaluate(tour) for tour in tours if tour]
    assert values and values == sorted(set(values), reverse=True)
