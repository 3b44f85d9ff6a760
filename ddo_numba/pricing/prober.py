"""Finds the arcs out of a state whose priced fields have been forgotten.

The model's functions need whole states, so they are run on *probes*: states with the same other
fields, with full capacities, and with these members left:

- none, which finds the decisions that use no member;
- each member alone, under which a test of precedence passes;
- all of them, which finds the decisions that use several at once.

The row of an arc has the free words of the next state, and in its priced words the bits that the
decision changed. Those bits are the arc's *use*.
"""

import numpy as np

from ..diagram.nodes import ARRAYS, DEAD, Nodes, Record
from ..diagram.priced import WORD, read_entry
from ..diagram.program import Program
from ..modelling.validation import INFINITY
from ..native.bitwise import bit
from ..native.calls import RAISED, try_call
from ..native.jit import njit
from .budget import CannotPrice
from .fields import PricedFields, priced_fields
from .probe_kernels import Decisions, Kernel, ProbeKernels, is_noted, note

MOST_ARCS_OF_A_STATE = 1 << 14
"""A state with more decisions makes a diagram too large to be worth pricing."""

_MOST_PROBE_WORDS = 1 << 20  # The probes of about 8,000 members have so many.

# These are the rows of the probes. USED_UP has no members and no capacity left, and OPTIONAL_LEFT
# has only the optional members; those two serve `finish` alone. REAL holds a real state for
# claim.py, and SPARE any probe that is made on the spot. From FIRST_SINGLE on, each member has a
# row in which it alone is left.
USED_UP, OPTIONAL_LEFT, NO_MEMBERS, REAL, SPARE, ALL_MEMBERS, FIRST_SINGLE = range(7)


class Probes(Record):
    """All that compiled code needs in order to probe a model."""

    fields: PricedFields
    expand: Kernel
    finish: Kernel
    variables: int
    states: Nodes
    arcs: Nodes
    """The arcs that the probes gave. Only those in ``picks[:picked]`` belong to the diagram."""
    found: Decisions
    """The decisions that have an arc so far. The kernel leaves them out."""
    costless: Decisions
    """The decisions that have an arc which uses no member."""
    gives_back: int
    """This is set once a decision has added a member, or has added to a capacity."""


class Prober:
    """Makes the ``probes`` for a model, and keeps alive the kernels that they point to."""

    def __init__(self, program: Program) -> None:
        # A relaxed node may serve several depths, so it cannot obey a fix. The bound holds anyway.
        self.program = program = program.without_fixes()
        self.fields = priced_fields(program)
        if (FIRST_SINGLE + self.fields.members) * program.words > _MOST_PROBE_WORDS:
            raise CannotPrice("a state has too many members")
        states, arcs = (
            _probe_states(self.fields),
            Nodes(program.words, 4 * self.fields.members + 64),
        )
        slots = 8 << (32 + self.fields.members).bit_length()
        found, costless = (Decisions(slots=np.zeros(slots, np.int64)) for _ in range(2))
        self.kernels = kernels = ProbeKernels(program, states, arcs, found)
        self.probes = Probes(
            fields=self.fields,
            expand=kernels.expand,
            finish=kernels.finish,
            states=states,
            arcs=arcs,
            found=found,
            costless=costless,
        )
        self.probes.variables = program.model.variables

    def make_room(self) -> bool:
        """Make room for the arcs that did not fit. Return False if there are too many."""
        arcs = self.probes.arcs
        if len(arcs.rows) <= arcs.size <= MOST_ARCS_OF_A_STATE:
            arcs.reserve(ARRAYS, 2 * arcs.size, keep=False)
        return arcs.size < len(arcs.rows)


def _probe_states(fields: PricedFields) -> Nodes:
    count = FIRST_SINGLE + fields.members
    states = Nodes(len(fields.root), count)
    states.values[:], states.picks[:], states.floor = 0, np.arange(count), -INFINITY
    rows = states.rows
    rows[:] = fields.root
    rows[:, fields.set_words] = 0
    rows[USED_UP, fields.capacity_words] = 0
    rows[OPTIONAL_LEFT] |= fields.optional
    rows[ALL_MEMBERS] = fields.root
    for member in range(fields.members):
        word, place = member_at(fields, member)
        rows[FIRST_SINGLE + member, word] = bit(place)
    return states


def member_at(fields: PricedFields, member: int) -> tuple[int, int]:
    """Return the word of a row that has this member, and its bit in that word."""
    return fields.entries[member, WORD], 63 - fields.entries[member, 1]


def fits(probes: Probes) -> bool:
    """Return whether there was room for all the arcs so far."""
    return probes.arcs.size < len(probes.arcs.rows)


def aim(probes: Probes, free_values: np.ndarray, depth: int, first: int, last: int) -> None:
    """Point some of the probes at a relaxed state, given by its depth and its free words."""
    states, free_words = probes.states, probes.fields.free_words
    for index in range(len(free_words)):
        for probe in range(first, last):
            states.rows[probe, free_words[index]] = free_values[index]
    states.depth = states.variable = depth


