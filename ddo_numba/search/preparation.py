"""What ``Problem.prepare`` can ask of the solver."""

from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagram.trail import path_to
from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.validation import INFINITY
from .bare import decode
from .search import Search

if TYPE_CHECKING:
    from .run import Run


class Subsearch:
    """The engine at work on a smaller problem. Values are in that model's own sense."""

    def __init__(self, search: Search) -> None:
        self._search = search

    def run(self, states: int | None = None) -> Generator[None, None, None]:
        """Use with ``yield from``. Search to the end, or for about so many more states."""
        yield from self._search.run(states)

    @property
    def proved(self) -> bool:
        return self._search.finished

    @property
    def states(self) -> int:
        return self._search.states

    @property
    def value(self) -> int | None:
        """The best value found that beats the model's ``cutoff``."""
        search = self._search
        return search.program.sign * search.best if search.solution else None

    @property
    def solution(self) -> Any:
        search, found = self._search, self._search.solution
        return decode(search.program.model, path_to(*found[1:])) if found else None

    @property
    def bound(self) -> int:
        """No path is better; at worst it is the cutoff, or ±2**60."""
        return self._search.program.sign * self._search.bound()


class Preparation:
    """Values are the problem's integers, in its own sense; solutions are lists of integers."""

    def __init__(self, run: "Run") -> None:
        self._run, self._standing = run, run.standing

    @property
    def rub(self) -> bool:
        """False if rough upper bounds are off, so that tables for them would be wasted."""
        return self._run.options.rub

    @property
    def value(self) -> int | None:
        """The value of the best solution so far."""
        return self._standing.sign * self._standing.value if self._standing.solution else None

    @property
    def solution(self) -> list[int] | None:
        return list(self._standing.solution()) if self._standing.solution else None

    def offer(self, solution: Sequence[int]) -> bool:
        """Evaluate a solution, and keep it if it is the best so far. False if it is infeasible."""
        return self._standing.offer(solution)

    def prove(self, bound: int | None) -> None:
        """No solution beats both ``bound`` and the best so far. None: none beats the best so far.

        Once the two meet, the solve ends at the next ``yield``.
        """
        self._standing.prove(-INFINITY if bound is None else self._standing.sign * int(bound))

    def keep(self, name: str, integers: Any) -> np.ndarray:
        """Put a copy of an integer array into the checkpoints from now on, and return it.

        Keep whatever the meaning of decisions depends on, such as a variable order, and tables
        that took long to fill.
        """
        if not name.isidentifier():
            raise ModelError(f"keep needs a name like a variable's, not {name!r}")
        self._run.kept[name] = np.array(integers, np.int64)
        return self._run.kept[name].copy()

    def recall(self, name: str) -> np.ndarray | None:
        """What was last kept under this name, perhaps before a resume; None if nothing was."""
        return self._run.kept[name].copy() if name in self._run.kept else None

    def search(self, model: Model, bound: int | None = None) -> Subsearch:
        """A search under the solver's options and limits. It ends early on reaching ``bound``."""
        options, control = self._run.options, self._run.control
        program = control.program(model)
        ceiling = INFINITY if bound is None else program.sign * int(bound)
        return Subsearch(Search(program, options, control, ceiling=ceiling))

    def advance(self, model: Model, states: int) -> Generator[None, None, None]:
        """Use with ``yield from``. Run the main search for about so many more states.

        This lets heuristics and bounds take turns with it. Every call must give the same model,
        and ``prepare`` must return that one.
        """
        yield from self._run.advance(model, states)
