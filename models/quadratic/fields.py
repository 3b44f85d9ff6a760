"""The default preset's model of MCP, MAX2SAT and QUBO, in the spins of ``spins.py``.

QUBO also uses it as its plain model, with neither suffix optima nor forms.

Variables are decided from the last to the first, so the ``m`` undecided ones are a state's first
entries. An entry is the field on its spin, from the instance and from the decided spins. A path's
value is that of the assignment that leaves the rest at 0. What remains to gain is ``unit / 2``
times

    (Σ field - Σ J + max over y of (field·y + Σ J y y)) / 2.

Both bounds are on that maximum: ``Σ |field|`` plus its value with no field (``suffixes.py``), and a
quadratic form in the field (``forms.py``).
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, vectors

from ..common.blocks import blocks, zeros
from .benefits import merge
from .forms import BLOCK, Forms, multiply, packed, with_margin
from .spins import Spins
from .terms import zero_vector

_UNBOUNDED = 1 << 61  # This is above every value, and stands for a child with no bound by a form.


class Fields(NamedTuple):
    """The model's data. Variables are numbered as a state's entries, so 0 is decided last."""

    size: int
    unit: int
    symmetric: int
    """This is 1 if the first decision is fixed to 0, since mirror images are worth the same."""
    sense: int
    """This is -1 if the model minimises the negated function, and otherwise 1."""
    changes: np.ndarray
    """``changes[k, x]`` is added to the state when variable ``k`` becomes ``x``."""
    pull: np.ndarray
    """Each entry is the sum of a variable's couplings to those that are decided after it."""
    coupled: np.ndarray
    """Entry ``m`` is the sum of the couplings among ``m`` undecided variables."""
    optima: np.ndarray
    """Entry ``m`` bounds what those variables can gain with no field, in halves of ``unit``."""
    forms: Forms
    block: np.ndarray
    """This is scratch space for ``forms.multiply``, of which each thread has its own copy."""


def _gain(data: Fields, state: np.ndarray, entry: int, decision: int) -> int:
    return decision * ((data.unit * (np.int64(state[entry]) - data.pull[entry])) >> 1)


def _decide(data: Fields, state: np.ndarray, entry: int, decision: int) -> None:
    vectors.add(state, data.changes[entry, decision])
    state[entry] = 0


def transition(data: Fields, state: np.ndarray, variable: int, decision: int) -> int | None:
    if decision == 1 and variable < data.symmetric:
        return None
    entry = data.size - 1 - variable
    gain = _gain(data, state, entry, decision)
    _decide(data, state, entry, decision)
    return data.sense * gain


def relax(data: Fields, state: np.ndarray, merged: np.ndarray, depth: int) -> int:
    """Bound how much more any completion gains from ``state`` than from ``merged``."""
    halves = data.unit * (vectors.positive_sum(state) - vectors.positive_sum(merged))
    # Gains are whole on exact states. Where a merge changes a parity, a half may be rounded away.
    for entry in range((data.size - depth) * (data.unit & 1)):
        halves += int(state[entry] ^ merged[entry]) & 1
    return data.sense * ((halves + 1) >> 1)


def bound(data: Fields, state: np.ndarray, depth: int) -> int:
    """Add what the field can gain at best to the optimum of the suffix with no field."""
    halves = vectors.positive_sum(state) + data.optima[data.size - depth]
    return data.sense * ((data.unit * halves) >> 1)


def expand_layer(data: Fields, layer: Layer) -> None:
    """Bound each state's children by this depth's form, if any, and make those that survive."""
    forms, block, left = data.forms, data.block, data.size - 1 - layer.depth
    quadratic = left < len(forms.starts) and forms.starts[left] >= 0
    for first in range(0, layer.size, BLOCK):
        count = min(BLOCK, layer.size - first)
        if quadratic:
            for column in range(count):
                state = layer.state(first + column)
                for entry in range(left):
                    block[entry, column] = state[entry]
            multiply(forms.numbers, forms.starts[left], left, block, count)
        for index in range(first, first + count):
            state = layer.state(index)
            size = vectors.abs_sum(state)
            total = 2 * vectors.positive_sum(state) - size - np.int64(state[left])
            for decision in range(1 + (layer.depth >= data.symmetric)):
                gain, rest = _gain(data, state, left, decision), _UNBOUNDED
                if quadratic:
                    rest = _by_form(data, left, index - first, decision, size, total)
                if gain + rest > data.sense * layer.target(index):
                    _decide(data, layer.child(index), left, decision)
                    layer.add(index, decision, data.sense * gain, data.sense * rest)
                else:
                    layer.pruned += 1


def _by_form(data: Fields, left: int, column: int, decision: int, size: int, total: Any) -> int:
    """Bound what a child can still gain, from what ``multiply`` left in this column of the block.

    The child has ``left`` undecided variables. ``total`` is the sum of the parent's entries for
    them, and ``size`` is the sum of the magnitudes of all the parent's entries.
    """
    block = data.block
    terms, largest = block[decision - 2, column], block[-3, column]
    most = with_margin(data.forms.constants[left], terms, largest, size)
    # The maximum is at least the mean over all signs, which is 0. An overflow in single precision
    # leaves an infinity of either sign or a NaN, and each of them fails this test.
    if not 0 <= most * data.unit < 2.0**61:
        return _UNBOUNDED
    fixed = total + (2 * decision - 1) * data.pull[left] - data.coupled[left]
    return (data.unit * ((fixed + np.int64(most)) >> 1)) >> 1


def tables_of(spins: Spins) -> Generator[None, None, Fields]:
    """Return the model's data, with no forms and with optima that take every term at its best."""
    size = spins.size
    # An entry is its field plus or minus each coupling to a later variable, or nearer to zero.
    reach, (pull, best) = np.abs(spins.field), np.zeros((2, size), np.int64)
    for rows in blocks(len(spins.pairs)):
        (early, late), couplings = spins.pairs[rows].T, spins.couplings[rows]
        np.add.at(reach, early, np.abs(couplings))
        np.add.at(pull, late, couplings)
        np.add.at(best, late, np.maximum(-couplings, 0))
        yield
    vector = zero_vector(size, reach.max(initial=0))
    changes = yield from zeros((size, 2, len(vector)), vector.dtype)
    for rows in blocks(len(spins.pairs)):
        (early, late), couplings = spins.pairs[rows].T, spins.couplings[rows]
        changes[late, 0, early], changes[late, 1, early] = -couplings, couplings
        yield
    forms, block = packed({})
    return Fields(
        size=size,
        unit=spins.unit,
        symmetric=int(not spins.field.any()),
        sense=1,
        changes=changes,
        pull=pull,
        coupled=np.append(0, np.cumsum(pull)),
        optima=np.append(0, np.cumsum(best)),
        forms=forms,
        block=block,
    )


def field_model(data: Fields, field: np.ndarray, **fields: Any) -> Model:
    """Return the model whose root has this field. ``fields`` are further arguments of ``Model``."""
    root = zero_vector(data.size, np.iinfo(data.changes.dtype).max)
    root[: len(field)] = field
    # A model with forms has no merge, since relaxed diagrams would then cost several times what
    # their local bounds save.
    by_forms = {"expand_layer": expand_layer}
    pruning = by_forms if len(data.forms.numbers) else {"merge": merge, "relax": relax}
    return Model(
        data=data,
        root=root,
        variables=data.size,
        domain=2,
        maximize=data.sense > 0,
        transition=transition,
        bound=bound,
        scratch=("block",),
        **pruning,
        **fields,
    )