@njit
def expand_probes(probes: Probes, first: int, last: int) -> bool:
    """Add the arcs out of some probes. Return False if the model raised on one of them.

    They are then expanded one by one, so that the others lose no arcs.
    """
    states, arcs, kernel = probes.states, probes.arcs, probes.expand
    states.first, states.last, before = first, last, arcs.size
    if try_call(kernel.code, kernel.argument) != RAISED:
        return True
    arcs.size = before
    for probe in range(first, last):
        states.first, states.last = probe, probe + 1
        try_call(kernel.code, kernel.argument)
    return False


def finish_probe(probes: Probes, probe: int) -> int:
    """Return the last gain of a path that ends at a probe, or ``DEAD``."""
    states = probes.states
    states.first, states.last, states.gains[probe] = probe, probe + 1, DEAD
    try_call(probes.finish.code, probes.finish.argument)
    return states.gains[probe]


@njit
def relaxed_last_gain(probes: Probes) -> int:
    """Return the gain of ``finish`` at the state that the probes aim at, or ``DEAD``.

    It is tried with no member left, then with the optional ones, and then with no capacity left.
    """
    fields, gain = probes.fields, finish_probe(probes, NO_MEMBERS)
    if gain == DEAD and len(fields.set_words):
        gain = finish_probe(probes, OPTIONAL_LEFT)
    if gain == DEAD and len(fields.capacity_words):
        gain = finish_probe(probes, USED_UP)
    return gain


@njit
def find_relaxed_arcs(probes: Probes) -> bool:
    """Pick the arcs out of the state that the probes aim at. Return False if short of room."""
    arcs, members = probes.arcs, probes.fields.members
    arcs.size = arcs.picked = arcs.skipped = 0
    probes.found.stamp += 1
    probes.costless.stamp += 1
    expand_probes(probes, NO_MEMBERS, NO_MEMBERS + 1)
    expand_probes(probes, FIRST_SINGLE, FIRST_SINGLE + members)
    if not fits(probes):
        return False
    _pick(probes, 0)
    if members > 1:
        first = arcs.size
        expand_probes(probes, ALL_MEMBERS, ALL_MEMBERS + 1)
        if first < arcs.size and fits(probes):
            _pick(probes, first)
            _waive_members_struck_out(probes, first)
    return fits(probes)


@njit
def _pick(probes: Probes, first: int) -> None:
    """Work out the use of each arc from ``first`` on, and pick those that are not redundant."""
    arcs, fields, rows = probes.arcs, probes.fields, probes.arcs.rows
    for arc in range(first, arcs.size):
        probe, decision = probes.states.rows[arcs.sources[arc]], arcs.decisions[arc]
        probes.gives_back |= gives_back(fields, probe, rows[arc])
        used = required = 0
        for word in fields.set_words:
            rows[arc, word] ^= probe[word]
            used |= rows[arc, word]
            required |= rows[arc, word] & fields.required[word]
        for word in fields.capacity_words:
            rows[arc, word] ^= probe[word]
        # A decision that is allowed without an optional member has only struck that member out.
        if required or not is_noted(probes.costless, decision):
            arcs.picks[arcs.picked] = arc
            arcs.picked += 1
        note(probes.found, decision)
        if not used:
            note(probes.costless, decision)


def gives_back(fields: PricedFields, before: np.ndarray, after: np.ndarray) -> bool:
    """Return whether a transition has added a member, or has raised a capacity."""
    added = 0
    for word in fields.set_words:
        added |= after[word] & ~before[word]
    for entry in range(fields.members, len(fields.entries)):
        added |= read_entry(fields.entries, entry, after) > read_entry(
            fields.entries, entry, before
        )
    return added != 0


@njit
def _waive_members_struck_out(probes: Probes, first: int) -> None:
    """Take out of the uses of the arcs from ``first`` on the members that they only strike out.

    A decision *strikes out* an optional member if it removes it, but would be allowed without it.
    Such a member must not be charged for.
    """
    arcs, fields, states = probes.arcs, probes.fields, probes.states.rows
    last = arcs.size
    probes.found.stamp += 1
    for member in range(fields.members):
        word, place = member_at(fields, member)
        removed = 0
        for arc in range(first, last):
            removed |= arcs.rows[arc, word]
        if not removed & fields.optional[word] & bit(place):
            continue
        for other in fields.set_words:
            states[SPARE, other] = fields.root[other]
        states[SPARE, word] ^= bit(place)
        expand_probes(probes, SPARE, SPARE + 1)
        if not fits(probes):
            return
        for allowed in arcs.decisions[last : arcs.size]:
            for arc in range(first, last):
                if arcs.decisions[arc] == allowed:
                    arcs.rows[arc, word] &= ~bit(place)
        arcs.size = last
