"""The least travel: a bound that grows stronger takes turns with searches that grow longer."""

from collections.abc import Callable, Generator
from typing import Any

from ddo_numba import Model, Preparation

from ..common.blocks import room_for_arrays
from .exact import exact_model
from .network import Network
from .relaxation import Relaxation
from .walks import DIRECT_MATRICES

FIRST_TURN = 1000
"""States."""

_TRIAL = 8  # turns: most instances with tight windows need no more, and no graph
_LAST_TURN = 1 << 21
_ARCS_A_STATE = 4000  # so the bound gets about three quarters of the time
_ARCS_FOR_SOLUTIONS = 1 << 26

Decode = Callable[[list[int]], list[int]]


def least_travel(
    network: Network,
    context: Preparation,
    decode: Decode,
    improve: Callable[[int], Generator[None, None, None]] | None = None,
) -> Generator[None, None, Model]:
    """A model of the tours that beat the incumbent.

    ``improve`` looks for a better one, for about as long as so many states take.
    """
    yield from room_for_arrays(DIRECT_MATRICES, network.travel.size)
    relaxation = Relaxation(network, context, "walks")

    def longest() -> int:
        return int(network.due[-1]) if context.value is None else context.value - 1

    def model() -> Generator[None, None, Model]:
        fields: dict[str, Any] = {"decode": decode, "cutoff": longest() + 1}
        walks = yield from relaxation.walks()
        return (yield from exact_model(network, walks, False, context.rub, **fields))

    def strengthen(turn: int) -> Generator[None, None, None]:
        yield from relaxation.strengthen(network, longest(), turn * _ARCS_A_STATE)
        context.prove(None if relaxation.bound > longest() else relaxation.bound)

    turn = FIRST_TURN
    yield from try_search(context, (yield from model()), _TRIAL * turn)
    if not context.rub:
        return (yield from model())
    if (kept := context.recall("turn")) is not None:
        turn = int(kept[0])
    elif improve:
        yield from improve(turn)
    while True:
        yield from strengthen(turn)
        if relaxation.exhausted or turn > _LAST_TURN:
            return (yield from model())
        context.keep("turn", [2 * turn])  # A run in short slices gets past a long search.
        yield from try_search(context, (yield from model()), turn)
        if improve:
            yield from improve(turn)
        turn *= 2


def try_search(context: Preparation, model: Model, states: int) -> Generator[None, None, None]:
    """The model must have all the solutions that beat the incumbent."""
    search = context.search(model)
    yield from search.run(states)
    if search.value is not None:
        context.offer(search.solution)
    context.prove(None if search.proved else search.bound)
    yield


def all_tours(
    network: Network, context: Preparation, makespan: bool, decode: Decode
) -> Generator[None, None, Model]:
    """A model that leaves out no tour."""
    yield from room_for_arrays(DIRECT_MATRICES, network.travel.size)
    relaxation = Relaxation(network, context, "walks")
    if context.rub:
        work = min(_ARCS_FOR_SOLUTIONS, len(network.ready) ** 5)
        yield from relaxation.strengthen(network, int(network.due[-1]), work)
    walks = yield from relaxation.walks()
    return (yield from exact_model(network, walks, makespan, context.rub, decode=decode))
