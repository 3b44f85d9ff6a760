"""Splits the nodes of a diagram by members that their ways on use, so that no path repeats these.

The diagram is rebuilt from the terminal up. A new node *remembers* some members that all its ways
on use, and has no arc into it that uses one of them again. Most members are remembered only across
certain uses, as in the ng-paths of Baldacci, Mingozzi and Roberti. A *tracked* member is never
forgotten, so a path can also be made to use it. Arcs that are on no good path are left out.

With a ``Clock``, a new node also remembers roughly what time it is, and late paths are left out.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD, HASH_FACTOR, Record
from ..diagram.stored import StoredDiagram, empty_diagram, node_count
from ..native.bitwise import multiply_add
from ..native.jit import njit
from .budget import Budget
from .settings import SPLIT_WORK, WORK_A_CALL

TIMELESS = 63
"""With this blur, all times share a copy."""

_SLOTS = 1 << 17
_MOST_COPIES = _SLOTS // 2  # This limit and the next apply to each old node.
_MOST_CANDIDATES = 1 << 18


class Recall(NamedTuple):
    """What to remember in one split. Sets of members are single words; arrays are by label."""

    word: int
    """The index of the word, in a set of members, that holds the members of this split."""
    used: np.ndarray
    """The members that an arc uses."""
    kept: np.ndarray
    """The members that are still remembered above an arc, besides those that it uses."""
    banned: np.ndarray
    """The members that no path may use below an arc."""
    needed: np.ndarray
    """The members that every path must use below an arc."""
    members: int
    """All the members that this split remembers."""
    tracked: int
    """The members that are never forgotten, and that every path must use."""


class Clock(NamedTuple):
    """Time windows for a split to obey. The time is 0 at the terminal, and runs against the arcs.

    A new node stands for the earliest time at which it is reached.
    """

    sites: np.ndarray
    """For each node, its index in the next three arrays."""
    durations: np.ndarray
    """An arc takes ``durations[site of its head, site of its tail]``."""
    earliest: np.ndarray
    """A path that reaches a site before this time waits until then."""
    blur: np.ndarray
    """Times that differ only in so many low bits share a copy."""
    latest: np.ndarray
    """For each node, the time after which no path may reach it."""


class Split(NamedTuple):
    """The result of a split. Its arrays have an entry for each new node."""

    diagram: StoredDiagram
    originals: np.ndarray
    """The old node of which a new one is a copy."""
    memories: np.ndarray
    """The members that a node remembers."""
    below: np.ndarray
    """The best priced way on from a node."""


class _Prefixes(NamedTuple):
    """What holds for the paths from the root to each old node."""

    above: np.ndarray
    at_risk: np.ndarray
    """The members that some path would find banned, were they remembered here."""
    ever_used: np.ndarray
    always_used: np.ndarray


class _Candidates(NamedTuple):
    """The arcs out of the copies of one old node, until they are sorted by copy."""

    tails: np.ndarray
    heads: np.ndarray
    old_arcs: np.ndarray


class _Splitting(Record):
    """The state of a split in progress. The new diagram fills its arrays from the end."""

    old: StoredDiagram
    charges: np.ndarray
    least: int
    recall: Recall
    prefixes: _Prefixes
    new: Split
    first_copies: np.ndarray
    """The copies of old node ``u`` are from ``first_copies[u]`` up to ``first_copies[u + 1]``."""
    done_from: int
    """The old nodes from this one on have been split."""
    candidates: _Candidates
    slots: np.ndarray
    """A hash table of the current node's copies, by memory. Other entries count as empty."""
    times: np.ndarray
    """The earliest time at which each new node is reached, if there is a clock."""
    looked_at: int


