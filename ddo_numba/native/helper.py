"""The life of a helper process, which compiles what the process that started it has ordered.

Its arguments are that process's id, and the descriptor of the file of orders. It ends when it has
had nothing to do for a while, and at once if that process is gone.
"""

import contextlib
import importlib
import io
import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..machine import usable_cores
from . import claims

_POLL_SECONDS = 0.02  # A helper looks this often for new orders, and whether its parent lives.
_IDLE_SECONDS = 6.0  # A solve that is still compiling sends its next order within this time.
_NICENESS = 5  # A search that wants the same core gets three quarters of it.


def main() -> None:
    parent, orders = map(int, sys.argv[1:3])
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    os.nice(_NICENESS)
    with _spare_core():
        _work(_Orders(orders))
    os._exit(0)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os._exit(0)


@contextlib.contextmanager
def _spare_core() -> Iterator[None]:
    """However many solves start on a machine at once, their helpers only fill its cores."""
    while True:
        for core in range(max(1, usable_cores() - 1)):
            with claims.claim(f"core {core} of {socket.gethostname()}") as is_ours:
                if is_ours:
                    yield
                    return
        time.sleep(10 * _POLL_SECONDS)


class _Orders:
    def __init__(self, file: int) -> None:
        self._file, self._position = file, 0

    def new_items(self) -> list[Any]:
        """Return the units and tasks that have not been read yet, from the latest order back."""
        size = os.fstat(self._file).st_size
        unread = io.BytesIO(os.pread(self._file, size - self._position, self._position))
        start, items = self._position, list[Any]()
        with contextlib.suppress(EOFError, pickle.UnpicklingError):  # An order may be half written.
            while True:
                modules, pickled = pickle.load(unread)
                self._position = start + unread.tell()
                for module in modules:
                    importlib.import_module(module)
                items = [*_unpickled(pickled), *items]
        return items


def _unpickled(pickled: list[bytes]) -> Iterator[Any]:
    for item in pickled:
        with contextlib.suppress(Exception):
            yield pickle.loads(item)


def _run_unless_claimed(name: str, task: Callable[[], Any]) -> list[Any]:
    with claims.claim(f"task {name}") as is_ours:
        return (task() or []) if is_ours else []


def _work(orders: _Orders) -> None:
    from .building import missing_among
    from .unit import Unit

    units: list[Unit] = []
    tasks: list[Any] = []
    idle_since = time.monotonic()
    while time.monotonic() < idle_since + _IDLE_SECONDS:
        items = orders.new_items()
        sent = [item for item in items if isinstance(item, Unit)]
        tasks += [item for item in items if not isinstance(item, Unit)]
        # A unit that has not arrived as it was sent has another key, and is of no use.
        units = missing_among([*(unit for unit in sent if unit.afresh().key == unit.key), *units])
        is_busy = bool(units or tasks)
        if not _compile_next(units):
            if tasks:
                units += _run_unless_claimed(*tasks.pop())
            time.sleep(_POLL_SECONDS)
        if is_busy:
            idle_since = time.monotonic()


def _compile_next(units: list[Any]) -> bool:
    """Compile the first unit that no other process has claimed. Return False if there is none."""
    from .building import compile_one

    for unit in units:
        try:
            if compile_one([unit]):
                return True
        except Exception:  # The process that needs the unit will meet the error, and report it.
            units.remove(unit)
            return True
    return False
