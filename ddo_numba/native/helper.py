"""The life of a helper process, which compiles what the process that started it has ordered.

Its arguments are that process's id, and the descriptor of the file of orders. It ends when it has
had nothing to do for a while, and at once if that process is gone.
"""

import contextlib
import gc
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

_POLL_SECONDS = 0.02
_IDLE_SECONDS = 6.0  # A solve that is still compiling sends its next order within this time.
_NICENESS = 5  # A search that wants the same core gets three quarters of it.


def main() -> None:
    parent, orders = map(int, sys.argv[1:3])
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    os.nice(_NICENESS)
    with _spare_core():
        gc.disable()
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
        """Those of the latest order come first."""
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
    from .building import compile_one, missing_among
    from .unit import Unit

    units: list[Unit] = []
    tasks: list[Any] = []
    busy_at = time.monotonic()
    while time.monotonic() < busy_at + _IDLE_SECONDS:
        items = orders.new_items()
        # A unit that has not arrived as it was sent has another key, and is of no use.
        intact = [
            item for item in items if isinstance(item, Unit) and item.afresh().key == item.key
        ]
        units = missing_among([*intact, *units])
        tasks += [item for item in items if not isinstance(item, Unit)]
        if units or tasks:
            busy_at = time.monotonic()
        for unit in units:
            try:
                if compile_one([unit]):
                    break
            except Exception:  # The process that needs it will meet the error, and report it.
                units.remove(unit)
                break
        else:
            if tasks:
                units += _run_unless_claimed(*tasks.pop())
            time.sleep(_POLL_SECONDS)
