"""The default preset's model of MCP and MAX2SAT.

Variables are decided from the last to the first, so the ``m`` undecided ones are a state's first
entries. An entry is the field on its spin, from the instance and from the decided spins. A path's
value is that of the assignment that leaves the rest at 0. What remains to gain is ``unit / 2``
times

    (Σ field - Σ J + max over y of (field·y + Σ J y y)) / 2.

Both bounds are on that maximum: ``Σ |field|`` plus its value with no field (``suffixes.py``), and a
quadratic form in the field (``quadratic.py``).
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, vectors

from .benefits import merge
from .forms import BLOCK, Forms, multiply, packed, with_margin
from .spins import Spins
from .terms import sums, zero_vector


class Fields(NamedTuple):
    size: int
    unit: int
    symmetric: int
    changes: np.ndarray
    """``changes[k, x]`` is added to the state when variable ``k`` becomes ``x``."""
    pull: np.ndarray
    """The sum of each variable's couplings to those before it."""
    coupled: np.ndarray
    """By ``m``: the sum of the couplings among the undecided variables."""
    optima: np.ndarray
    """By ``m``: what remains to gain with no field, at most, in halves of ``unit``."""
    forms: Forms
    block: np.ndarray
    waiting: np.ndarray


def transition(data: Fields, state: np.ndarray, variable: int, decision: int) -> int | None:
    if decision == 1 and variable < data.symmetric:
        return None
    entry = data.size - 1 - variable
    field = np.int64(state[entry])
    vectors.add(state, data.changes[entry, decision])
    state[entry] = 0
    return decision * ((data.unit * (field - data.pull[entry])) >> 1)


def relax(data: Fields, state: np.ndarray, merged: np.ndarray, depth: int) -> int:
    halves = data.unit * (vectors.positive_sum(state) - vectors.positive_sum(merged))
    # Gains are whole on exact states. Where a merge changes a parity, a half may be rounded away.
    for entry in range((data.size - depth) * (data.unit & 1)):
        halves += int(state[entry] ^ merged[entry]) & 1
    return (halves + 1) >> 1


def bound_layer(data: Fields, layer: Layer) -> None:
    left = data.size - layer.depth
    forms, block, waiting = data.forms, data.block, data.waiting
    quadratic = left < len(forms.starts) and forms.starts[left] >= 0
    count = 0
    for index in range(layer.size):
        state = layer.state(index)
        positive = vectors.positive_sum(state)
        bound = (data.unit * (positive + data.optima[left])) >> 1
        layer.set_bound(index, bound)
        if quadratic and bound > layer.target(index):
            for entry in range(left):
                block[entry, count] = state[entry]
            waiting[count, 0], waiting[count, 1] = index, bound
            waiting[count, 2], waiting[count, 3] = positive, vectors.abs_sum(state)
            count += 1
        if count == BLOCK or (count and index == layer.size - 1):
            multiply(forms.numbers, forms.starts[left], left, block, count)
            for slot in range(count):
                size = waiting[slot, 3]
                most = with_margin(forms.constants[left], block[-1, slot], block[-2, slot], size)
                if most * data.unit < 2.0**61:
                    fixed = 2 * waiting[slot, 2] - size - data.coupled[left]
                    bound = (data.unit * ((fixed + np.int64(most)) >> 1)) >> 1
                    layer.set_bound(waiting[slot, 0], min(waiting[slot, 1], bound))
            count = 0


def tables_of(spins: Spins) -> Fields:
    """With no quadratic forms, and with optima that assume every term at its best."""
    size, (early, late), couplings = spins.size, spins.pairs.T, spins.couplings
    # An entry is its field plus or minus each coupling to a later variable, or nearer to zero.
    reach = np.abs(spins.field) + sums(size, early, np.abs(couplings))
    vector = zero_vector(size, reach.max(initial=0))
    changes = np.zeros((size, 2, len(vector)), vector.dtype)
    changes[late, 0, early], changes[late, 1, early] = -couplings, couplings
    pull, (forms, block) = sums(size, late, couplings), packed({})
    return Fields(
        size=size,
        unit=spins.unit,
        symmetric=int(not spins.field.any()),
        changes=changes,
        pull=pull,
        coupled=np.append(0, np.cumsum(pull)),
        optima=np.append(0, np.cumsum(sums(size, late, np.maximum(-couplings, 0)))),
        forms=forms,
        block=block,
        waiting=np.zeros((BLOCK, 4), np.int64),
    )


def field_model(data: Fields, field: np.ndarray, **fields: Any) -> Model:
    root = zero_vector(data.size, np.iinfo(data.changes.dtype).max)
    root[: len(field)] = field
    return Model(
        data=data,
        root=root,
        variables=data.size,
        domain=2,
        transition=transition,
        merge=merge,
        relax=relax,
        bound_layer=bound_layer,
        scratch=("block", "waiting"),
        **fields,
    )
