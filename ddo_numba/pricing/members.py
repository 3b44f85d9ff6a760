"""Records which members of the priced sets each arc uses, and in what order they must come.

Here a set of members has only the set words of a state. A member's number is the position of its
bit in those words.
"""

from typing import NamedTuple

import numpy as np

from .. import bits
from .fields import PricedFields

NO_MEMBER = -1


class Members(NamedTuple):
    uses: np.ndarray
    """For each use, the set of its members."""
    required: np.ndarray
    """The set of the members that every solution uses."""
    sole: np.ndarray | None
    """Each use's one member, or ``NO_MEMBER``. The whole is None unless there are members, all are
    required, and no use has two. Precedences and windows need it."""
    before: np.ndarray | None
    """``before[j, i]`` is true if every solution uses ``i`` before ``j``. It is None if no such
    pair is known."""

    @property
    def required_count(self) -> int:
        return int(sizes(self.required))


def members_of(fields: PricedFields, uses: np.ndarray) -> Members:
    """Extract the members from ``uses``, whose rows are as wide as a state."""
    sets, required = (
        np.ascontiguousarray(uses[:, fields.set_words]),
        fields.required[fields.set_words],
    )
    if fields.optional.any() or not required.any() or sizes(sets).max() > 1:
        return Members(sets, required, None, None)
    sole, (rows, words) = np.full(len(sets), NO_MEMBER), np.nonzero(sets)
    sole[rows] = 64 * words + sizes(sets[rows, words, None] - 1)
    return Members(sets, required, sole, None)


def sizes(sets: np.ndarray) -> np.ndarray:
    """Count the members of each set, whose words lie along the last axis."""
    return np.bitwise_count(sets.view(np.uint64)).sum(axis=-1, dtype=np.int64)


def by_use(members: Members, by_member: np.ndarray, otherwise: int) -> np.ndarray:
    """Look up each use's sole member in ``by_member``. A use with none gets ``otherwise``."""
    assert members.sole is not None
    filler = np.full((1, *by_member.shape[1:]), otherwise, by_member.dtype)
    return np.concatenate([by_member, filler])[members.sole]


def neighbours_by_use(members: Members) -> tuple[np.ndarray, np.ndarray]:
    """Return for each use the sets of the members that must come before it and after it."""
    if members.before is None:
        return np.zeros_like(members.uses), np.zeros_like(members.uses)
    earlier, later = bits.pack(members.before), bits.pack(members.before.T)
    return by_use(members, earlier, 0), by_use(members, later, 0)
