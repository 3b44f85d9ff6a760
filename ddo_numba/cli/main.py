"""Reads an instance, solves it and prints the result, also when a signal comes."""

import argparse
import atexit
import contextlib
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from ..errors import InputError, ModelError
from ..machine import BLAS_VARIABLES
from ..result import Result
from .arguments import PROBLEMS, parse
from .count import with_count
from .loading import describe, explaining_checkpoints, read_instance
from .output import Notices, messages_on_stderr, print_result, say
from .solutions import with_solutions


class Command:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._stdout = sys.stdout
        self._solver: Any = None
        self._signal = 0

    def execute(self) -> int:
        with self._catching_signals():
            with messages_on_stderr(quiet_stdout=self._arguments.json) as notices:
                result = self._solve(notices)
            written = print_result(result, self._arguments.json, self._stdout, notices.read)
        return 128 + self._signal if self._signal else 1 - written

    def _solve(self, notices: Notices) -> Result:
        given = vars(self._arguments)
        options = ("preset", "rub", "locb", "cutset", "width", "threads", "checkpoint", "cluster")
        limits = ("time_limit", "node_limit", "gap", "memory_limit")
        try:
            with _without_garbage_collection():
                from ..solver import Solver
            instance = read_instance(self._arguments)
            with explaining_checkpoints(notices.read):
                self._solver = Solver(instance, **{name: given[name] for name in options})
            chosen = {"progress": True, **{name: given[name] for name in limits}}
            return self._answer(chosen)
        except (InputError, ModelError):
            raise
        except MemoryError:
            raise InputError("there is not enough memory for this instance") from None
        except Exception as error:
            if self._arguments.problem in PROBLEMS:
                raise
            raise ModelError(describe(error, self._arguments.problem)) from None

    def _answer(self, limits: dict[str, Any]) -> Result:
        solver, wanted, within = self._solver, self._arguments.solutions, self._arguments.within
        if self._arguments.count or within is not None:
            return with_count(solver, within or 0, limits)
        if wanted:
            return with_solutions(solver, wanted, limits, lambda: bool(self._signal))
        return solver.solve(**limits)

    @contextlib.contextmanager
    def _catching_signals(self) -> Iterator[None]:
        before = {n: signal.signal(n, self._on_signal) for n in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            self._solver = None
            for number, handler in before.items():
                signal.signal(number, signal.SIG_IGN if self._signal else handler)

    def _on_signal(self, number: int, frame: Any) -> None:
        if self._signal:
            return
        self._signal, name = number, signal.Signals(number).name
        if self._solver:
            self._solver.stop(name)
            threading.Thread(target=self._keep_stopping, args=(name,), daemon=True).start()
            return
        nothing: Any = dict.fromkeys(("value", "bound", "gap", "solution"))
        result = Result(status="unknown", stop_reason=name, seconds=0, nodes=0, states=0, **nothing)
        print_result(result, self._arguments.json, self._stdout)
        os._exit(128 + number)

    def _keep_stopping(self, reason: str) -> None:
        """The signal may have come just before ``solve`` lowered the stop flag."""
        while solver := self._solver:
            solver.stop(reason)
            time.sleep(0.02)


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Importing Numba makes many objects and no garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _compile() -> int:
    from .compile import compile_all

    try:
        compile_all()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = parse(argv)
        return _compile() if arguments.compile else Command(arguments).execute()
    except (InputError, ModelError) as error:
        say(f"error: {error}")
        return 2


def run() -> NoReturn:
    for name in BLAS_VARIABLES:  # The search has threads of its own.
        os.environ[name] = "1"
    status = main()
    logging.disable()  # Dask would fill the screen while it lets go of a lost scheduler.
    if status < 128:
        sys.exit(status)
    # After a signal, do not wait for a thread that is still compiling, or for memory to be freed.
    atexit._run_exitfuncs()
    os._exit(status)
