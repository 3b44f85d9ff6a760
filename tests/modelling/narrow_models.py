"""Models on small types, whose checkpoints an earlier release wrote. An edit makes them others."""

import numpy as np

from ddo_numba import Model, State


def pack(items, state, item, take):
    weight, profit = items
    if take * weight[item] > state.room[0]:
        return None
    state.room[0] -= take * weight[item]
    return take * (profit[item] * profit[item])


def knapsack(kind, **fields):
    item = np.arange(16)
    weight, profit = 7 + item * 37 % 23, (9 + item * 53 % 31) * 1.1
    root, data = State(room=np.array([120], np.uint8)), (weight.astype("u1"), profit.astype(kind))
    return Model(data=data, root=root, variables=16, domain=2, transition=pack, **fields)


MODELS = {
    "unsigned": lambda: knapsack(np.uint16),
    "single": lambda: knapsack(np.float32, precision=1e-9),
}
