"""What all the searches of one solver share: the stop flag, the counters and the memory."""

import sys
import threading
from typing import Any

from ..diagram.program import Program
from ..diagram.workspace import Workspace
from ..modelling.model import Model
from ..pricing.settings import Settings
from ..search.tally import Tally
from .limits import Limits, Stop
from .memory import MemoryBudget

_MOST_SPARE, _SPARE_BYTES = 4, 1 << 23

_spare: dict[int, Workspace] = {}
"""By the words of a state. Making one would be a third of an easy solve."""


class Resources:
    def __init__(self, threads: int, debug: bool = False) -> None:
        self.threads, self.debug = threads, debug
        self.ran_in_python = debug
        """Whether some of the work so far ran as plain Python, in place of compiled code."""
        self.lock = threading.RLock()
        """Guards the fringes, the incumbents and the tally."""
        self.stop, self.memory, self.tally = Stop(), MemoryBudget(), Tally()
        self.last_node = sys.maxsize
        self.pricing = Settings()
        self._compiled: dict[Any, Any] = {}
        self._last_program: Program | None = None
        self._busy: list[Workspace] = []
        self._idle: list[Workspace] = []

    def begin(self, limits: Limits) -> None:
        self.stop.clear()
        self.memory.begin(limits.memory_limit, self.threads)
        nodes = limits.node_limit
        self.last_node = sys.maxsize if nodes is None else self.tally.nodes + nodes

    def has_room(self, size: int) -> bool:
        """Whether so many more bytes fit the memory limit. If they do not, the solve stops."""
        try:
            self.memory.afford(size)
        except MemoryError:
            self.stop.halt("memory_limit")
            return False
        return True

    def fail(self, error: BaseException) -> None:
        """Stop the search for an exception that one of its threads has caught.

        In debug mode it may be a signal's, from any line. Then nothing of the search may run on.
        """
        if self.debug:
            raise error
        self.stop.fail(error)

    def program(self, model: Model) -> Program:
        program = self._last_program
        if not program or program.model is not model:
            program = self._last_program = Program(model, self._compiled, self.debug)
        return program

    def borrow(self, words: int) -> Workspace:
        """A workspace, reused if possible: a preparation may run hundreds of small searches."""
        with self.lock:
            workspace = self._idle.pop() if self._idle else None
            if workspace is None or workspace.words != words:
                workspace = _spare.pop(words, None) or Workspace(words)
            workspace.afford = self.memory.afford
            self._busy.append(workspace)
        return workspace

    def give_back(self, workspace: Workspace) -> None:
        self._busy.remove(workspace)
        self.tally.count(workspace.diagram.counts)
        workspace.diagram.counts.clear()
        workspace.unbind()
        self._idle.append(workspace)

    def drop_workspaces(self) -> None:
        """None of them is used again."""
        for workspace in self._busy:
            self.tally.count(workspace.diagram.counts)
        self._busy, self._idle = [], []

    def free_idle(self) -> None:
        while self._idle:
            if (workspace := self._idle.pop()).grown < _SPARE_BYTES:
                if len(_spare) >= _MOST_SPARE:
                    _spare.clear()
                _spare[workspace.words] = workspace

    def work_so_far(self) -> Tally:
        """With the diagrams that are under way."""
        total = Tally()
        with self.lock:
            total.add(self.tally)
            for workspace in self._busy:
                total.count(workspace.diagram.counts)
        return total
