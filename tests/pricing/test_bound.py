"""Every table that pricing publishes is held against the exact diagram, node by node."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import check_model
from ddo_numba.check.probe import Probe
from ddo_numba.check.space import Space
from ddo_numba.diagram.priced import tightened
from ddo_numba.diagram.program import Program
from ddo_numba.diagram.record import BOUND, LINK, STATE, VALUE
from ddo_numba.diagram.trail import Batch
from ddo_numba.modelling.validation import INFINITY
from ddo_numba.models.gallery import mdkp
from ddo_numba.pricing.pricer import Pricer
from ddo_numba.pricing.settings import Settings
from ddo_numba.runtime.resources import Resources
from ddo_numba.search.incumbent import Incumbent

from .models import SHAPES, eager, selection, sequence

SETS = "exactly_once", "at_most_once"
SETTINGS = st.sampled_from(
    [
        Settings(),
        Settings(merge_above_arcs=1, states_worth_a_fit=0),
        Settings(short_cycle=1, crowd=9.0, patience=1, most_steps=2),
        Settings(short_cycle=9, most_refined_arcs=400, planes=3),
    ]
)
SLACKS = st.sampled_from([None, 1, 5, 30])


def tables_of(program, floor, tuning):
    """All that are published, and the incumbent that has heard of their bounds."""
    incumbent = Incumbent(Resources(1).lock)
    incumbent.raise_floor(floor)
    pricer, tables = Pricer(program, incumbent, tuning, lambda size: True), []
    while pricer.has_work:
        pricer.step()
        if pricer.table and not any(pricer.table is table for table in tables):
            tables.append(pricer.table)
    assert pricer.status in ("whole diagram", "merged diagram")
    return tables, incumbent


def bounds_through(table, level, floor):
    """For each state of a level, the bound on the paths through it; the floor if it is pruned."""
    rows = np.zeros((len(level.rows), STATE + level.rows.shape[1]), np.int64)
    rows[:, BOUND], rows[:, VALUE], rows[:, STATE:] = INFINITY, level.values, level.rows
    rows[:, LINK], bounds = np.arange(len(rows)), np.full(len(rows), floor)
    for batch in tightened(table, Batch(rows, level.depth, INFINITY, None), floor):
        bounds[batch.rows[:, LINK]] = batch.rows[:, BOUND]
    return bounds


def assert_bounds_hold(model, slack, tuning):
    """The incumbent is so far below the optimum, or is absent."""
    program = Program(model)
    space = Space(Probe(program), program.root, 0, program.start, 100_000)
    optimum = -INFINITY if space.optimum is None else space.optimum
    floor = -INFINITY if slack is None or space.optimum is None else optimum - slack
    tables, incumbent = tables_of(program, floor, tuning)
    assert incumbent.bound >= optimum
    for table in tables:
        for level in space.levels:
            for searched_floor in (-INFINITY, floor):
                assert (bounds_through(table, level, searched_floor) >= space.totals(level)).all()
    return incumbent.bound - optimum


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", SETS)
@settings(max_examples=120)
@given(st.integers(0, 10**6), st.sampled_from([0, 0, 61]), SLACKS, SETTINGS)
def test_the_bound_holds_for_sequences(kind, shape, seed, first, slack, tuning):
    assert_bounds_hold(sequence(seed, kind, shape, first=first), slack, tuning)


@pytest.mark.parametrize("kind", [*SETS, "capacity"])
@settings(max_examples=120)
@given(st.integers(0, 10**6), SLACKS, SETTINGS)
def test_the_bound_holds_for_selections(kind, seed, slack, tuning):
    assert_bounds_hold(selection(seed, kind), slack, tuning)


def knapsacks(seed, items):
    draw = np.random.default_rng(seed)
    weights = draw.integers(1, 100, (4, items))
    profits = weights.sum(axis=0) + draw.integers(0, 80, items)
    return mdkp.from_arrays(profits, weights, weights.sum(axis=1) // 2)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([1, 30, 200]))
def test_local_prices_hold(seed, slack):
    assert_bounds_hold(knapsacks(seed, 10), slack, Settings(states_worth_a_fit=0))


def test_local_prices_prune_what_the_root_s_do_not():
    model = knapsacks(1, 40)
    local, plain = eager(model).solve(), eager(model, {"most_local_entries": 0}).solve()
    assert local.value == plain.value and 3 * local.states < plain.states


def test_a_step_may_come_after_another_thread_has_found_the_optimum():
    program = Program(sequence(2, "exactly_once"))
    optimum = Space(Probe(program), program.root, 0, program.start, 100_000).optimum
    for last_step in itertools.count(1):
        incumbent = Incumbent(Resources(1).lock)
        pricer = Pricer(program, incumbent, Settings(), lambda size: True)
        for _ in range(last_step):
            if not pricer.has_work:
                return
            pricer.step()
        incumbent.raise_floor(max(optimum, min(incumbent.bound, INFINITY // 2)) + 1)
        pricer.step()
        assert incumbent.bound >= optimum


def test_refinement_closes_the_gap_of_a_small_sequence():
    """Without this, a bound that says nothing would pass the tests above."""
    models = [sequence(seed, "exactly_once") for seed in range(30)]
    plain = [
        model for model in models if not model.data.weight.any() and model.data.gain.max() < 99
    ]
    assert len(plain) > 5
    assert {assert_bounds_hold(model, 1, Settings()) for model in plain} == {0}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", SETS)
@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from([None, 0, 1, 20]),
    st.fixed_dictionaries({"threads": st.integers(1, 2), "width": st.sampled_from([None, 2])}),
)
def test_a_priced_search_finds_what_the_plain_one_does(kind, shape, seed, margin, options):
    model = sequence(seed, kind, shape, size=8)
    best = eager(model.replace(priced=None)).solve().value
    if best is not None and margin is not None:
        cutoff = best - margin if model.maximize else best + margin
        model, best = model.replace(cutoff=cutoff), best if margin else None
    result = eager(model, **options).solve()
    assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize("kind", SETS)
def test_check_model_accepts_these_models(kind):
    for seed in range(12):
        for model in (sequence(seed, kind, size=5), selection(seed, kind, size=6)):
            report = check_model(model)
            assert report and "priced" in [check.name for check in report.checks], seed
