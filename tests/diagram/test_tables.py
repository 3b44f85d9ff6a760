"""These tests run the engine on arbitrary layered graphs, which have no helpful structure."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import Model, Solver, bits, check_model, compile_diagram
from ddo_numba.diagram.program import Program
from ddo_numba.diagram.record import RELAXED, RESTRICTED

from ..invariants import assert_model_invariants, compile_with_engine, workspace_for
from ..models.harness import OPTIONS
from ..naive import Naive

NO_ARC, NO_END = -1, -99


class Table(NamedTuple):
    """A state is a set of nodes. It has a decision if one of them does, at their best gain."""

    heads: np.ndarray
    gains: np.ndarray
    sign: int
    ends: np.ndarray


def transition(table, state, variable, decision):
    reached, best = 0, -(10**6)
    for node in bits.members(state):
        if table.heads[node, decision] != NO_ARC:
            reached |= bits.bit(table.heads[node, decision])
            best = max(best, table.gains[node, decision])
    state[0] = reached
    return table.sign * best if reached else None


def finish(table, state, depth):
    best = NO_END
    for node in bits.members(state):
        best = max(best, table.ends[node])
    return None if best == NO_END else table.sign * best


def merge(table, merged, state):
    bits.unite(merged, state)


def model_of(heads, gains, depth, sign=1, ends=None, **fields):
    return Model(
        data=Table(heads, gains, sign, gains[:, 0].copy() if ends is None else ends),
        finish=None if ends is None else finish,
        root=[1],
        variables=depth,
        domain=heads.shape[1],
        transition=transition,
        maximize=sign > 0,
        **{"merge": merge, **fields},
    )


@st.composite
def models(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, 12)), draw(st.integers(1, 4))
    heads = random.integers(0, shape[0], shape)
    heads[random.random(shape) < draw(st.sampled_from([0, 0.2, 0.5]))] = NO_ARC
    ends = np.where(random.random(shape[0]) < 0.5, random.integers(-9, 10, shape[0]), NO_END)
    bottleneck = draw(st.booleans())
    return model_of(
        heads,
        random.integers(-9, 10, shape),
        draw(st.integers(int(bottleneck), 6)),
        draw(st.sampled_from([1, -1])),
        merge=draw(st.sampled_from([merge, merge, None])),
        cutoff=draw(st.none() | st.integers(-20, 20)),
        initial_value=0 if bottleneck else draw(st.integers(-3, 3)),
        bottleneck=bottleneck,
        ends=draw(st.sampled_from([None, ends])),
    )


@settings(max_examples=500)
@given(models(), OPTIONS)
def test_every_diagram_and_every_search(model, options):
    assert Solver(model, **options).solve().value == assert_model_invariants(model)


@settings(max_examples=100)
@given(models())
def test_the_checker_and_the_drawings_agree_with_the_plain_diagram(model):
    naive = Naive(model)
    reached = naive.optimum() > Program(model).floor
    optimum = naive.sign * naive.optimum() if reached else None
    report = check_model(model)
    assert report and f"gives {optimum if reached else 'no solution'}." in str(report)
    assert compile_diagram(model).value == optimum


def figure_1():
    """Model the paper's first figure. A decision is the rank of an arc among those of its node."""
    arcs = "ra4 rb2 rc6 ad0 ae7 be2 bf5 cf9 cg7 ch4 di1 ei1 ej3 fk4 gk3 hk1 it1 jt6 kt6"
    names = "rabcdefghijkt"
    heads, gains = np.full((len(names), 3), NO_ARC), np.zeros((len(names), 3), np.int64)
    for tail, head, gain in arcs.split():
        node = names.index(tail)
        decision = (heads[node] != NO_ARC).sum()
        heads[node, decision], gains[node, decision] = names.index(head), int(gain)
    return model_of(heads, gains, 4)


@pytest.mark.parametrize("width", [1, 2, 3, None])
@pytest.mark.parametrize("cutset", ["lel", "frontier", "fel"])
def test_figure_1(width, cutset):
    result = Solver(figure_1(), preset="paper", width=width, cutset=cutset).solve()
    assert (result.status, result.value, result.solution) == ("optimal", 25, [2, 0, 0, 0])


def test_the_diagrams_of_figure_1_are_the_plain_ones():
    program, naive = Program(figure_1()), Naive(figure_1())
    workspace = workspace_for(program)
    assert [len(layer) for layer in naive.layers()] == [1, 3, 5, 3, 1]
    for kind in (RESTRICTED, RELAXED):
        diagram = compile_with_engine(workspace, program, kind, 3)
        assert (diagram.outcome.exact, diagram.outcome.value) == (
            0,
            naive.longest_path(3, kind == RELAXED),
        )
    assert compile_with_engine(workspace, program, RESTRICTED, 5).outcome.exact


def test_a_restricted_diagram_that_dies_out_is_not_exact():
    heads = np.array([[1, 2], [NO_ARC, NO_ARC], [2, NO_ARC]])
    model = model_of(heads, np.array([[9, 1], [0, 0], [1, 0]]), 3)
    for preset in ("paper", "default"):
        assert Solver(model, preset=preset, width=1).solve().value == 3
