"""The elementary shortest path with resources: the cheapest route of one vehicle from depot 0.

It is the pricing problem of vehicle routing with time windows, so a cost is a reduced cost, and may
be negative. A decision is the next customer, and the route may go home after any. A vehicle that is
early waits. The travel times need not keep the triangle inequality.

- A state holds the place, the time, the load, and the customers that can still be served. An
  earlier, lighter state with more such customers dominates.
- The bound is the higher of two. One is the cost of the cheapest walk home that keeps the windows.
  A walk may carry any load and repeat customers, but may not turn straight back. The other adds up
  the cheapest arc into the depot and, where it is negative, that into each customer left.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, State, njit
from ddo_numba.models.formats.tours.reduced_costs import checked_network
from ddo_numba.models.gallery import tsp

# The table of walks divides the depot's window into this many periods. More would tighten the bound
# only a little, and column generation fills the table anew for every solve.
PERIODS = 128

# An entry of that table has the cost of the cheapest walk, the site that it goes to first, and the
# cost of the cheapest that goes elsewhere.
CHEAPEST, FIRST_STOP, SECOND = 0, 1, 2


class Network(NamedTuple):
    costs: np.ndarray
    travel: np.ndarray
    opens: np.ndarray
    closes: np.ndarray
    demands: np.ndarray
    capacity: int


class Tables(NamedTuple):
    network: Network
    # `latest[place, customer]` is the last time to leave the place, if the vehicle is to serve
    # the customer and still get home.
    latest: np.ndarray
    # `into[site]` is the cost of the cheapest arc into it, capped at 0 for a customer.
    into: np.ndarray
    period: int  # This is the length of a period.
    # `walks[period, customer]` is the entry for the walks home from there and then.
    walks: np.ndarray


def domain(tables: Tables, state: State, depth: int) -> Set:
    return state.left


def transition(tables: Tables, state: State, depth: int, customer: int) -> float | None:
    network = tables.network
    cost = network.costs[state.place, customer]
    time = max(state.time + network.travel[state.place, customer], network.opens[customer])
    if time > tables.latest[customer, customer] or cost == np.inf:
        return None
    state.place, state.time, state.load = customer, time, state.load + network.demands[customer]
    state.left.remove(customer)
    room = network.capacity - state.load
    for other in state.left:
        if time > tables.latest[customer, other] or network.demands[other] > room:
            state.left.discard(other)
    return cost


def finish(tables: Tables, state: State, depth: int) -> float | None:
    cost = cost_home(tables.network, state.place, state.time)
    return None if cost == np.inf else cost


def bound(tables: Tables, state: State, depth: int) -> float | None:
    network, place = tables.network, state.place
    entering, walking = tables.into[0], cost_home(network, place, state.time)
    for customer in state.left:
        entering += tables.into[customer]
        served = max(state.time + network.travel[place, customer], network.opens[customer])
        if served <= tables.latest[customer, customer] and network.costs[place, customer] < np.inf:
            walk = tables.walks[(served - network.opens[0]) // tables.period, customer]
            walking = min(walking, network.costs[place, customer] + cost_from(walk, place))
    return None if max(entering, walking) == np.inf else max(entering, walking)


def cost_home(network: Network, place: int, time: int) -> float:
    in_time = time + network.travel[place, 0] <= network.closes[0]
    return network.costs[place, 0] if in_time else np.inf


def cost_from(walk: np.ndarray, previous: int) -> float:
    """A walk does not turn straight back to a customer."""
    # So if the cheapest walk would go back to `previous`, the second cheapest counts.
    return walk[SECOND if walk[FIRST_STOP] == previous != 0 else CHEAPEST]


@njit
def latest_departures(network: Network) -> np.ndarray:
    """Return ``Tables.latest``. It rests on the quickest paths, as a detour may beat an arc."""
    quickest, sites = network.travel.copy(), len(network.travel)
    for via in range(sites):
        for here in range(sites):
            for there in range(sites):
                detour = quickest[here, via] + quickest[via, there]
                quickest[here, there] = min(quickest[here, there], detour)
    return np.minimum(network.closes, network.closes[0] - quickest[:, 0]) - quickest


@njit
def cheapest_walks(network: Network, latest: np.ndarray, length: int) -> np.ndarray:
    """Return ``Tables.walks`` for periods of this ``length``, filled from the last one back.

    Each walk leaves as early in its period as it can, since that rules out nothing.

    An arc so short that it stays within its period may lead to an entry that is not filled yet.
    That entry is minus infinity, which is a true bound too.
    """
    costs, travel, opens = network.costs, network.travel, network.opens
    walks = np.full((PERIODS, len(opens), 3), -np.inf)
    for period in range(PERIODS - 1, -1, -1):
        start = opens[0] + period * length
        for place in range(1, len(opens)):
            time = max(start, opens[place])
            if time > latest[place, place] or time >= start + length:
                continue  # No route serves this customer in this period.
            least, second, first_stop = cost_home(network, place, time), np.inf, 0
            for customer in range(1, len(opens)):
                served = max(time + travel[place, customer], opens[customer])
                if served <= latest[customer, customer] and costs[place, customer] < np.inf:
                    walk = walks[(served - opens[0]) // length, customer]
                    cost = costs[place, customer] + cost_from(walk, place)
                    first_stop = customer if cost < least else first_stop
                    least, second = min(least, cost), min(second, max(least, cost))
            walk = walks[period, place]
            walk[CHEAPEST], walk[FIRST_STOP], walk[SECOND] = least, first_stop, second
    return walks


def from_arrays(
    costs: Any,
    travel: Any,
    windows: Any,
    demands: Any,
    capacity: Any,
    cutoff: float | None = None,
    precision: float = 1e-6,
) -> Model:
    """Return the model of an instance.

    A solution lists the route's sites, with 0 first and last. It serves at least one customer.

    An infinite cost forbids an arc. A travel time includes the service of the site that is left.
    ``windows`` has a pair (opens, closes) for each site. Only routes below ``cutoff`` count.
    """
    network = Network(*checked_network(costs, travel, windows, demands, capacity))
    latest, into = latest_departures(network), network.costs.min(axis=0)
    into[1:] = np.minimum(into[1:], 0)
    period = 1 + int(network.closes[0] - network.opens[0]) // PERIODS
    servable = (latest[0] >= network.opens[0]) & (network.demands <= network.capacity)
    customers = (1 + np.flatnonzero(servable[1:])).tolist()
    return Model(
        data=Tables(network, latest, into, period, cheapest_walks(network, latest, period)),
        maximize=False,
        precision=precision,
        cutoff=cutoff,
        root=State(place=0, time=network.opens[0], load=0, left=Set(len(latest), customers)),
        variables=len(customers),
        domain=domain,
        transition=transition,
        finish=finish,
        bound=bound,
        less_is_better=["time", "load"],
        more_is_better=["left"],
        decode=tsp.decode,
    )
