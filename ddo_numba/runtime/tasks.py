"""Runs independent tasks on several threads, in a way that can stop and go on later.

It serves a preparation's ``context.map``, and the scheduler when its methods run side by side.
"""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any


def map_on_threads(
    function: Callable[[Any], Any], items: Iterable[Any], threads: int, halted: Callable[[], bool]
) -> Generator[None, None, list[Any]]:
    """Return ``function`` of each item, in order. Use it with ``yield from``.

    Once ``halted`` is true, the threads end and this generator yields. A task that is itself a
    generator then waits where it last yielded, and goes on when this one is resumed. The first
    exception of a task is raised here, after all threads have ended.
    """
    results = list(items)
    failures: list[BaseException] = []

    def part(index: int) -> Iterator[None]:
        result = function(results[index])
        results[index] = (yield from result) if isinstance(result, Generator) else result

    waiting = deque(part(index) for index in range(len(results)))

    def work() -> None:
        while not (failures or halted()) and (task := _next_of(waiting)):
            try:
                if any(failures or halted() for _ in task):
                    waiting.appendleft(task)
            except BaseException as error:
                failures.append(error)

    while waiting:
        others = [
            threading.Thread(target=contextvars.copy_context().run, args=(work,))
            for _ in range(min(threads, len(waiting)) - 1)
        ]
        for thread in others:
            thread.start()
        work()
        for thread in others:
            thread.join()
        if failures:
            raise failures[0]
        yield
    return results


def _next_of(waiting: deque[Iterator[None]]) -> Iterator[None] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
