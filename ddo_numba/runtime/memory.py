"""How much of its memory limit the process has used."""

import sys

from ..machine import memory_in_use, usable_memory

_DEFAULT_SHARE = 0.75  # of the memory that the process may use
_TIGHT, _FULL = 0.7, 0.93  # shares of the limit; the rest is for growth between two looks
_SMALL = 1 << 20


class MemoryBudget:
    def __init__(self) -> None:
        self.tight = False
        self.per_thread = self._limit = float(sys.maxsize)
        self.saving = False
        self._before_search = sys.maxsize

    def begin(self, megabytes: float | None, threads: int) -> None:
        self._limit = _DEFAULT_SHARE * usable_memory() if megabytes is None else megabytes * 1e6
        self.per_thread, self.tight = self._limit / threads, False

    def is_full(self) -> bool:
        if self.saving:  # What a checkpoint takes was set aside, and is soon given back.
            return False
        used = memory_in_use()
        self.tight = self.tight or self._with_saving(used) > _TIGHT * self._limit
        return used > _FULL * self._limit

    def set_aside_for_saving(self) -> None:
        self._before_search = memory_in_use()

    def _with_saving(self, used: int) -> int:
        """Writing a checkpoint can take as much again as the search holds."""
        return used + max(0, used - self._before_search)

    def can_spare(self, size: int) -> bool:
        if self.tight:
            return False
        room = 0.8 * _TIGHT * self._limit
        return size < _SMALL or self._with_saving(memory_in_use() + size) < room

    def afford(self, size: int) -> None:
        if size >= _SMALL and memory_in_use() + size > _FULL * self._limit:
            raise MemoryError
