"""Tests what ``priced`` claims: that each real arc is in the relaxed diagram, with the same use.

The relaxed diagram gives a valid bound only if that holds. A real state is tested by running the
model on it and on its probes (``prober.py``), and matching the two lists of arcs. ``check_model``
tests every state, and a solve tests the states on a few paths. ``explanation.py`` has a sentence
for each way in which the test can fail.
"""

import enum
from typing import NamedTuple

import numpy as np

from .. import bits
from ..diagram.nodes import DEAD, Record
from ..diagram.priced import read_entry
from ..native import lanes
from ..native.bitwise import multiply_add
from ..native.jit import njit
from .fields import PricedFields, amount_used
from .members import Members
from .prober import (
    REAL,
    Prober,
    Probes,
    aim,
    expand_probes,
    find_relaxed_arcs,
    finish_probe,
    fits,
    gives_back,
    relaxed_last_gain,
)

_AT_RANDOM = 1 << 40  # This stands for a random choice, since no decision is so large.


class Fault(enum.IntEnum):
    """The ways in which a state can fail the test.

    Among the faults of an arc, a higher one means that a relaxed arc came closer to matching.
    """

    NONE = 0
    SHORT_OF_ROOM = 1
    MISSING_END = 2
    GIVES_BACK = 3
    OUT_OF_ORDER = 4
    MISSING_ARC = 5
    GAIN = 6
    OTHER_FIELDS = 7
    AMOUNTS = 8
    MEMBERS = 9
    LAST_GAIN = 10
    LEFT_OVER = 11
    OVERDRAWN = 12

    @property
    def is_of_an_arc(self) -> bool:
        return Fault.GIVES_BACK <= self <= Fault.MEMBERS

    @property
    def compares_arcs(self) -> bool:
        """Whether the relaxed diagram has an arc for the decision, which differs from the real."""
        return Fault.GAIN <= self <= Fault.MEMBERS


class Violation(NamedTuple):
    """A fault, with the real state and the arc that show it."""

    fault: Fault
    state: np.ndarray
    depth: int
    decisions: list[int]
    """The decisions that lead to the state, if it was found on a walk."""
    decision: int
    gain: int
    next_state: np.ndarray
    probe: np.ndarray
    """The probe on which the relaxed diagram took that decision. Its outcome there follows."""
    probe_gain: int
    probe_next_state: np.ndarray

    @property
    def breaks_claim(self) -> bool:
        """Whether the model is at fault.

        If not, its claim may be true, but the probes cannot find all its arcs.
        """
        return self.fault >= Fault.GAIN and self.fault != Fault.MEMBERS


class _Trial(Record):
    """The arguments and results of a walk, for compiled code.

    The state under test is the probe ``REAL``. The integer fields say where a fault was found.
    """

    probes: Probes
    predecessors: np.ndarray
    """For each member, the set of those that must be used before it. It may have no rows."""
    free_values: np.ndarray
    decisions: np.ndarray
    first_real_arc: int
    real_arc: int
    relaxed_arc: int
    gain: int
    relaxed_gain: int
    arcs_seen: int
    seed: int


class Claim:
    """Tests states of the model against the arcs that the ``prober`` finds for them."""

    def __init__(self, prober: Prober) -> None:
        self._prober, variables = prober, prober.program.model.variables
        self._trial = _Trial(
            probes=prober.probes,
            predecessors=np.zeros((0, 1), np.int64),
            free_values=np.empty(len(prober.fields.free_words), np.int64),
            decisions=np.empty(variables + 1, np.int64),
        )

    @property
    def arcs_seen(self) -> int:
        return self._trial.arcs_seen

    def expect_order(self, members: Members) -> None:
        """From now on, also test the precedences that have been found."""
        if members.before is not None:
            self._trial.rebind("predecessors", bits.pack(members.before))

    def test_state(self, row: np.ndarray, depth: int) -> Violation | None:
        """Test one state, and return the first violation in it, if there is one."""
        self._trial.decisions[depth] = _AT_RANDOM
        return self._walk(row, depth, most_arcs=0)

    def test_path(self, decisions: list[int], most_arcs: int) -> Violation | None:
        """Test the states along these decisions from the root, and go on from there at random."""
        self._trial.decisions[:] = _AT_RANDOM
        self._trial.decisions[: len(decisions)] = decisions
        return self._walk(self._prober.program.root, 0, most_arcs)

    def _walk(self, row: np.ndarray, depth: int, most_arcs: int) -> Violation | None:
        while True:
            self._prober.probes.states.rows[REAL] = row
            fault = Fault(_walk(self._trial, depth, most_arcs))
            if interrupts := self._prober.kernels.interrupts:
                raise interrupts.pop()
            if fault != Fault.SHORT_OF_ROOM or not self._prober.make_room():
                return self._violation(fault, depth) if fault else None

    def _violation(self, fault: Fault, first_depth: int) -> Violation:
        trial, fields = self._trial, self._prober.fields
        states, arcs = trial.probes.states, trial.probes.arcs
        probe = states.rows[arcs.sources[trial.relaxed_arc] if fault.compares_arcs else REAL].copy()
        probe_next_state = probe ^ arcs.rows[trial.relaxed_arc]
        probe_next_state[fields.free_words] = arcs.rows[trial.relaxed_arc, fields.free_words]
        return Violation(
            fault,
            states.rows[REAL].copy(),
            states.depth,
            trial.decisions[first_depth : states.depth].tolist(),
            arcs.decisions.item(trial.real_arc),
            trial.gain,
            arcs.rows[trial.real_arc].copy(),
            probe,
            trial.relaxed_gain,
            probe_next_state,
        )


