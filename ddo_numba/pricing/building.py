"""Builds a model's relaxed diagram, ready for prices.

``survey`` explores the model into a graph of states, and prunes that by what it learns of the
members. ``build_relaxation`` then lays the graph out as a diagram, and converts its gains to a unit
that suits prices. Both are generators that yield often, so that the search can take turns.
"""

from collections.abc import Generator

import numpy as np

from .. import bits
from ..diagram.priced import Places
from .budget import Budget
from .cleaning import change_unit, drop_impossible_arcs
from .exploration import Explored, StateGraph, explore
from .layout import Layout, Unrolling, sorted_layout, unrolled_layout
from .members import NO_MEMBER, Members, members_of
from .merging import merge_states
from .precedences import find_precedences
from .prober import Prober
from .relaxation import Relaxation
from .settings import PROBE_WORK
from .tariff import tariff_of
from .windows import windows_by_use, without_impossible_arcs

_CLEANING_WORK = 8  # Cleaning a diagram costs this much work for each arc.


def survey(prober: Prober, budget: Budget) -> Generator[None, None, tuple[Explored, Members]]:
    """Return the graph of states, less arcs that no solution takes, and what it says of members."""
    explored = yield from explore(prober, budget)
    members = members_of(prober.fields, explored.uses)
    explored = yield from without_impossible_arcs(explored, members, budget)
    if (before := (yield from find_precedences(prober, explored, members, budget))) is not None:
        members = members._replace(before=before)
        explored = yield from without_impossible_arcs(explored, members, budget)
    return explored, members


def build_relaxation(
    prober: Prober, explored: Explored, members: Members, budget: Budget
) -> Generator[None, None, Relaxation]:
    """Turn what ``survey`` returned into a diagram with its first prices."""
    fields, by_depth = prober.fields, int(prober.kernels.reads_depth)
    layout, groups = yield from _lay_out(prober, explored, members, budget)
    yield
    most_arcs = drop_impossible_arcs(layout.diagram, members.uses, members.required)
    yield
    unit = change_unit(layout.diagram.gains, most_arcs)
    budget.spend(_CLEANING_WORK * len(layout.diagram.heads))
    yield
    places = Places(fields.free_words, explored.states, by_depth, groups, layout.depths)
    tariff = tariff_of(fields, explored.uses, most_arcs)
    start = prober.program.start
    return Relaxation(layout, places, fields, members, unit, tariff, start, budget)


def _lay_out(
    prober: Prober, explored: Explored, members: Members, budget: Budget
) -> Generator[None, None, tuple[Layout, np.ndarray]]:
    """Return the first layout that fits, and the group that each state has been merged into.

    If only the depth keeps a path's length right, a small unrolled diagram is tried first. Then
    come the sorted graph, the unrolled graph, and the unrolled graph of merged states.
    """
    model, graph, settings = prober.program.model, explored.graph, budget.settings
    unmerged, unrolling = np.arange(len(graph.last_gains)), _unrolling(prober, graph, members)
    # Without depths, only the members keep a path from being too long or too short.
    lacks_members = model.variables < prober.fields.members or not (
        model.finish or members.required_count
    )
    if lacks_members and not prober.kernels.reads_depth:
        if layout := unrolled_layout(graph, unrolling, settings.merge_above_arcs, budget):
            return layout, unmerged
        yield
    if layout := (yield from sorted_layout(graph, budget)):
        return layout, unmerged
    yield
    # Dominance says that a field matters by degrees, so such fields are the ones to merge away.
    keeps = ~np.isin(prober.fields.free_words, prober.program.resources[:, 0])
    most_arcs = settings.most_arcs if keeps.all() else settings.merge_above_arcs
    if layout := unrolled_layout(graph, unrolling, most_arcs, budget):
        return layout, unmerged
    yield
    keys = np.ascontiguousarray(explored.states.rows[:, np.append(keeps, True)])
    if not keeps.all() and (merged := merge_states(graph, keys)):
        budget.spend(PROBE_WORK * len(graph.heads))
        yield
        if layout := unrolled_layout(merged[0], unrolling, settings.most_arcs, budget):
            return layout, merged[1]
    raise budget.too_large()


def _unrolling(prober: Prober, graph: StateGraph, members: Members) -> Unrolling:
    """Work out at which depths a path may end, and at which each use may occur."""
    model, uses = prober.program.model, len(members.uses)
    first_end = 0 if model.finish else model.variables
    if members.sole is None or (members.sole == NO_MEMBER)[graph.labels].any():
        earliest, latest = np.zeros(uses, np.int64), np.full(uses, model.variables)
        return Unrolling(model.variables + 1, first_end, earliest, latest)
    # Each arc uses one member, so the depth is the count of those used.
    ones = np.zeros(64 * len(members.required), np.int64)
    ones[list(bits.members(members.required))] = 1
    return Unrolling(model.variables + 1, members.required_count, *windows_by_use(members, ones))
