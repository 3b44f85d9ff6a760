"""Counts the work that pricing has done, and checks that its memory fits.

The scheduler reads the count to share the work between pricing and the search.
"""

from collections.abc import Callable

from .settings import CALL_WORK, WORK_A_CALL, Settings


class CannotPrice(Exception):
    """Raised to give pricing up. The message is the reason, as the result reports it."""


class Budget:
    """The work and memory account that all the steps of one pricer share.

    ``can_spare(size)`` tells whether there is room for so many more bytes.
    """

    def __init__(self, settings: Settings, can_spare: Callable[[int], bool]) -> None:
        self.settings, self.can_spare = settings, can_spare
        self.spent = 0
        """The work so far, counted in arcs that a pass looks at."""

    @property
    def next_call(self) -> int:
        """The work to allow the next call into compiled code.

        The first calls are short, so that none of them outlasts an easy solve.
        """
        return min(WORK_A_CALL, self.spent // 4)

    def spend(self, work: int) -> None:
        """Count one call into compiled code, which did so much work."""
        self.spent += int(work) + CALL_WORK

    def afford(self, size: int) -> None:
        """Give up unless there is room for so many bytes."""
        if not self.can_spare(size):
            raise self.short_of_memory()

    def short_of_memory(self) -> CannotPrice:
        return CannotPrice("the relaxed diagram does not fit the memory limit")

    def too_large(self) -> CannotPrice:
        return CannotPrice(f"the relaxed diagram has over {self.settings.most_arcs:,} arcs")
