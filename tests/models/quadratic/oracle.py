"""Random functions of spins, and their optima by trying every assignment."""

import itertools

import numpy as np

from ddo_numba.models import max2sat, mcp
from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.quadratic.spins import Spins


def all_signs(size):
    return 2 * (np.arange(1 << size)[:, None] >> np.arange(size) & 1) - 1


def energies(spins):
    signs = all_signs(spins.size)
    first, second = spins.pairs.T
    return signs @ spins.field + (signs[:, first] * signs[:, second]) @ spins.couplings


def mixed_weights(random, count):
    """Return weights that are all of one magnitude, or some of which are up to 10^14 times that."""
    scales = random.choice([1, 10 ** random.choice([0, 0, 3, 7, 14])], count, p=[0.7, 0.3])
    return random.choice([-3, -2, -1, 1, 1, 2, 3], count) * scales


def random_pairs(random, size, degree):
    pairs = np.array(list(itertools.combinations(range(size), 2)))
    return pairs[random.random(len(pairs)) < degree / size]


def random_spins(seed, size, degree):
    random = np.random.default_rng(seed)
    pairs = random_pairs(random, size, degree)
    field = mixed_weights(random, size) * (random.random(size) < seed % 3 / 2)
    couplings = 4 * mixed_weights(random, len(pairs))
    return finished(Spins.in_lowest_terms(0, 2 * field, pairs, couplings))


def random_cut(seed, size, degree):
    random = np.random.default_rng(seed)
    edges = random_pairs(random, size, degree)
    weights, signs = mixed_weights(random, len(edges)), all_signs(size)
    optimum = ((signs[:, edges[:, 0]] != signs[:, edges[:, 1]]) @ weights).max()
    return mcp.from_edges(size, edges, weights), int(optimum)


def random_formula(seed, size, degree):
    random = np.random.default_rng(seed)
    pairs = random_pairs(random, size, degree)
    senses, weights = random.choice([-1, 1], pairs.shape), mixed_weights(random, len(pairs))
    hard = random.random(len(pairs)) < seed % 2 / 8
    met = (all_signs(size)[:, pairs] == senses).any(axis=2)
    values = met[met[:, hard].all(axis=1)] @ (weights * ~hard)
    problem = max2sat.from_clauses(size, (pairs + 1) * senses, weights, hard)
    return problem, int(values.max()) if len(values) else None