def split(
    diagram: StoredDiagram,
    charges: np.ndarray,
    above: np.ndarray,
    least: int,
    recall: Recall,
    room: int,
    budget: Budget,
    clock: Clock | None = None,
) -> Generator[None, None, Split | None]:
    """Return a diagram of the paths that obey ``recall``, or None if it needs over ``room`` arcs.

    Arcs that are on no priced path worth ``least`` or more are left out. ``above`` has the best
    priced path to each old node. If no path is left, the root's ``below`` is ``DEAD``.
    """
    nodes = node_count(diagram)
    at_risk, ever_used = np.zeros((2, nodes), np.int64)
    prefixes = _Prefixes(above, at_risk, ever_used, np.full(nodes, -1))
    _fill_prefixes(diagram, recall, prefixes)
    budget.spend(SPLIT_WORK * len(diagram.heads))
    yield
    terminal = room + 1  # Every node but the root and the terminal has an arc.
    memories, below = np.empty((2, terminal + 1), np.int64)
    new = Split(
        empty_diagram(terminal + 1, room), np.empty(terminal + 1, np.int32), memories, below
    )
    new.diagram.starts[terminal:] = room
    new.originals[terminal], memories[terminal], below[terminal] = nodes - 1, 0, 0
    splitting = _Splitting(
        old=diagram,
        charges=charges,
        recall=recall,
        prefixes=prefixes,
        new=new,
        first_copies=np.empty(nodes + 1, np.int64),
        candidates=_Candidates(*np.empty((3, min(room, _MOST_CANDIDATES)), np.int32)),
        slots=np.full(min(_SLOTS, 4 << room.bit_length()), terminal, np.int32),
        times=np.empty(1 if clock is None else terminal + 1, np.int64),
    )
    splitting.times[-1] = 0
    splitting.first_copies[-2:] = terminal, terminal + 1
    splitting.least, splitting.done_from = least, nodes - 1
    while splitting.done_from:
        splitting.looked_at = 0
        has_room = _split_some(splitting, clock)
        budget.spend(SPLIT_WORK * splitting.looked_at)
        yield
        if not has_room:
            return None
    return _used_part(new, int(splitting.first_copies[0]))


def _used_part(new: Split, root: int) -> Split:
    """Cut off the unused front of the arrays, and renumber so that the root is node 0."""
    starts = new.diagram.starts[root:]
    first_arc = int(starts[0])
    heads, gains, labels = (array[first_arc:] for array in new.diagram[1:])
    starts -= first_arc
    heads -= root
    diagram = StoredDiagram(starts, heads, gains, labels)
    return Split(diagram, new.originals[root:], new.memories[root:], new.below[root:])


@njit
def _fill_prefixes(diagram: StoredDiagram, recall: Recall, prefixes: _Prefixes) -> None:
    _, at_risk, ever_used, always_used = prefixes
    always_used[0] = 0
    for node in range(node_count(diagram)):
        for arc in range(diagram.starts[node], diagram.starts[node + 1]):
            head, label = diagram.heads[arc], diagram.labels[arc]
            at_risk[head] |= at_risk[node] & recall.kept[label] | recall.banned[label]
            ever_used[head] |= ever_used[node] | recall.used[label]
            always_used[head] &= always_used[node] | recall.used[label]


@njit
def _split_some(splitting: _Splitting, clock: Clock | None) -> bool:
    """Split old nodes for one call's worth of work. Return False if short of room.

    Without a clock, all that concerns the time is compiled away.
    """
    while splitting.done_from and splitting.looked_at < WORK_A_CALL // SPLIT_WORK:
        node = splitting.done_from - 1
        count = _find_candidates(splitting, node, clock)
        if count < 0:
            return False
        _place_candidates(splitting, node, count)
        splitting.done_from = node
    return True


