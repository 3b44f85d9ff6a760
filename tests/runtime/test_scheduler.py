"""The scheduler shares work as the methods ask, and can be stopped at any yield."""

import threading

import pytest

from ddo_numba.runtime.scheduler import Scheduler


class Counter:
    def __init__(self, share, limit=10**12):
        self.spent, self.wanted, self.limit, self.threads = 0, share, limit, set()

    @property
    def share(self):
        return self.wanted if self.spent < self.limit else 0

    def run(self, work):
        self.threads.add(threading.get_ident())
        self.spent += work
        yield


def run(methods, is_over, threads=1):
    for _ in Scheduler(methods, threads, lambda: False).run(is_over):
        pass


def test_work_follows_the_shares():
    slow, fast = Counter(1), Counter(3)
    run([slow, fast], lambda: slow.spent > 10**10)
    assert fast.spent / slow.spent == pytest.approx(3, rel=0.3)


def test_a_method_saves_nothing_up_while_it_is_idle():
    busy, idle = Counter(1), Counter(0)
    scheduler = Scheduler([busy, idle], 1, lambda: False)
    list(scheduler.run(lambda: busy.spent > 10**10))
    idle.wanted, before = 1, busy.spent
    list(scheduler.run(lambda: busy.spent > before))
    assert 0 < idle.spent < before / 4


@pytest.mark.parametrize("threads", [1, 2])
def test_it_ends_when_no_method_has_work(threads):
    methods = [Counter(1, 10**8), Counter(2, 10**9)]
    run(methods, lambda: False, threads)
    assert [method.spent >= method.limit for method in methods] == [True, True]


def test_methods_run_side_by_side_on_several_threads():
    meeting = threading.Barrier(2)

    class Meets(Counter):
        def run(self, work):
            meeting.wait(60)
            yield from super().run(work)

    first, second = Meets(1, 1), Meets(1, 1)
    run([first, second], lambda: False, threads=2)
    assert first.threads.isdisjoint(second.threads)