@njit
def _walk(trial: _Trial, depth: int, most_arcs: int) -> int:
    """Test states along a path until it ends, or so many arcs have been seen. Returns a fault."""
    probes, arcs = trial.probes, trial.probes.arcs
    last_arc = trial.arcs_seen + most_arcs
    while True:
        state = probes.states.rows[REAL]
        for index, word in enumerate(probes.fields.free_words):
            trial.free_values[index] = state[word]
        aim(probes, trial.free_values, depth, 0, len(probes.states.rows))
        fault = _test_end(trial, state)
        if fault or depth == probes.variables:
            return fault
        fault = _test_arcs(trial, state)
        trial.arcs_seen += max(arcs.size, len(probes.states.rows))
        if fault or trial.first_real_arc == arcs.size or trial.arcs_seen > last_arc:
            return fault
        arc = _arc_to_follow(trial, trial.decisions[depth])
        trial.decisions[depth] = arcs.decisions[arc]
        lanes.copy(state, arcs.rows[arc])
        depth += 1


def _arc_to_follow(trial: _Trial, decision: int) -> int:
    arcs, first = trial.probes.arcs, trial.first_real_arc
    for arc in range(first, arcs.size):
        if arcs.decisions[arc] == decision:
            return arc
    # This is Knuth's linear congruential generator.
    trial.seed = multiply_add(trial.seed, 6364136223846793005, 1442695040888963407)
    return first + ((trial.seed >> 33) & 0x7FFFFFFF) % (arcs.size - first)


def _test_end(trial: _Trial, state: np.ndarray) -> int:
    """Return the fault, if any, in how a path may end at the state."""
    probes, fields = trial.probes, trial.probes.fields
    if probes.finish.code:
        trial.gain, trial.relaxed_gain = finish_probe(probes, REAL), relaxed_last_gain(probes)
    else:
        trial.gain = trial.relaxed_gain = 0 if probes.states.depth == probes.variables else DEAD
    if trial.gain == DEAD:
        return Fault.NONE.value
    for word in fields.set_words:
        if state[word] & fields.required[word]:
            return Fault.LEFT_OVER.value
    for entry in range(fields.members, len(fields.entries)):
        if read_entry(fields.entries, entry, state) < 0:
            return Fault.OVERDRAWN.value
    if trial.relaxed_gain == DEAD:
        return Fault.MISSING_END.value
    return Fault.NONE.value if trial.gain == trial.relaxed_gain else Fault.LAST_GAIN.value


def _test_arcs(trial: _Trial, state: np.ndarray) -> int:
    """Return the fault, if any, of the first real arc that no relaxed arc matches."""
    probes, arcs = trial.probes, trial.probes.arcs
    if not find_relaxed_arcs(probes):
        return Fault.SHORT_OF_ROOM.value
    trial.first_real_arc = arcs.size
    probes.found.stamp += 1
    expand_probes(probes, REAL, REAL + 1)
    if not fits(probes):
        return Fault.SHORT_OF_ROOM.value
    pick = 0
    for real in range(trial.first_real_arc, arcs.size):
        trial.real_arc, trial.gain = real, arcs.gains[real]
        if gives_back(probes.fields, state, arcs.rows[real]):
            return Fault.GIVES_BACK.value
        if len(trial.predecessors) and _is_out_of_order(trial, state, arcs.rows[real]):
            return Fault.OUT_OF_ORDER.value
        fault = Fault.MISSING_ARC.value
        # Both lists tend to be in the same order, so the search goes on from the last match.
        for _ in range(arcs.picked):
            relaxed = arcs.picks[pick]
            if arcs.decisions[relaxed] == arcs.decisions[real]:
                difference = _difference(probes, state, real, relaxed)
                if difference == Fault.NONE.value:
                    break
                if difference > fault:
                    fault, trial.relaxed_arc = difference, relaxed
                    trial.relaxed_gain = arcs.gains[relaxed]
            pick = pick + 1 if pick + 1 < arcs.picked else 0
        else:
            return fault
    return Fault.NONE.value


def _is_out_of_order(trial: _Trial, before: np.ndarray, after: np.ndarray) -> bool:
    """Return whether an arc uses a member while one that should precede it is still left."""
    set_words, still_left = trial.probes.fields.set_words, 0
    for index, word in enumerate(set_words):
        used = before[word] & ~after[word]
        if used:
            predecessors = trial.predecessors[64 * index + bits.lowest_bit(used)]
            for other, other_word in enumerate(set_words):
                still_left |= predecessors[other] & before[other_word]
    return still_left != 0


def _difference(probes: Probes, state: np.ndarray, real: int, relaxed: int) -> int:
    arcs, fields = probes.arcs, probes.fields
    if arcs.gains[real] != arcs.gains[relaxed]:
        return Fault.GAIN.value
    for word in fields.free_words:
        if arcs.rows[real, word] != arcs.rows[relaxed, word]:
            return Fault.OTHER_FIELDS.value
    return _difference_in_use(fields, state, arcs.rows[real], arcs.rows[relaxed])


def _difference_in_use(
    fields: PricedFields, before: np.ndarray, after: np.ndarray, use: np.ndarray
) -> int:
    """Return a fault unless a real arc takes just what ``use`` says.

    It may also strike out optional members, which is to remove them without using them.
    """
    for entry in range(fields.members, len(fields.entries)):
        taken = read_entry(fields.entries, entry, before) - read_entry(fields.entries, entry, after)
        if taken != amount_used(fields, entry, use):
            return Fault.AMOUNTS.value
    for word in fields.set_words:
        removed = before[word] & ~after[word]
        if use[word] & ~removed or removed & ~use[word] & fields.required[word]:
            return Fault.MEMBERS.value
    return Fault.NONE.value