def _find_candidates(splitting: _Splitting, node: int, clock: Clock | None) -> int:
    """Make the node's copies, and count the arcs of each in its ``starts``.

    Return the number of those arcs, or -1 if short of room.
    """
    old, new, recall, first_copies = (
        splitting.old,
        splitting.new,
        splitting.recall,
        splitting.first_copies,
    )
    prefixes, candidates = splitting.prefixes, splitting.candidates
    least = splitting.least - prefixes.above[node]
    remembered = prefixes.at_risk[node] | recall.tracked
    owed = recall.tracked & ~prefixes.ever_used[node]  # No path to here has used these.
    earliest, latest, blur = 0, 0, TIMELESS
    if clock is not None:
        earliest, latest = clock.earliest[clock.sites[node]], clock.latest[node]
        blur = clock.blur[clock.sites[node]] if node else TIMELESS
    last_copy = first_copies[node] = first_copies[node + 1]
    if node == 0:  # There is one root, even if it has no arcs.
        _copy_for(splitting, node, recall.tracked, 0, blur, clock)
    count, room = 0, min(new.diagram.starts[last_copy], len(candidates.tails))
    for arc in range(old.starts[node], old.starts[node + 1]):
        head, label = old.heads[arc], old.labels[arc]
        gain, used = old.gains[arc] - splitting.charges[label], recall.used[label]
        banned, needed = recall.banned[label] | prefixes.always_used[node], recall.needed[label]
        duration = 0 if clock is None else clock.durations[clock.sites[head], clock.sites[node]]
        splitting.looked_at += 1 + (first_copies[head + 1] - first_copies[head]) // 4
        for head_copy in range(first_copies[head], first_copies[head + 1]):
            value, memory = gain + new.below[head_copy], new.memories[head_copy]
            if value < least or memory & banned or needed & ~memory:
                continue
            memory = (memory & recall.kept[label] | used) & remembered
            if owed & ~memory:
                continue
            time = 0 if clock is None else max(splitting.times[head_copy] + duration, earliest)
            if time > latest:
                continue
            if count == room or last_copy - first_copies[node] == _MOST_COPIES:
                return -1
            copy = _copy_for(splitting, node, memory, time, blur, clock)
            new.below[copy] = max(new.below[copy], value)
            new.diagram.starts[copy] += 1
            candidates.tails[count], candidates.heads[count] = copy, head_copy
            candidates.old_arcs[count] = arc
            count += 1
    splitting.looked_at += count
    return count


def _copy_for(
    splitting: _Splitting, node: int, memory: int, time: int, blur: int, clock: Clock | None
) -> int:
    """Return the node's copy with this memory and rough time, and make it if there is none."""
    new, slots, first_copies = splitting.new, splitting.slots, splitting.first_copies
    key = memory if clock is None else multiply_add(time >> blur, 0x9E3779B1, memory)
    slot = (multiply_add(key ^ (key >> 32), HASH_FACTOR, 0) >> 32) & (len(slots) - 1)
    while slots[slot] < first_copies[node + 1]:
        copy = slots[slot]
        if new.memories[copy] == memory:
            if clock is None:
                return copy
            if splitting.times[copy] >> blur == time >> blur:
                splitting.times[copy] = min(splitting.times[copy], time)
                return copy
        slot = (slot + 1) & (len(slots) - 1)
    first_copies[node] -= 1
    copy = slots[slot] = first_copies[node]
    new.originals[copy], new.memories[copy], new.below[copy] = node, memory, DEAD
    new.diagram.starts[copy] = 0
    if clock is not None:
        splitting.times[copy] = time
    return copy


def _place_candidates(splitting: _Splitting, node: int, count: int) -> None:
    """Write the arcs into the new diagram, by a counting sort on the copy that they leave.

    Afterwards each copy's ``starts`` is where its arcs begin.
    """
    old, (starts, heads, gains, labels) = splitting.old, splitting.new.diagram
    first_copy, last_copy = splitting.first_copies[node], splitting.first_copies[node + 1]
    end = starts[last_copy] - count
    for copy in range(first_copy, last_copy):
        end += starts[copy]
        starts[copy] = end
    tails, new_heads, old_arcs = splitting.candidates
    for index in range(count):
        starts[tails[index]] -= 1
        arc, old_arc = starts[tails[index]], old_arcs[index]
        heads[arc], gains[arc], labels[arc] = (
            new_heads[index],
            old.gains[old_arc],
            old.labels[old_arc],
        )
