"""Folds a vertex away: the extended struction of Gellner, Lamm, Schulz, Strash and Zaválnij (2021).

Some best set has either the vertex, or an independent set of its neighbours that is heavier. So the
vertex counts as taken, and it and its neighbours give way to a clique with one vertex for each such
set. That vertex weighs what the set gains, and conflicts with all that the set conflicts with.
Lifting takes the set whose vertex was chosen, or else the folded vertex.

The rules for a vertex of degree one or two, for a funnel, and for a neighbourhood that is a clique
are special cases.
"""

from ddo_numba import bits, njit

from .. import settings
from .editing import (
    ALWAYS,
    MOST_LISTED,
    Editable,
    add_vertex,
    add_weight,
    has_room,
    link,
    new_marks,
    note,
    remove,
    room_to_link,
    slots,
)

# Folding repeats weight. The total weight must stay below this, to keep bounds in range.
_MOST_WEIGHT = 1 << 58


@njit
def fold(graph: Editable, vertex: int, more_vertices: int, edges_a_vertex: int) -> bool:
    """Fold a vertex away if the graph grows little enough, and return whether that was done.

    ``rules.survey`` must have been called for the vertex. The graph may gain at most
    ``more_vertices`` vertices. It may gain ``edges_a_vertex`` edges for each vertex by which it
    stays below that limit, and for one more.
    """
    degree = graph.vertices[vertex].degree
    most = degree + 1 + more_vertices
    count = _list_heavier_sets(graph, vertex, most)
    outside = -1 if count < 0 else _list_outside(graph, vertex, count)
    if outside < 0:
        return False
    if _edges_gained(graph, vertex, count, outside) > edges_a_vertex * (most - count + 1):
        return False
    if not _fits(graph, degree, count, outside):
        return False
    _replace(graph, vertex, count, outside)
    return True


def _is_single(members: int) -> bool:
    """A set of one neighbour needs no new vertex: that neighbour stays, and stands for it."""
    return members & (members - 1) == 0


def _list_heavier_sets(graph: Editable, vertex: int, most: int) -> int:
    """List the independent sets of neighbours that outweigh the vertex, and return their number.

    They go into ``sets`` as bits, and what they gain into ``gains``. The result is -1 if there are
    more than ``most``, or too many sets to look through.
    """
    status, record = graph.status, graph.vertices[vertex]
    sets, gains, options = status.sets, status.gains, status.options
    sets[0], gains[0], options[0] = 0, -record.weight, bits.bit(record.degree) - 1
    done, listed, heavy = 0, 1, 0
    most_listed = min(settings.SETS_A_HEAVY_ONE * (most + 2), MOST_LISTED)
    while done < listed:
        rest = options[done]
        while rest:
            index = bits.lowest_bit(rest)
            rest &= rest - 1
            sets[listed], options[listed] = (
                sets[done] | bits.bit(index),
                rest & ~status.among[index],
            )
            gains[listed] = gains[done] + graph.vertices[status.near[index]].weight
            heavy += gains[listed] > 0
            listed += 1
            status.work += 2
            if heavy > most or listed >= most_listed:
                return -1
        done += 1
    count = 0
    for index in range(listed):
        if gains[index] > 0:
            sets[count], gains[count] = sets[index], gains[index]
            count += 1
    return count


def _list_outside(graph: Editable, vertex: int, count: int) -> int:
    """Put in ``listed`` the vertices further out that a new one will be adjacent to.

    ``masks`` says which of the neighbours they are adjacent to now. The result is their number, or
    -1 if there are too many.
    """
    status, vertices = graph.status, graph.vertices
    members = size = 0
    for index in range(count):
        members |= 0 if _is_single(status.sets[index]) else status.sets[index]
    inner = new_marks(graph, 1 + MOST_LISTED)
    vertices[vertex].mark = inner
    for index in range(vertices[vertex].degree):
        vertices[status.near[index]].mark = inner
    while members:
        index = bits.lowest_bit(members)
        members &= members - 1
        for slot in slots(graph, status.near[index]):
            other = vertices[graph.pool[slot]]
            if other.mark < inner:
                if size == MOST_LISTED:
                    return -1
                status.listed[size], status.masks[size] = graph.pool[slot], 0
                size += 1
                other.mark = inner + size
            if other.mark > inner:
                status.masks[other.mark - inner - 1] |= bits.bit(index)
    return size


def _staying(graph: Editable, count: int) -> int:
    """Return as bits the neighbours that stay, because each is a heavier set by itself."""
    members = 0
    for index in range(count):
        members |= graph.status.sets[index] if _is_single(graph.status.sets[index]) else 0
    return members


def _edges_gained(graph: Editable, vertex: int, count: int, outside: int) -> int:
    """Return how many more edges the graph would have after the fold."""
    status, degree = graph.status, graph.vertices[vertex].degree
    staying, gained, inner_ends = _staying(graph, count), count * (count - 1) // 2 - degree, 0
    for index in range(degree):
        inner = bits.popcount(status.among[index])
        inner_ends += inner
        if not staying & bits.bit(index):
            gained -= graph.vertices[status.near[index]].degree - inner - 1
    for index in range(count):
        if not _is_single(status.sets[index]):
            status.work += outside
            for place in range(outside):
                gained += status.masks[place] & status.sets[index] != 0
    return gained - inner_ends // 2


def _fits(graph: Editable, degree: int, count: int, outside: int) -> bool:
    """Return whether the arrays have room for the fold, and the total weight stays in range."""
    status, weight = graph.status, graph.status.now.weight
    pooled = 4 * count * (count + outside + 2)
    for index in range(count):
        weight = min(weight + status.gains[index], _MOST_WEIGHT)
    for index in range(degree):
        pooled += room_to_link(graph, status.near[index], count)
    for place in range(outside):
        pooled += room_to_link(graph, status.listed[place], count)
    return weight < _MOST_WEIGHT and has_room(graph, count, pooled, 1 + count * (degree + 1))


def _replace(graph: Editable, vertex: int, count: int, outside: int) -> None:
    """Replace the vertex and its neighbours by the clique, and log how to lift that."""
    status, record = graph.status, graph.vertices[vertex]
    near, sets, clique = status.near, status.sets, status.options
    degree, staying = record.degree, _staying(graph, count)
    remove(graph, vertex)
    for index in range(degree):
        if not staying & bits.bit(index):
            remove(graph, near[index])
    for index in range(count):  # The sets of one neighbour come first in the list.
        adjacent = 0
        if _is_single(sets[index]):
            member = bits.lowest_bit(sets[index])
            clique[index], adjacent = near[member], status.among[member]
            add_weight(graph, near[member], -record.weight)
        else:
            clique[index] = _stand_in(graph, sets[index], status.gains[index], outside)
        for earlier in range(index):
            if not adjacent & sets[earlier]:
                link(graph, clique[index], clique[earlier])
        note(graph, clique[index], ~vertex)
    note(graph, ALWAYS, vertex)
    status.now.offset += record.weight


def _stand_in(graph: Editable, members: int, gain: int, outside: int) -> int:
    """Add and return the vertex that stands for a set of several neighbours."""
    status, new = graph.status, add_vertex(graph, gain)
    for place in range(outside):
        if status.masks[place] & members:
            link(graph, new, status.listed[place])
    while members:
        note(graph, new, status.near[bits.lowest_bit(members)])
        members &= members - 1
    return new
