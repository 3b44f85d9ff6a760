"""Seeded random numbers, for the generators of instances and for the heuristics."""

import numbers

import numpy as np

from ddo_numba import InputError

from ..formats.shapes import count_of

THRESHOLDS = -np.log((np.arange(1024) + 0.5) / 1024)
"""These are quantiles of the exponential distribution. Annealing draws one at random, and accepts a
loss that is below it, in units of the temperature."""


def next_random(seed: int) -> int:
    """Return the next state of a xorshift generator, for compiled code. The seed must not be 0."""
    seed ^= seed << 13
    seed ^= (seed >> 7) & 0x01FFFFFFFFFFFFFF
    return seed ^ (seed << 17)


def generator(seed: int) -> np.random.RandomState:
    """Return a ``RandomState``, the only NumPy generator that is the same in every release."""
    if count_of(seed, "seed") >= 2**32:
        raise InputError(f"the seed must be below 2**32, not {seed}")
    return np.random.RandomState(seed)


def random_pairs(n: int, p: float, most: int, random: np.random.RandomState) -> np.ndarray:
    """Return the edges of an Erdős-Rényi graph G(n, p). An ``n`` above ``most`` is refused."""
    if count_of(n, "vertices") > most:
        raise InputError(f"the size {n:,} is past the limit of {most:,}")
    if not (isinstance(p, numbers.Real) and 0 <= float(p) <= 1):
        raise InputError(f"the probability must be between 0 and 1, not {p!r}")
    heads = [u + 1 + np.flatnonzero(random.random_sample(n - u - 1) < p) for u in range(n)]
    tails = np.repeat(np.arange(n), [len(row) for row in heads])
    return np.column_stack([tails, np.concatenate([np.zeros(0, np.int64), *heads])])
