"""Lets a preparation ask for memory before it takes it.

The solver looks at the process's memory only now and then, and can stop a preparation only where
that yields. A step that fills large arrays would be past the limit by then.
"""

from collections.abc import Callable, Generator
from contextvars import ContextVar

has_room: ContextVar[Callable[[int], bool]] = ContextVar("has_room", default=lambda size: True)
"""This holds a function that says whether so many more bytes fit, and stops the solve if they do
not. Each solve sets a new one."""


def room_for(size: int) -> Generator[None, None, None]:
    """Use with ``yield from`` in a preparation, before a step that takes so many more bytes.

    It yields like a plain ``yield``. If the bytes would pass the memory limit, the solve stops with
    ``memory_limit``, and a later call with more room goes on from here.
    """
    yield
    refused = None
    while not (ask := has_room.get())(size):
        if ask is refused:  # Whoever takes these steps does not pause, so waiting would never end.
            raise MemoryError
        refused = ask
        yield
