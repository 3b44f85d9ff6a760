"""These tests try each of the default preset's policies on its own, with made-up counts."""

import math
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from ddo_numba.diagram.program import Program
from ddo_numba.diagram.record import NO_CACHE, Counts
from ddo_numba.diagram.trail import Batch
from ddo_numba.search.default.bounding import BoundingDives
from ddo_numba.search.default.caching import Caching
from ddo_numba.search.default.dives import Dives
from ddo_numba.search.default.forecast import Forecast
from ddo_numba.search.default.heuristics import Heuristics
from ddo_numba.search.default.layers import Layers
from ddo_numba.search.default.order import choose_order
from ddo_numba.search.default.relaxing import Relaxing
from ddo_numba.search.default.width import choose_width, most_roots
from ddo_numba.search.fringe import Fringe
from ddo_numba.search.incumbent import Incumbent
from ddo_numba.search.search import root_of
from ddo_numba.search.settings import SearchSettings
from ddo_numba.search.tally import Tally

from ..small_models import knapsack

SETTINGS = SearchSettings()


def memory(room=10**12):
    return SimpleNamespace(tight=False, per_thread=room, can_spare=lambda size: size <= room)


def counts(**numbers):
    made = Counts()
    for name, number in numbers.items():
        setattr(made, name, number)
    return made


def layers_with(duplicates, generated=10_000):
    layers = Layers(row_bytes=32, settings=SETTINGS)
    layers.learn(0, 0, 2, counts(expanded=5000, generated=generated, duplicates=duplicates))
    return layers


def test_states_count_as_recurring_until_far_fewer_do():
    assert not layers_with(500).recurring
    layers = layers_with(2000)
    for generated, recurring in ((30_000, True), (60_000, False)):
        layers.learn(0, 0, 2, counts(generated=generated))
        assert layers.recurring == recurring


def test_a_large_fringe_is_worked_off_depth_first_until_it_is_small_again():
    assert choose_order("best", 10**7, False, False, SETTINGS) == "best"
    assert choose_order("best", 10**8, False, False, SETTINGS) == "deepest"
    assert choose_order("deepest", 10**7, False, False, SETTINGS) == "deepest"
    assert choose_order("best", 10**8, True, False, SETTINGS) == "shallowest"
    assert choose_order("best", 0, True, True, SETTINGS) == "deepest"


def test_the_width_grows_with_the_search_and_shrinks_with_the_fan_out():
    slim, bushy = layers_with(0), layers_with(0, generated=500_000)
    assert choose_width(slim, 999, 0, False) == 32 < choose_width(slim, 999, 10**4, False)
    assert choose_width(slim, 10, 0, False) > 32
    assert choose_width(bushy, 999, 10**9, False) < choose_width(slim, 999, 10**9, False) / 10
    bushy.learn(0, 3, 10**6, counts())
    roots = [most_roots(bushy, depth, SETTINGS.widest_layer_bytes) for depth in (0, 3, 4)]
    assert roots[0] > roots[1] == roots[2] == 1


def test_dives_that_find_nothing_come_later():
    def next_dive(promising):
        dives = Dives(layers_with(0))
        assert dives.is_due(0) and dives.start(100) and not dives.start(100)
        dives.learn(0, 100, promising, 0)
        return next(states for states in range(10**6) if dives.is_due(states))

    assert next_dive(True) < next_dive(False)


def test_dives_go_on_where_they_hardly_narrow_the_gap():
    def is_due_soon(gaps):
        dives = Dives(layers_with(0))
        for gap in gaps:
            dives.learn(0, 100, False, gap)
        return dives.is_due(2000)

    assert is_due_soon([103, 102, 101, 100])
    assert not is_due_soon([400, 300, 200, 100])


def test_dives_widen_while_there_is_room_for_twice_the_last():
    dives, widths = Dives(layers_with(0)), []
    while width := dives.start(100):
        widths.append(width)
        dives.learn(0, 1, False, 0)
    assert widths == [2, 8, 32, 100]
    assert dives.start(199) == 0 < dives.start(200)


def heuristics(room):
    program = Program(knapsack())
    return Heuristics(program, root_of(program), Incumbent(nullcontext()), layers_with(0), room)


def test_a_dive_needs_room():
    assert heuristics(memory()).plan(0, False).width == 2
    assert heuristics(memory(room=1)).plan(10, True) is None


@pytest.mark.parametrize(("states", "layers_wait"), [(10, True), (10**9, False)])
def test_a_long_search_gets_a_bounding_dive_for_each_allowance(states, layers_wait):
    layers, root = layers_with(0), root_of(Program(knapsack()))
    assert BoundingDives(5, root, layers, memory(room=1)).plan(states, layers_wait) is None
    dives = BoundingDives(5, root, layers, memory())
    assert dives.plan(10, False) is None
    first = dives.plan(states, layers_wait)
    assert first.only_bounds and dives.plan(states, layers_wait) is None
    layers.earn(10**9)
    assert dives.plan(10**12, layers_wait).most_children > first.most_children


