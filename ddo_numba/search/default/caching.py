"""Sizes the cache of thresholds, which ``diagram/cache.py`` reads and writes.

The cache is small at first, grows when it loses entries, and is given up when memory is short.
"""

from math import inf

from ...diagram.cache import cache_bytes, new_cache
from ...diagram.record import NO_CACHE, Cache
from ..settings import SearchSettings
from ..strategy import Memory


class Caching:
    def __init__(self, words: int, memory: Memory, settings: SearchSettings) -> None:
        self.evictions = 0
        """The number of entries that were lost since the cache last tried to grow."""
        self._words, self._memory, self._settings = words, memory, settings
        self._cache = NO_CACHE
        self._lossy_depth = 0
        """The last depth that got children while the cache was small, and so lost many entries."""

    @property
    def size(self) -> int:
        """The bytes that the cache takes."""
        return cache_bytes(len(self._cache.tags), self._words)

    @property
    def _is_small(self) -> bool:
        return self.size < self._settings.large_cache_bytes

    def choose(self, wanted: bool, stale_depth: int, room: float = inf) -> tuple[Cache, Cache]:
        """Return the next diagram's cache, and the one that it has just outgrown.

        Either may be ``NO_CACHE``. Entries shallower than ``stale_depth`` may be overwritten. The
        cache grows to more than ``room`` bytes only once it loses many entries.
        """
        settings = self._settings
        slots, outgrown = len(self._cache.tags), NO_CACHE
        if not wanted or self._memory.tight:
            self._cache = NO_CACHE
        elif self.evictions >= int(slots * settings.evicted_share):
            growth = settings.small_cache_growth if self._is_small else settings.large_cache_growth
            larger = max(settings.first_cache_slots, int(slots * growth))
            size = cache_bytes(larger, self._words)
            if size <= room or self.evictions >= int(slots * settings.frugal_evicted_share):
                self.evictions = 0
                if size <= settings.most_cache_bytes and self._memory.can_spare(size):
                    outgrown, self._cache = self._cache, new_cache(larger, self._words)
        if self._is_small:
            self._lossy_depth = stale_depth + 1
        if self._cache is not NO_CACHE:
            self._cache.stale_depth = stale_depth
            self._cache.keeps_all = stale_depth <= self._lossy_depth
        return self._cache, outgrown
