"""Open stacks: order the products so that the fewest customers wait at once, each with a stack.

A stack is open from its customer's first product to their last. A decision is the next customer to
finish: all their products are made, which opens the stacks of whoever shares one. The model's data,
``sharing``, has for each customer the set of those customers, that one included.

- A state holds the customers left, and those whose stacks have been opened.
- A merge intersects both sets. A path through a merged state may then run out of customers before
  the last layer, and ``finish`` lets it end there.
"""

from functools import partial
from typing import Any

import numpy as np

from ddo_numba import Model, Set, Sets, State
from ddo_numba.models.formats.sequencing.open_stacks import checked_orders, read_orders


def domain(sharing: Sets, state: State, depth: int) -> Set:
    return state.left


def transition(sharing: Sets, state: State, depth: int, customer: int) -> int:
    state.opened |= sharing[customer]
    stacks = len(state.opened & state.left)
    state.left.remove(customer)
    return stacks


def finish(sharing: Sets, state: State, depth: int) -> int | None:
    return None if state.left else 0


def merge(sharing: Sets, merged: State, state: State) -> None:
    merged.left &= state.left
    merged.opened &= state.opened


def decode(orders: np.ndarray, customers: list[int]) -> list[int]:
    """Return the products in the order that the customers need them, and then any others."""
    wanted = np.nonzero(orders[customers])[1].tolist()
    return list(dict.fromkeys([*wanted, *range(orders.shape[1])]))


def from_arrays(orders: Any) -> Model:
    """Return the model, given ``orders[customer][product]`` as 0 or 1.

    A solution lists the products in order.
    """
    orders = checked_orders(orders)
    customers = np.flatnonzero(orders.any(axis=1))
    return Model(
        data=Sets(orders @ orders.T),
        maximize=False,
        bottleneck=True,
        root=State(left=Set(len(orders), customers), opened=Set(len(orders))),
        variables=len(customers),
        domain=domain,
        transition=transition,
        finish=finish,
        merge=merge,
        decode=partial(decode, orders),
    )


def read(path: str, format: str | None = None, instance: int | None = None) -> Model:
    return from_arrays(read_orders(path, format, instance))
