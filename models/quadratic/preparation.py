"""Reduces and splits an instance, solves the smaller parts, and models the largest."""

from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from ddo_numba import Model, Preparation

from ..common.labelling import Assignment
from . import planner
from .parts import Assembly, Whole
from .planner import Planner
from .reductions import may_reduce
from .spins import Spins
from .terms import Terms


def prepare(terms: Terms, context: Preparation) -> Generator[None, None, Model]:
    spins = yield from Spins.of(terms)
    whole = Whole(spins, context, lambda bound: context.prove(terms.sense * bound))
    yield
    if (split := context.recall("split")) is None:
        # A checkpoint with an order and no such entry has decisions on all the variables.
        fresh = context.recall("tied_order") is None
        split = context.keep("split", [fresh and spins.size > planner.TINY and may_reduce(spins)])
    if split[0]:
        yield from whole.split()
    yield from whole.take_incumbent()
    main = yield from Planner.of(whole.main, context.rub)
    yield from main.survey()
    yield from _solve_others(whole)
    yield from main.plan()
    decode = partial(_decode, whole.assembly(), np.argsort(main.order))
    return _model(terms, whole, main, decode, mirrors=False)


def prepare_complete(
    terms: Terms, context: Preparation, mirrors: bool
) -> Generator[None, None, Model]:
    """Nothing is reduced or split, so every assignment has a path.

    Without ``mirrors``, a function with no field keeps one of each two opposite assignments.
    """
    whole = Whole((yield from Spins.of(terms)), context, lambda bound: None)
    yield from whole.take_incumbent()
    main = yield from Planner.of(whole.main, context.rub)
    yield from main.plan()
    return _model(terms, whole, main, Assignment(main.order), mirrors)


def _model(
    terms: Terms,
    whole: Whole,
    main: Planner,
    decode: Callable[[list[int]], list[int]],
    mirrors: bool,
) -> Model:
    return main.model(
        terms.sense,
        mirrors,
        initial_value=terms.sense * (whole.beside_main + whole.main.spins.at_zero),
        cutoff=terms.cutoff,
        decode=decode,
    )


def _decode(assembly: Assembly, places: np.ndarray, decisions: list[int]) -> list[int]:
    return assembly.values(2 * np.array(decisions, np.int64)[places] - 1)


def _solve_others(whole: Whole) -> Generator[None, None, None]:
    """Every part gets a solution and a bound before any is searched."""
    context, others = whole.context, sorted(whole.others, key=lambda part: part.spins.size)
    ends = np.cumsum([0, *(part.spins.size for part in others)])
    if (solved := context.recall("solved_signs")) is None:
        solved = np.zeros(ends[-1], np.int64)
    unsolved = {}
    for part, signs in zip(others, np.split(solved, ends[1:]), strict=False):
        if signs.any():
            part.offer(signs)
            part.prove(part.value)
        else:
            unsolved[(yield from Planner.of(part, context.rub))] = signs
        yield

    def solve(each: Planner) -> Generator[None, None, None]:
        yield from each.solve()
        unsolved[each][:] = each.part.signs
        context.keep("solved_signs", solved)

    for step in (Planner.survey, solve):
        yield from context.map(step, unsolved)
        whole.offer()
        whole.prove()
