"""The limits of one call of ``solve``, and the flag that stops it."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..native.trial import NeedsCompiler
from ..search.options import check_number


@dataclass(frozen=True)
class Limits:
    time_limit: float | None = None
    node_limit: int | None = None
    gap: float | None = None
    memory_limit: float | None = None
    pool: int | None = None
    """So many solutions are reported at most, if more than the best are wanted."""

    def __post_init__(self) -> None:
        check_number("time_limit", self.time_limit, 0)
        check_number("node_limit", self.node_limit, 0, whole=True)
        check_number("gap", self.gap, 0)
        check_number("memory_limit", self.memory_limit, 1)
        check_number("pool", self.pool, 1, whole=True)
        if isinstance(self.pool, bool):
            raise InputError("pool must be the number of solutions that are wanted, not True")

    def after(self, seconds: float, nodes: int) -> "Limits":
        """Return what is left of the limits after so much work."""
        time_limit = self.time_limit and max(0, self.time_limit - seconds)
        node_limit = self.node_limit and max(0, self.node_limit - nodes)
        return Limits(time_limit, node_limit, self.gap, self.memory_limit)


class Stop:
    def __init__(self) -> None:
        self.word = np.zeros(1, np.int64)
        """Compiled code polls this."""
        self.reason: str | None = None
        self.interrupted = False
        """This is true once the call has caught a KeyboardInterrupt, which its caller must hear of.
        """
        self.errors: list[BaseException] = []
        self._outside_reason: str | None = None

    def __bool__(self) -> bool:
        return self.word.item(0) != 0

    def clear(self) -> None:
        self.forget_reason()
        self.word[0], self.errors, self._outside_reason = 0, [], None

    def forget_reason(self) -> None:
        """The flag stays as it is, and ``reason`` will tell of the next stop."""
        self.reason, self.interrupted = None, False

    def is_from_outside(self) -> bool:
        """Tell whether there is a stop that the search has not come to by its own steps."""
        return self._outside_reason is not None

    def raise_flag(self) -> None:
        """End the work under way, with no reason to report. ``withdraw`` undoes it."""
        self.word[0] = 1

    def withdraw(self) -> None:
        """Lower the flag for work that is void, along with its errors and the limits that it
        reached. A stop from outside still holds.
        """
        self.word[0], self.errors, self.reason = 0, [], None
        if self._outside_reason:  # It is read last, since another thread may just have set it.
            self.halt(self._outside_reason)

    def halt(self, reason: str) -> None:
        if reason not in ("node_limit", "gap"):
            self._outside_reason = self._outside_reason or reason
        self.reason = self.reason or reason
        self.word[0] = 1

    def fail(self, error: BaseException) -> None:
        """Stop, and have the caller of ``solve`` get ``error``, unless it is just a limit."""
        if isinstance(error, MemoryError):
            self.halt("memory_limit")
        elif isinstance(error, NeedsCompiler):
            self.raise_flag()
        elif isinstance(error, KeyboardInterrupt):
            self._outside_reason = "SIGINT"
            self.interrupted, self.reason, self.word[0] = True, "SIGINT", 1
        else:
            self.errors.append(error)
            self.reason, self.word[0] = self.reason or "stop", 1

    def raise_error(self) -> None:
        if self.errors:
            error, self.errors = self.errors[0], []
            raise error
