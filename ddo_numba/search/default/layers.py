"""What the diagrams so far say about a model's layers."""

from ...diagram.record import Counts

_NODE_BYTES = 80  # beside its state

# The share of children that another child makes redundant, above which the search goes layer
# by layer with a cache, and below which it stops doing so.
RECURRING_ABOVE, RECURRING_BELOW = 0.10, 0.03

CALL_CHILDREN = 5000  # take as long as Python's part in one diagram

# Memory that needs no reason to be taken: so much at first, and twice that after so many children.
# It then grows with their square, so that a forecast which is far too high costs only minutes.
_FIRST_ALLOWANCE, _DOUBLED_AFTER = 40 << 20, 3e8


class Layers:
    def __init__(self, row_bytes: int) -> None:
        self.row_bytes, self.node_bytes = row_bytes, row_bytes + _NODE_BYTES
        self.recurring = False
        self.fan_outs: dict[int, int] = {}
        """By depth. Near the root, a node may have far more children than the average."""
        self._work = 0.0
        self._expanded, self._generated, self._redundant = 1, 2, 0
        self._compared = self._generated
        """The children that have reached dedup."""

    @property
    def fan_out(self) -> float:
        return max(1.0, self._generated / self._expanded)

    @property
    def redundancy(self) -> float:
        """The share of children that another child has made needless."""
        return self._redundant / self._compared if self._compared > 2000 else 0.0

    def children_in(self, size: int) -> int:
        return 1 + size // self.node_bytes

    @property
    def allowance(self) -> int:
        """The bytes that a dive may take, or layers whose end is not in sight."""
        return int(_FIRST_ALLOWANCE * (1 + (self._work / _DOUBLED_AFTER) ** 2))

    def earn(self, states: int) -> None:
        self._work += states * self.fan_out + CALL_CHILDREN

    def learn(self, states: int, depth: int, root_fan_out: int, counts: Counts) -> None:
        self.fan_outs[depth] = max(1, root_fan_out)
        self._expanded += counts.expanded
        self._generated += counts.generated
        self._compared += counts.generated - counts.overpriced
        self._redundant += counts.duplicates + counts.dominance + counts.cache
        if self._generated > max(1 << 20, states):  # Old evidence fades.
            self._expanded = self._expanded // 2 + 1
            self._generated //= 2
            self._compared //= 2
            self._redundant //= 2
        self.recurring = self.redundancy > (RECURRING_BELOW if self.recurring else RECURRING_ABOVE)
