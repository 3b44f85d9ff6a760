"""What all the searches of one solver share: the stop flag, the counters and the memory."""

import sys
from collections import Counter
from typing import Any

import numpy as np

from ..diagram.program import Program
from ..diagram.workspace import Workspace
from ..modelling.model import Model
from ..runtime.machine import memory_in_use, usable_memory
from .options import Limits

RULES = ("rough_bound", "local_bound", "fringe", "dominance", "cache")

_DEFAULT_SHARE = 0.75  # of the memory that the process may use
_TIGHT, _FULL = 0.7, 0.93  # shares of the limit; the rest is for growth between two looks
_SMALL = 1 << 20
_MOST_SPARE, _SPARE_BYTES = 4, 1 << 23

_spare: dict[int, Workspace] = {}
"""By the words of a state. Making one would be a third of an easy solve."""


class Control:
    def __init__(self, threads: int, debug: bool = False) -> None:
        self.threads = threads
        self.debug = debug
        self.stop = np.zeros(1, np.int64)
        """Compiled code polls this."""
        self.reason: str | None = None
        self.errors: list[BaseException] = []
        self.nodes = 0
        self.states = 0
        self.last_node = sys.maxsize
        self.memory_limit = sys.maxsize
        self.tight = False
        """Memory is short: go depth first, and keep no cache."""
        self.saving = False
        self._before_search = sys.maxsize
        self.pruned_elsewhere: Counter[str] = Counter()
        self._compiled: dict[Any, Any] = {}
        self._busy: list[Workspace] = []
        self._idle: list[Workspace] = []

    def begin(self, limits: Limits) -> None:
        self.stop[0], self.reason, self.tight = 0, None, False
        self.last_node = (
            sys.maxsize if limits.node_limit is None else self.nodes + limits.node_limit
        )
        megabytes = limits.memory_limit
        wanted = _DEFAULT_SHARE * usable_memory() if megabytes is None else megabytes * 1e6
        self.memory_limit = int(min(wanted, sys.maxsize))

    def halt(self, reason: str) -> None:
        self.reason = self.reason or reason
        self.stop[0] = 1

    def fail(self, error: BaseException) -> None:
        """Stop, and have the caller of ``solve`` get ``error``, unless it is just a limit."""
        if isinstance(error, MemoryError):
            self.halt("memory_limit")
        elif isinstance(error, KeyboardInterrupt):
            self.halt("SIGINT")
        else:
            self.errors.append(error)
            self.halt("stop")

    def watch_memory(self) -> None:
        if self.saving:  # What a checkpoint takes was set aside, and is soon given back.
            return
        used = memory_in_use()
        self.tight = self.tight or self._with_saving(used) > _TIGHT * self.memory_limit
        if used > _FULL * self.memory_limit:
            self.halt("memory_limit")

    def set_aside_for_saving(self) -> None:
        self._before_search = memory_in_use()

    def _with_saving(self, used: int) -> int:
        """Writing a checkpoint can take as much again as the search holds."""
        return used + max(0, used - self._before_search)

    def can_spare(self, size: int) -> bool:
        """Whether there is room for something that the search can do without."""
        if self.tight:
            return False
        room = 0.8 * _TIGHT * self.memory_limit
        return size < _SMALL or self._with_saving(memory_in_use() + size) < room

    def _afford(self, size: int) -> None:
        if size >= _SMALL and memory_in_use() + size > _FULL * self.memory_limit:
            raise MemoryError

    def program(self, model: Model) -> Program:
        return Program(model, self._compiled, self.debug)

    def borrow(self, words: int) -> Workspace:
        """A workspace, reused if possible: a preparation may run hundreds of small searches."""
        workspace = self._idle.pop() if self._idle else None
        if workspace is None or len(workspace.diagram.salts) != words:
            workspace = _spare.pop(words, None) or Workspace(words)
        workspace.afford = self._afford
        self._busy.append(workspace)
        return workspace

    def give_back(self, workspace: Workspace) -> None:
        self._busy.remove(workspace)
        counts = workspace.diagram.counts
        for rule in RULES:
            self.pruned_elsewhere[rule] += getattr(counts, rule)
            setattr(counts, rule, 0)
        self._idle.append(workspace)

    def free_idle(self) -> None:
        while self._idle:
            if (workspace := self._idle.pop()).unbind() < _SPARE_BYTES:
                if len(_spare) >= _MOST_SPARE:
                    _spare.clear()
                _spare[len(workspace.diagram.salts)] = workspace

    def pruned(self) -> dict[str, int]:
        counts = [workspace.diagram.counts for workspace in list(self._busy)]
        return {
            rule: self.pruned_elsewhere[rule] + sum(getattr(count, rule) for count in counts)
            for rule in RULES
        }
