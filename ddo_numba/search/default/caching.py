"""Sizes the cache of thresholds: small at first, larger when entries are lost, none if short."""

from ...diagram.cache import cache_bytes, new_cache
from ...diagram.record import NO_CACHE, Cache
from ..strategy import Memory

_FIRST_SLOTS, _LARGE_SLOTS = 1 << 13, 1 << 18
_MOST_BYTES = 1 << 31


class Caching:
    def __init__(self, words: int, memory: Memory) -> None:
        self.evictions = 0
        self._words, self._memory = words, memory
        self._cache = NO_CACHE

    @property
    def size(self) -> int:
        return cache_bytes(len(self._cache.tags), self._words)

    def choose(self, wanted: bool, stale_depth: int) -> tuple[Cache, Cache]:
        """The next split diagram's cache, and the one that it has just outgrown."""
        slots, outgrown = len(self._cache.tags), NO_CACHE
        if not wanted or self._memory.tight:
            self._cache = NO_CACHE
        elif self.evictions >= slots // 64:
            self.evictions = 0
            larger = max(_FIRST_SLOTS, slots * (4 if slots < _LARGE_SLOTS else 2))
            size = cache_bytes(larger, self._words)
            if size <= _MOST_BYTES and self._memory.can_spare(size):
                outgrown, self._cache = self._cache, new_cache(larger, self._words)
        if self._cache is not NO_CACHE:
            self._cache.stale_depth = stale_depth
        return self._cache, outgrown
