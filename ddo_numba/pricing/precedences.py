"""Finds out which members must be used before which, although the diagram forgets the set.

Member ``i`` precedes ``j`` if, in every relaxed state, ``j`` is refused when just the two are left.
A larger set allows no more than a smaller one, so no real path then uses ``j`` while ``i`` is left.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from .. import bits
from ..diagram.nodes import Record
from ..native.bitwise import bit
from ..native.jit import njit
from .budget import Budget
from .exploration import Explored, StateGraph
from .members import NO_MEMBER, Members
from .prober import SPARE, Prober, Probes, aim, expand_probes, fits
from .settings import PROBE_WORK, WORK_A_CALL

_MOST_MEMBERS = 512  # The order's closure takes time cubic in this, and cannot be paused.
_PAIR_WORK = 3 * PROBE_WORK  # A probe with two members has two arcs, and a call of its own.


class _Pairs(NamedTuple):
    earlier: np.ndarray
    """For each member, the set of those that may still turn out to precede it."""
    unmet: np.ndarray
    """The set of the members that no arc has used yet."""


class _Survey(Record):
    """The progress of one pass over the states, which tests the pairs that are still possible."""

    probes: Probes
    graph: StateGraph
    states: np.ndarray
    sole: np.ndarray
    pairs: _Pairs
    first_arcs_only: int
    """If set, a member is tested on the first of its arcs alone."""
    next_state: int
    probes_made: int


def find_precedences(
    prober: Prober, explored: Explored, members: Members, budget: Budget
) -> Generator[None, None, np.ndarray | None]:
    """Return the matrix for ``Members.before``, or None if no precedence is found.

    A quick pass tests each member on just one of its arcs, to rule most pairs out. A full pass then
    confirms the rest on all arcs, and the result is closed under transitivity.
    """
    size = 64 * len(members.required)
    if members.sole is None or size > _MOST_MEMBERS:
        return None
    is_member = _flags(members.required)
    pairs = is_member[:, None] & is_member & ~np.eye(size, dtype=bool)
    for first_arcs_only in (True, False):
        pairs = yield from _confirmed(prober, explored, members, pairs, first_arcs_only, budget)
        if not pairs.any():
            return None
        if first_arcs_only:  # The pairs that follow from others need no test of their own.
            pairs &= ~_chained(pairs)
    while (implied := _chained(pairs) & ~pairs).any():
        pairs |= implied
    return pairs


def _chained(pairs: np.ndarray) -> np.ndarray:
    """Return the pairs that follow by transitivity from two of the given ones."""
    matrix = pairs.astype(np.float32)
    return matrix @ matrix > 0


def _flags(sets: np.ndarray) -> np.ndarray:
    return np.unpackbits(sets.view(np.uint8), axis=-1, bitorder="little").astype(bool)


def _confirmed(
    prober: Prober,
    explored: Explored,
    members: Members,
    pairs: np.ndarray,
    first_arcs_only: bool,
    budget: Budget,
) -> Generator[None, None, np.ndarray]:
    """Return those of the pairs whose later member is never allowed while the earlier is left."""
    survey = _Survey(
        probes=prober.probes,
        graph=explored.graph,
        states=explored.states.rows,
        sole=members.sole,
        pairs=_Pairs(bits.pack(pairs), members.required.copy()),
    )
    survey.first_arcs_only = first_arcs_only
    while survey.next_state < len(survey.states):
        survey.probes_made = 0
        _test_some(survey)
        budget.spend(_PAIR_WORK * survey.probes_made)
        yield
        if first_arcs_only and not survey.pairs.unmet.any():
            break
    return _flags(survey.pairs.earlier)


@njit
def _test_some(survey: _Survey) -> None:
    graph, (earlier, unmet) = survey.graph, survey.pairs
    while survey.next_state < len(survey.states) and survey.probes_made < WORK_A_CALL // _PAIR_WORK:
        state = survey.next_state
        row = survey.states[state]
        aim(survey.probes, row, row[len(row) - 1], SPARE, SPARE + 1)
        for use in graph.labels[graph.starts[state] : graph.starts[state + 1]]:
            member = survey.sole[use]
            if member == NO_MEMBER or (survey.first_arcs_only and not bits.has(unmet, member)):
                continue
            bits.remove(unmet, member)
            for other in bits.members(earlier[member]):
                survey.probes_made += 1
                if _is_allowed_beside(survey.probes, member, other):
                    bits.remove(earlier[member], other)
        survey.probes_made += 1
        survey.next_state += 1
        if survey.first_arcs_only and bits.count(unmet) == 0:
            return


def _is_allowed_beside(probes: Probes, member: int, other: int) -> bool:
    """Return whether some decision uses the member while the other is left. In doubt, say True."""
    arcs, set_words, probe = probes.arcs, probes.fields.set_words, probes.states.rows[SPARE]
    for word in set_words:
        probe[word] = 0
    probe[set_words[member >> 6]] |= bit(member)
    probe[set_words[other >> 6]] |= bit(other)
    arcs.size = arcs.skipped = 0
    probes.found.stamp += 1
    if not (expand_probes(probes, SPARE, SPARE + 1) and fits(probes)):
        return True
    kept = -1
    for arc in range(arcs.size):
        kept &= arcs.rows[arc, set_words[member >> 6]]
    return kept & bit(member) == 0
