"""Weighted MAX2SAT: satisfy all the hard clauses, and the greatest weight of soft ones."""

import operator
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from ddo_numba import InputError, Model, Preparation, Problem

from .common.randomness import generator, random_pairs
from .formats.formulas.formula import Formula, formula_from_arrays
from .formats.formulas.wcnf import read_formula
from .formats.limits import MAX_VARIABLES
from .formats.reading.source import FilePath
from .formats.shapes import count_of
from .independent_set.preparation import prepare as prepare_set
from .quadratic.benefits import benefit_model, best_of_each_term
from .quadratic.encoded import as_independent_set
from .quadratic.preparation import prepare, prepare_complete
from .quadratic.terms import Terms, binary, sums

__all__ = ["from_clauses", "generate", "read"]


class Max2Sat(Problem):
    """A solution gives each variable's value, 0 or 1. It is reported as signed literals."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.scale = formula.scale

    def __repr__(self) -> str:
        formula = self.formula
        return f"<Max2Sat: {formula.variables:,} variables, {len(formula.clauses):,} clauses>"

    def _terms(self) -> Terms:
        """A hard clause outweighs all the soft ones, so breaking one falls below the cutoff."""
        size, hard, soft = self.formula.variables, self.formula.hard, self.formula.weights
        penalty = int(np.abs(soft).sum()) + 1
        weights = np.where(hard, penalty, soft)
        a, b = self.formula.clauses.T
        a, b = np.where(np.abs(a) <= np.abs(b), [a, b], [b, a])
        constant = int(weights[(a == -b) & (a != 0)].sum()) - penalty * int(hard.sum())
        unit = (a == b) & (a != 0)
        unary = sums(2 * size, 2 * (np.abs(a[unit]) - 1) + (a[unit] > 0), weights[unit])

        two = np.abs(a) != np.abs(b)
        a, b, weights = a[two], b[two], weights[two]
        keys, pair = np.unique((np.abs(a) - 1) * size + np.abs(b) - 1, return_inverse=True)
        broken = sums(4 * len(keys), 4 * pair + 2 * (a < 0) + (b < 0), weights).reshape(-1, 4)
        tables = broken.sum(axis=1, keepdims=True) - broken
        return Terms(
            constant,
            unary.reshape(-1, 2),
            np.column_stack(np.divmod(keys, max(size, 1))),
            tables.reshape(-1, 2, 2),
            int(np.minimum(soft, 0).sum()) - 1 if hard.any() else None,
        )

    def model(self) -> Model:
        """The variable with the heaviest clauses comes first."""
        terms, size = self._terms(), self.formula.variables
        clause_weights = np.abs(terms.tables.sum(axis=(1, 2))) // 3
        load = np.abs(terms.unary).sum(axis=1)
        load += sums(size, terms.pairs.ravel(), np.repeat(clause_weights, 2))
        order = np.argsort(-load, kind="stable")
        terms = terms.reordered(order)
        return benefit_model(terms, order, best_of_each_term(terms), symmetric=False)

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        terms = self._terms()
        yield
        if encoding := as_independent_set(terms):
            base, lift = encoding.base, encoding.assignment
            return (yield from prepare_set(encoding.graph, context, base, lift))
        return (yield from prepare(terms, context))

    def prepare_for_solutions(self, context: Preparation) -> Generator[None, None, Model]:
        return prepare_complete(self._terms(), context, mirrors=True)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        formula = self.formula
        if (values := binary(solution, formula.variables)) is None:
            return None
        first, second = np.concatenate([[False], values, ~values[::-1]])[formula.clauses].T
        satisfied = first | second
        return int(formula.weights @ satisfied) if satisfied[formula.hard].all() else None

    def to_labels(self, solution: Sequence[int]) -> list[int]:
        return [variable if value else -variable for variable, value in enumerate(solution, 1)]

    def from_labels(self, solution: Any) -> list[int]:
        literals = sorted(map(operator.index, solution), key=abs)
        if list(map(abs, literals)) != list(range(1, self.formula.variables + 1)):
            raise InputError("a solution has one signed literal for each variable")
        return [int(literal > 0) for literal in literals]

    def details(self, value: int | None) -> dict[str, Any]:
        total, precision = int(self.formula.weights.sum()), self.formula.precision
        falsified = None if value is None else self.in_units(total - value)
        return {"falsified": falsified} | ({} if precision is None else {"precision": precision})

    def identity(self) -> tuple[Any, ...]:
        formula = self.formula
        return ("max2sat", formula.variables, formula.clauses, formula.weights, formula.hard)


def read(path: FilePath, *, format: str | None = None) -> Problem:
    """A CNF or WCNF file with at most two literals a clause."""
    return Max2Sat(read_formula(path, format))


def from_clauses(variables: int, clauses: Any, weights: Any = None, hard: Any = None) -> Problem:
    """A clause has up to two signed literals, from 1. ``hard`` has a flag for each clause."""
    return Max2Sat(formula_from_arrays(variables, clauses, weights, hard))


def generate(variables: int, p: float, seed: int = 0) -> Problem:
    """The paper's family: each pair of literals is a clause with probability ``p``."""
    random = generator(seed)
    pairs = random_pairs(2 * count_of(variables, "variables"), p, 2 * MAX_VARIABLES, random)
    clauses = (pairs // 2 + 1) * (1 - 2 * (pairs % 2))
    weights = random.choice([1, 2, 3, 5, 6, 7, 8, 9, 10], len(clauses))
    return from_clauses(variables, clauses, weights)
