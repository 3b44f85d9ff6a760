"""The clock stands still for as long as any thread compiles."""

import itertools

from ddo_numba.runtime.clock import Clock


def test_pauses_may_overlap(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("ddo_numba.runtime.clock.time.perf_counter", lambda: next(ticks))
    clock = Clock()
    first, second = clock.paused(), clock.paused()
    with clock.running():
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert clock.compiling and clock.seconds == clock.seconds
        second.__exit__(None, None, None)
        assert not clock.compiling and clock.seconds < clock.seconds
