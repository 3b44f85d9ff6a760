"""Adds up the work of all the searches of one solver, for its limits and its result."""

from ..diagram.record import Counts

RULES = ("rough_bound", "local_bound", "fringe", "dominance", "cache")


class Tally:
    """Counts the subproblems taken (``nodes``), the states expanded, and the children made.

    ``pruned`` says how many nodes each of the ``RULES`` has removed.
    """

    def __init__(self) -> None:
        self.nodes = 0
        self.states = 0
        self.children = 0
        self.pruned = dict.fromkeys(RULES, 0)

    def count(self, counts: Counts) -> None:
        self.states += counts.expanded
        self.children += counts.generated
        for rule in RULES:
            self.pruned[rule] += getattr(counts, rule)

    def go_back_to(self, earlier: "Tally") -> None:
        """Forget the work that was counted after ``earlier``."""
        vars(self).update(vars(earlier), pruned=dict(earlier.pruned))

    def add(self, other: "Tally") -> None:
        self.nodes += other.nodes
        self.states += other.states
        self.children += other.children
        for rule in RULES:
            self.pruned[rule] += other.pruned[rule]
