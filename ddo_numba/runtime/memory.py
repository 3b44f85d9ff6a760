"""Holds the memory that the process uses against the solve's memory limit.

There are two levels. Once memory is *tight*, the search goes depth first and gives up what it can
do without, such as its cache. Once memory is *full*, the solve stops.
"""

import sys

from ..machine import memory_in_use, usable_memory

_DEFAULT_SHARE = 0.75
"""If no limit is given, the limit is this share of the memory that the process may use."""
_TIGHT, _FULL = 0.7, 0.93
"""Memory is tight and full at these shares of the limit. The rest is for growth between checks."""
_SMALL = 1 << 20
"""A request for fewer bytes than this is granted without measuring the memory in use."""


class MemoryBudget:
    """The memory limit of the call under way. Sizes are in bytes."""

    def __init__(self) -> None:
        self.tight = False
        """Once this is set, it stays set until the next call begins."""
        self.per_thread = self._limit = float(sys.maxsize)
        self.saving = False
        """This is set while a checkpoint is being written."""
        self._before_search = sys.maxsize

    def begin(self, megabytes: float | None, threads: int) -> None:
        self._limit = _DEFAULT_SHARE * usable_memory() if megabytes is None else megabytes * 1e6
        self.per_thread, self.tight = self._limit / threads, False

    def is_full(self) -> bool:
        """Measure the memory in use, update ``tight``, and tell whether the solve must stop."""
        if self.saving:  # What a checkpoint takes was set aside, and is soon given back.
            return False
        used = memory_in_use()
        self.tight = self.tight or self._with_saving(used) > _TIGHT * self._limit
        return used > _FULL * self._limit

    def set_aside_for_saving(self) -> None:
        """From now on, leave room for a checkpoint of all that the process adds to its memory."""
        self._before_search = memory_in_use()

    def _with_saving(self, used: int) -> int:
        """Add the room for a checkpoint, which can take as much again as the search holds."""
        return used + max(0, used - self._before_search)

    def can_spare(self, size: int) -> bool:
        """Tell whether an optional allocation would leave memory well short of tight."""
        if self.tight:
            return False
        room = 0.8 * _TIGHT * self._limit
        return size < _SMALL or self._with_saving(memory_in_use() + size) < room

    def afford(self, size: int) -> None:
        """Raise ``MemoryError`` if a necessary allocation would make memory full."""
        if size >= _SMALL and memory_in_use() + size > _FULL * self._limit:
            raise MemoryError