@pytest.mark.parametrize(("items", "depth"), [(20, 4), (30, 6), (60, 5)])
def test_the_forecast_for_subsets_tells_near_from_far(items, depth):
    forecast = Forecast(items, SETTINGS)
    for size in range(depth + 1):
        forecast.note(size, math.comb(items, size))
    assert forecast.is_in_reach(2**items)
    assert not forecast.is_in_reach(min(2**items // 1000, 10**9))


@pytest.mark.parametrize("error", [0.6, 1.5])
@pytest.mark.parametrize("wrong_depth", [2, 3])
def test_a_miscounted_earlier_layer_leaves_the_end_in_reach(wrong_depth, error):
    forecast = Forecast(40, SETTINGS)
    other_thread = SimpleNamespace(held=[[SimpleNamespace(depth=-1)]], top=lambda: None)
    forecast.note_complete_layers(other_thread)
    for depth in range(6):
        forecast.note(depth, int(math.comb(20, depth) * (error if depth == wrong_depth else 1)))
    assert forecast.is_in_reach(2**20)


def test_a_layer_counts_whole_though_a_thread_began_it_early(monkeypatch):
    def batch(size, depth):
        return Batch(np.zeros((size, 4), np.int64), depth, 1, None)

    def take(most):
        forecast.note_complete_layers(fringe)
        forecast.count_taken(roots := fringe.take(most))
        return roots

    forecast, noted = Forecast(9, SETTINGS), []
    note = forecast.note
    monkeypatch.setattr(forecast, "note", lambda *layer: (noted.append(layer), note(*layer)))
    fringe = Fringe(SimpleNamespace(floor=0), Tally(), sorted_batches=False)
    fringe.reorder("shallowest")
    fringe.push(batch(2, 1))
    slow, quick = take(1), take(1)
    fringe.replace(quick, [batch(10, 2)])
    fringe.replace(take(4), [batch(50, 3)])
    assert noted == [(1, 2)]
    fringe.replace(slow, [batch(20, 2)])
    take(1)
    assert noted == [(1, 2), (2, 30)]


def test_the_allowance_outgrows_any_forecast():
    layers = layers_with(0)
    first = layers.allowance
    layers.earn(10**6)
    assert layers.allowance < 1.01 * first
    layers.earn(10**10)
    assert layers.allowance > 10**11


def test_shrinking_layers_are_in_reach():
    forecast = Forecast(1000, SETTINGS)
    for depth, size in enumerate((1000, 900, 600)):
        forecast.note(depth, size)
    assert forecast.is_in_reach(2500)


def test_relaxed_diagrams_take_over_only_if_they_close_the_gap():
    for percent, pays in ((2, False), (90, True)):
        relaxing = Relaxing(knapsack(), layers_with(0), True, memory())
        assert relaxing.start(0)
        relaxing.learn(0, counts(expanded=50, relaxed_nodes=10, gap_closed=10 * percent))
        assert relaxing.pays == relaxing.start(60) == pays
    assert not Relaxing(knapsack().replace(merge=None), layers_with(0), True, memory()).start(0)


def test_a_deep_model_tries_a_relaxed_diagram_only_if_memory_is_ample():
    deep = knapsack().replace(variables=100_000)
    for room, tries in ((10**8, False), (10**10, True)):
        assert Relaxing(deep, layers_with(0), True, memory(room)).start(0) == tries


def test_a_cache_outgrows_its_room_only_once_it_loses_many_entries():
    caching = Caching(1, memory(), SETTINGS)
    first, _ = caching.choose(True, 0)
    caching.evictions = int(len(first.tags) * SETTINGS.evicted_share)
    assert caching.choose(True, 0, room=caching.size)[0] is first
    caching.evictions = int(len(first.tags) * SETTINGS.frugal_evicted_share)
    assert caching.choose(True, 0, room=caching.size)[1] is first


def test_a_layer_that_was_begun_with_a_small_cache_keeps_all_its_entries():
    caching = Caching(1, memory(), SETTINGS)
    while caching.size < SETTINGS.large_cache_bytes:
        caching.evictions = 10**9
        caching.choose(True, 4)
    assert [caching.choose(True, depth)[0].keeps_all for depth in (4, 5, 6)] == [1, 1, 0]


def test_the_cache_grows_when_entries_are_lost_and_goes_when_memory_is_short():
    caching = Caching(1, room := memory(), SETTINGS)
    first, outgrown = caching.choose(True, 0)
    assert outgrown is NO_CACHE and caching.choose(True, 0)[0] is first
    caching.evictions = 10**6
    second, outgrown = caching.choose(True, 0)
    assert outgrown is first and len(second.tags) > len(first.tags)
    room.tight = True
    assert caching.choose(True, 0) == (NO_CACHE, NO_CACHE)
