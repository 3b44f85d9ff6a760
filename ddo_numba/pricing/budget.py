"""What pricing has spent, and what it may take."""

from collections.abc import Callable

from .settings import CALL_WORK, WORK_A_CALL, Settings


class CannotPrice(Exception):
    """Pricing is given up. The message is the reason, as the result reports it."""


class Budget:
    """``can_spare`` tells whether there is room for so many more bytes."""

    def __init__(self, settings: Settings, can_spare: Callable[[int], bool]) -> None:
        self.settings, self.can_spare = settings, can_spare
        self.spent = 0
        """Work, in arcs that a pass looks at."""

    @property
    def next_call(self) -> int:
        """The work for the next call. The first are short, lest they outlast an easy solve."""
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
