from types import SimpleNamespace

import pytest

from ddo_numba.runtime import clock


def test_uncounted_work_gives_its_result_and_takes_no_seconds(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now[0]))

    def work():
        now[0] += 100
        yield
        now[0] += 100
        return "done"

    timer = clock.Clock()
    with timer.running():
        steps = timer.uncounted(work())
        next(steps)
        now[0] += 1
        with pytest.raises(StopIteration, match="done"):
            next(steps)
    assert timer.seconds == 1
