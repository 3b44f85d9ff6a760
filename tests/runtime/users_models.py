"""Users' models, as they stood when release 0.1 wrote their checkpoints. Change none of them."""

import enum
import math
from typing import NamedTuple

import numba
import numpy as np

import ddo_numba
from ddo_numba import Model, Problem, bits, njit

WEIGHTS = np.arange(1, 25) ** 3 % 97 + 20
BONUS = (3, 0.5)


class Items(NamedTuple):
    weights: np.ndarray
    profits: np.ndarray
    work: np.ndarray


class Mode(enum.IntEnum):
    SKIP = 0
    TAKE = 1


@numba.njit
def doubled(number):
    return 2 * number


@njit(fastmath=True)
def bonus(item, unit=1):
    return unit * math.floor(BONUS[0] + BONUS[1] * item)


def take(items, state, item, taken):
    """The release counted docstrings."""
    if taken == Mode.SKIP.value:  # But not comments.
        return 0
    state[0] -= WEIGHTS[item]
    return items.profits[item] + doubled(bonus(item, 1)) if state[0] >= 0 else None


def roomier(items, merged, state):
    merged[0] = np.maximum(merged[0], state[0])


def packing():
    """With helpers of each kind, global constants, scratch space and dominance."""
    return Model(
        data=Items(WEIGHTS, WEIGHTS + 7, np.zeros(3, np.int64)),
        scratch=["work"],
        root=[600],
        variables=len(WEIGHTS),
        domain=2,
        transition=take,
        merge=roomier,
        more_is_better=[0],
        initial_value=5,
        decode=lambda taken: np.flatnonzero(taken).tolist(),
    )


def ordering(jobs=9):
    """With closures, a lambda and the package's own functions."""
    costs = np.arange(jobs * jobs).reshape(jobs, jobs) ** 2 % 41

    def place(data, state, depth, job):
        cost = costs[state[0], job]
        state[0] = job
        ddo_numba.bits.remove(state[1:], job)
        return cost

    return Model(
        root=[0, *bits.of(jobs, range(jobs))],
        variables=jobs,
        domain=lambda data, state, depth: bits.members(state[1:]),
        transition=place,
        maximize=False,
        cutoff=1000,
    )


class Priced(Problem):
    """With a preparation, and no ``identity``."""

    scale = 10

    def model(self):
        return packing().replace(decode=None)

    def prepare(self, context):
        context.offer([0] * len(WEIGHTS))
        yield
        return self.model()

    def evaluate(self, solution):
        gains = WEIGHTS + 7 + 2 * (3 + np.arange(len(WEIGHTS)) // 2)
        return 5 + int(gains @ solution) if WEIGHTS @ solution <= 600 else None


MODELS = {"packing": packing, "ordering": ordering, "priced": Priced}
