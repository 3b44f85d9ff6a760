"""Unit propagation over the cliques of a cover, as in the solvers of Li, Jiang and Manyà.

It lets ``branching`` cover more vertices within the same bound, and so leaves fewer branches.

A set gets a clique's amount only if it meets that clique. Suppose that a set has a certain vertex,
and meets all the cliques. A clique with one vertex left then forces that one, which rules out
others. If some clique runs empty, no set with the vertex meets all the cliques that led there,
which are called a *clash*. So the vertex can carry the least of their amounts without raising the
bound, and they lose that amount. A clique with no amount left is *spent*.
"""

from typing import NamedTuple

from ddo_numba import bits, vectors

from . import settings
from .covers import LARGEST_NOTED, MOST_NOTED, Covers, next_clique, take


class Notes(NamedTuple):
    """These are the sizes of the noted cliques, as one word for each binary digit.

    Each clique has one bit, the same in every word. Late cliques are small and soon force a vertex,
    so they get the low bits, which are tried first.
    """

    ones: int
    twos: int
    fours: int
    eights: int


def cover_within(data: Covers, limit: int) -> int:
    """Cover many vertices, among which no set weighs more than ``limit``. Return a bound on them.

    The vertices are taken out of ``data.uncovered``.
    """
    total, notes = _cover_up_to(data, limit)
    unspent = notes.ones | notes.twos | notes.fours | notes.eights
    if unspent:
        credit = settings.PROPAGATION_PATIENCE
        for vertex in bits.members(data.uncovered):
            unspent = _absorb(data, notes, unspent, vertex)
            credit += -1 if bits.has(data.uncovered, vertex) else 1
            if credit == 0:
                break
        for vertex in bits.members(data.noted):
            data.masks[vertex] = 0
        bits.subtract(data.noted, data.noted)
    return total


def _cover_up_to(data: Covers, limit: int) -> tuple[int, Notes]:
    """Cover greedily until the amounts reach ``limit``. Return their sum and the noted cliques."""
    total = ones = twos = fours = eights = 0
    free = MOST_NOTED
    while total < limit:
        size, amount = next_clique(data)
        if size == 0:
            break
        amount = min(amount, limit - total)
        # Few cliques can be noted, so one whose amount is small for the room left is not.
        if size <= LARGEST_NOTED and free and amount >= ((limit - total) >> 1) / free:
            free -= 1
            bit = bits.bit(free)
            data.amounts[free] = amount
            ones, twos = ones | bit * (size & 1), twos | bit * (size >> 1 & 1)
            fours, eights = fours | bit * (size >> 2 & 1), eights | bit * (size >> 3)
            for place in range(size):
                vertex = data.members[free * LARGEST_NOTED + place] = data.clique[place]
                data.masks[vertex] |= bit
                bits.add(data.noted, vertex)
                take(data, vertex, amount)
        else:
            for vertex in data.clique[:size]:
                take(data, vertex, amount)
        total += amount
    return total, Notes(ones, twos, fours, eights)


def _pop(word: int) -> tuple[int, int]:
    """Return the place of the lowest bit, and the word without that bit."""
    return bits.lowest_bit(word), word ^ bits.bit(bits.lowest_bit(word))


def _absorb(data: Covers, notes: Notes, unspent: int, vertex: int) -> int:
    """Cover as much of a vertex's weight as clashes allow. Return the cliques still unspent."""
    while True:
        clash = _clash(data, notes, unspent, vertex)
        if clash == 0:
            return unspent
        amount, rest = data.weights[vertex] - data.taken[vertex], clash
        while rest:
            clique, rest = _pop(rest)
            amount = min(amount, data.amounts[clique])
        while clash:
            clique, clash = _pop(clash)
            data.amounts[clique] -= amount
            unspent ^= bits.bit(clique) * (data.amounts[clique] == 0)
        if take(data, vertex, amount):
            return unspent


def _clash(data: Covers, notes: Notes, unmet: int, vertex: int) -> int:
    """Return some of the cliques ``unmet`` that no set with the vertex meets all of, or else 0."""
    alive, forcing = data.pool, 0
    ones, twos, fours, eights = notes
    vectors.copy(alive, data.noted)
    for step in range(MOST_NOTED + 1):
        unmet &= ~data.masks[vertex]
        hit = 0
        for word in range(len(alive)):
            lost = alive[word] & data.rows[vertex, word]
            alive[word] ^= lost
            while lost:
                bit, lost = _pop(lost)
                borrow = data.masks[64 * word + bit]
                hit |= borrow
                ones ^= borrow
                twos ^= borrow & ones
                fours ^= borrow & ones & twos
                eights ^= borrow & ones & twos & fours
        data.steps[2 * step], data.steps[2 * step + 1] = forcing, hit
        nearly_empty = unmet & ~(twos | fours | eights)
        if nearly_empty & ~ones:
            return _reasons(data, step, bits.bit(bits.lowest_bit(nearly_empty & ~ones)))
        if not nearly_empty:
            break
        clique = bits.lowest_bit(nearly_empty)
        place = clique * LARGEST_NOTED
        while not bits.has(alive, data.members[place]):
            place += 1
        forcing, vertex = bits.bit(clique), data.members[place]
    return 0


def _reasons(data: Covers, last: int, clash: int) -> int:
    """Return the clique that ran empty, ``clash``, together with those that led to it.

    For each forced vertex, ``steps`` has the clique that forced it and the cliques that lost a
    vertex to it.
    """
    for step in range(last, 0, -1):
        clash |= data.steps[2 * step] if clash & data.steps[2 * step + 1] else 0
    return clash
