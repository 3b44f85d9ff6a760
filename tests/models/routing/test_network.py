import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.routing.network import find_shortest, network_of, tightened

from .. import instances
from .oracle import feasible_paths


@settings(max_examples=300)
@given(instances.tours(), st.integers(-1, 12))
def test_tightening_and_mirroring_keep_the_tours(instance, rank):
    network = finished(find_shortest(network_of(instance[0].cities)))
    paths = feasible_paths(network)
    ends = sorted(paths.values()) or [int(network.due[-1])]
    deadline = ends[0] - 1 if rank < 0 else ends[min(rank, len(ends) - 1)]
    wanted = {path: end for path, end in paths.items() if end <= deadline}
    tight = finished(tightened(network, deadline))
    assert (feasible_paths(tight) if tight else {}) == wanted
    if tight:
        mirrored = {tuple(path[-1] - node for node in path[::-1]) for path in wanted}
        assert feasible_paths(tight.mirrored()).keys() == mirrored
        for path in wanted:
            assert not any(tight.before[b, a] for a, b in itertools.combinations(path, 2))
