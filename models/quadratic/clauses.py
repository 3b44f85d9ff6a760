"""The work on clauses that ``max2sat.py`` needs.

It turns a formula into ``Terms``, simplifies a formula whose variables are partly fixed, and weighs
the clauses that an assignment satisfies. A clause is a row of two signed literals, counted from 1.
A unit clause repeats its literal, and an empty clause is two zeros.
"""

from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from ddo_numba import njit

from ..common.blocks import absolute_sum, blocks, gathered, is_long, positive_sum, zeros
from ..common.short_calls import finished
from ..formats.formulas.formula import Formula
from .terms import Terms


def terms_of(formula: Formula) -> Generator[None, None, Terms]:
    """Return terms whose value is the satisfied soft weight, as long as all hard clauses hold.

    Breaking a hard clause costs more than all the soft ones weigh, so the value of such an
    assignment does not pass the cutoff.
    """
    size, hard, soft = formula.variables, formula.hard, formula.weights
    penalty = absolute_sum(soft) + 1
    keys, places_of = yield from _coupled_pairs(formula)
    constant, unary = -penalty * int(np.count_nonzero(hard)), np.zeros(2 * size, np.int64)
    broken = yield from zeros((4 * len(keys),), np.int64)
    for rows in blocks(len(soft)):
        weights = np.where(hard[rows], penalty, soft[rows])
        a, b = formula.clauses[rows].T
        a, b = np.where(np.abs(a) <= np.abs(b), [a, b], [b, a])
        constant += int(weights[(a == -b) & (a != 0)].sum())
        unit = (a == b) & (a != 0)
        np.add.at(unary, 2 * (np.abs(a[unit]) - 1) + (a[unit] > 0), weights[unit])
        two = np.abs(a) != np.abs(b)
        a, b, weights = a[two], b[two], weights[two]
        pair = places_of((np.abs(a) - 1) * size + np.abs(b) - 1)
        np.add.at(broken, 4 * pair + 2 * (a < 0) + (b < 0), weights)
        yield
    pairs = yield from gathered(
        len(keys), lambda rows: np.column_stack(np.divmod(keys[rows], max(size, 1)))
    )
    cutoff = int(soft.sum()) - positive_sum(soft) - 1 if hard.any() else None
    tables = partial(_satisfied, broken.reshape(-1, 4))
    return Terms(constant, unary.reshape(-1, 2), pairs, tables, cutoff)


def _satisfied(broken: np.ndarray, rows: slice) -> np.ndarray:
    """Return the pairs' tables, from the weight of the clauses that each assignment breaks."""
    return (broken[rows].sum(axis=1, keepdims=True) - broken[rows]).reshape(-1, 2, 2)


def _coupled_pairs(
    formula: Formula,
) -> Generator[None, None, tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]]:
    """Return the sorted keys of the pairs that share a clause, and a function from key to place.

    The key of the variables ``u < v``, counted from 0, is ``u * variables + v``.
    """
    size, clauses = formula.variables, formula.clauses

    def keys_of(rows: slice) -> np.ndarray:
        a, b = np.abs(clauses[rows]).T - 1
        return (np.minimum(a, b) * size + np.maximum(a, b))[a != b]

    if not is_long(clauses):
        keys = np.unique(keys_of(slice(None)))
        return keys, keys.searchsorted
    # A sort could not be interrupted, so a long formula is sorted by a table of all the keys.
    places = yield from zeros((size * size,), np.int32)
    for rows in blocks(len(clauses)):
        places[keys_of(rows)] = 1
        yield
    keys = yield from gathered(len(places), lambda rows: rows.start + np.flatnonzero(places[rows]))
    for rows in blocks(len(keys)):
        places[keys[rows]] = np.arange(rows.start, rows.stop)
        yield
    return keys, places.take


def simplified(
    formula: Formula, is_true: np.ndarray, is_false: np.ndarray
) -> tuple[Formula, int] | None:
    """Return the formula over the free variables, and the weight that the fixed ones satisfy.

    Return None if the fixed variables break a hard clause.
    """
    is_free = ~(is_true | is_false)
    numbers = np.cumsum(is_free) * is_free
    # Both tables are indexed by signed literal. A literal that is not free is renamed 0.
    names = np.concatenate([[0], numbers, -numbers[::-1]])
    holds = np.concatenate([[False], is_true, is_false[::-1]])
    satisfied, stays = np.empty((2, len(formula.clauses)), bool)

    def open_clauses(rows: slice) -> np.ndarray:
        first, second = formula.clauses[rows].T
        satisfied[rows] = holds[first] | holds[second]
        pairs = names[formula.clauses[rows]]
        stays[rows] = ~satisfied[rows] & (pairs[:, 0] | pairs[:, 1] != 0)
        pairs = pairs[stays[rows]]
        return np.where(pairs == 0, pairs[:, ::-1], pairs)

    clauses = finished(gathered(len(stays), open_clauses))
    if (formula.hard & ~satisfied & ~stays).any():
        return None
    rest = Formula(int(is_free.sum()), clauses, formula.weights[stays], formula.hard[stays])
    return rest, int(formula.weights.sum(where=satisfied))


def satisfied_weight(formula: Formula, values: np.ndarray) -> int | None:
    """Return the weight of the satisfied clauses, or None if the values break a hard clause."""
    truth = np.concatenate([[False], values, ~values[::-1]])  # A signed literal indexes this.
    if is_long(formula.clauses):
        weight, breaks = _tally(formula.clauses, formula.weights, formula.hard, truth)
        return None if breaks else weight
    first, second = truth[formula.clauses].T
    satisfied = first | second
    return int(formula.weights @ satisfied) if satisfied[formula.hard].all() else None


@njit
def _tally(
    clauses: np.ndarray, weights: np.ndarray, hard: np.ndarray, truth: np.ndarray
) -> tuple[int, int]:
    """Return the satisfied weight, and the number of hard clauses that are broken."""
    weight = breaks = 0
    for clause in range(len(clauses)):
        satisfied = truth[clauses[clause, 0]] | truth[clauses[clause, 1]]
        weight += weights[clause] * satisfied
        breaks += hard[clause] > satisfied
    return weight, breaks
