"""Prepares the search for the least travel, by letting the bound and the search take turns.

Nobody knows beforehand how strong a bound an instance needs. So the bound of walks is strengthened
for a while, and then a search with that bound starts from the root, with a *budget* of states. If
it does not finish, the budget doubles, and so does the effort on the bound. An easy instance thus
never pays for a large graph.

Sequential ordering calls this module directly. TSPTW comes through ``preparation.py``.
"""

from collections.abc import Callable, Generator

from ddo_numba import Model, Preparation

from ..common.blocks import room_for_arrays
from . import checkpoint, settings
from .exact import exact_model
from .network import Network
from .relaxation import Relaxation
from .walks import DIRECT_MATRICES

Decode = Callable[[list[int]], list[int]]


def least_travel(
    network: Network,
    context: Preparation,
    decode: Decode,
    improve: Callable[[int], Generator[None, None, None]] | None = None,
) -> Generator[None, None, Model]:
    """Return a model of the tours that travel less than the incumbent, for the main search.

    ``improve(states)`` looks for a better tour, for about as long as so many states take. The
    searches on the way often prove the optimum, and the solve then ends at the next ``yield``.
    """
    yield from room_for_arrays(DIRECT_MATRICES, network.travel.size)
    relaxation = Relaxation(network, context, checkpoint.WALKS)

    def travel_limit() -> int:
        """Return the most that a tour may travel if it is to beat the incumbent."""
        return int(network.due[-1]) if context.value is None else context.value - 1

    def current_model() -> Generator[None, None, Model]:
        cutoff = travel_limit() + 1
        walks = yield from relaxation.walks()
        steps = exact_model(network, walks, False, context.rub, decode=decode, cutoff=cutoff)
        return (yield from steps)

    def strengthen_bound(budget: int) -> Generator[None, None, None]:
        work = budget * settings.TRAVEL_ARCS_PER_STATE
        yield from relaxation.strengthen(network, travel_limit(), work)
        context.prove(None if relaxation.bound > travel_limit() else relaxation.bound)

    budget = settings.FIRST_BUDGET
    yield from try_search(context, (yield from current_model()), settings.TRIAL_BUDGETS * budget)
    if not context.rub:
        return (yield from current_model())
    if (saved_budget := checkpoint.load_budget(context)) is not None:
        budget = saved_budget
    elif improve:
        yield from improve(budget)
    while True:
        yield from strengthen_bound(budget)
        if relaxation.exhausted or budget > settings.LAST_TRAVEL_BUDGET:
            return (yield from current_model())
        # The next budget is saved before this search, which no checkpoint holds. Otherwise a solve
        # that is resumed in short slices would begin the same long search again and again.
        checkpoint.save_budget(context, 2 * budget)
        yield from try_search(context, (yield from current_model()), budget)
        if improve:
            yield from improve(budget)
        budget *= 2


def try_search(context: Preparation, model: Model, states: int) -> Generator[None, None, None]:
    """Search a model for so many states, and report its best solution and its bound.

    That bound holds for the problem only because the model has every solution that beats the
    incumbent, which the caller must ensure.
    """
    search = context.search(model)
    yield from search.run(states)
    if search.value is not None:
        context.offer(search.solution)
    context.prove(None if search.proved else search.bound)
    yield


def all_tours(
    network: Network, context: Preparation, makespan: bool, decode: Decode
) -> Generator[None, None, Model]:
    """Return a model that leaves out no feasible tour, for listing solutions beyond the best."""
    yield from room_for_arrays(DIRECT_MATRICES, network.travel.size)
    relaxation = Relaxation(network, context, checkpoint.WALKS)
    if context.rub:
        size = len(network.ready)
        work = min(settings.MOST_ARCS_FOR_ALL_TOURS, size**settings.ALL_TOURS_EXPONENT)
        yield from relaxation.strengthen(network, int(network.due[-1]), work)
    walks = yield from relaxation.walks()
    return (yield from exact_model(network, walks, makespan, context.rub, decode=decode))
