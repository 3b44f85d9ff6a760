"""One thread's memory for compiling diagrams, and the Python side of a compilation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..native.jit import compile_for
from ..native.struct import Struct
from .compile import advance
from .kernels import ROLES
from .nodes import ARRAYS
from .program import Program, through_python
from .record import LINK, NO_CACHE, SHORT_OF_ROOM, Cache, Diagram, Rules
from .request import Outcome, Request
from .trail import Batch, Found, Trail

_engine: list[Callable[[Diagram], int]] = []


class Workspace:
    """``begin`` a request, ``advance`` until it is done, and take its ``outcome``."""

    def __init__(self, words: int) -> None:
        self.words = words
        self.diagram = Diagram(words)
        self.afford: Callable[[int], None] | None = None
        """Is told the bytes of each allocation, and may refuse with a MemoryError."""
        self.grown = 0
        """About how many bytes it holds."""
        self._origins: list[Trail | None] = []
        self._alive: list[Any] = []
        self._failures: list[BaseException] = []

    def bind(self, program: Program, rules: Rules, stop: np.ndarray, floor: np.ndarray) -> None:
        """Make this a workspace for ``program``, compiling whatever is not compiled yet."""
        diagram, model, addresses = self.diagram, program.model, self.diagram.model
        above, below = program.layers(diagram.parents, diagram.children)
        kernels = program.kernels(above)
        if not _engine:
            _engine.append(compile_for(advance, diagram).call)
        self._alive = [above, below]
        addresses.above, addresses.below = above.address, below.address
        for role in ROLES:
            kernel: Any = kernels.get(role)
            if kernel and program.debug:
                layer = above if role in ("expand", "order", "finish") else below
                kernel = through_python(kernel, layer, self._fail)
                self._alive.append(kernel)
            setattr(addresses, role, kernel.address if kernel else 0)
        addresses.variables = model.variables
        key_salts = addresses.salts.copy()
        key_salts[program.resources[:, 0]] = 0
        addresses.rebind("resources", program.resources)
        addresses.rebind("key_salts", key_salts)
        diagram.rebind("rules", rules)
        diagram.rebind("stop", stop)
        diagram.rebind("incumbent", floor)

    def unbind(self) -> None:
        """Let go of the model, its paths and its cache."""
        self._alive, self._origins, self.afford = [], [], None
        self._use(NO_CACHE, NO_CACHE)

    def _fail(self, error: BaseException) -> None:
        self._failures.append(error)
        self.diagram.stop[0] = 1

    def _use(self, cache: Cache, outgrown: Cache) -> None:
        diagram = self.diagram
        if diagram.cache is not cache or diagram.outgrown is not outgrown:
            diagram.rebind("cache", cache)
            diagram.rebind("outgrown", outgrown)

    def begin(self, request: Request) -> None:
        diagram, shape, cutset = self.diagram, self.diagram.request, self.diagram.cutset
        shape.kind, roots, shape.width, shape.most_children, shape.split_at = request[:5]
        shape.dives, shape.root_depth = request.dives, roots[0].depth
        shape.ceiling = max([batch.bound for batch in roots])
        cutset.size = count = sum([len(batch.rows) for batch in roots])
        if count > 1:
            diagram.children.need = diagram.parents.need = diagram.steps.need = cutset.need = count
            diagram.arcs.need = 0
            self._make_room()
        start = 0
        for origin, batch in enumerate(roots):
            end = start + len(batch.rows)
            cutset.rows[start:end] = batch.rows
            if origin:
                cutset.rows[start:end, LINK] += origin << 32
            start = end
        self._origins = [batch.trail for batch in roots]
        self._use(request.cache, request.outgrown)
        diagram.started = 0

    def advance(self) -> int:
        """Compile until done or stopped. After an exception, too, it can be called again."""
        while (status := _engine[0](self.diagram)) == SHORT_OF_ROOM:
            self._make_room()
        if self._failures:
            raise self._failures.pop()
        return status

    def outcome(self) -> Outcome:
        ends, steps, cutset = self.diagram.outcome, self.diagram.steps, self.diagram.cutset
        solution, batches, start = None, [], 0
        if (groups := cutset.group_count) or ends.solution_link >= 0:
            trail = Trail(steps.rows[: steps.size].copy(), self._origins)
            if ends.solution_link >= 0:
                solution = Found(ends.solution_value, trail, ends.solution_link)
            for depth, end, bound in cutset.groups[:groups].tolist():
                rows = cutset.rows.take(cutset.survivors[start:end], axis=0)
                batches.append(Batch(rows, depth, bound, trail))
                start = end
        return Outcome(ends.exact != 0, solution, batches, ends.root_fan_out)

    def _make_room(self) -> None:
        """Any allocation may fail, so what the engine takes as a sign of room grows last."""
        diagram = self.diagram
        if diagram.children.need > len(diagram.children.rows):
            rows = _with_spare(diagram.children.need)
            self._reserve(diagram, ("keys",), rows, keep=False)
            self._reserve(diagram, ("table",), _with_spare(4 * rows), keep=False)
            self._reserve(diagram.children, ARRAYS, rows, keep=False)
        for part, names in (
            (diagram.parents, ARRAYS),
            (diagram.steps, ("rows", "marks", "meets_merge")),
            (diagram.arcs, ("rows",)),
            (diagram.cutset, ("rows", "depths", "survivors", "groups")),
        ):
            if part.need > len(part.rows):
                self._reserve(part, names, _with_spare(part.need), keep=True)

    def _reserve(self, owner: Struct, names: tuple[str, ...], rows: int, keep: bool) -> None:
        if rows >= 1 << 31:
            raise MemoryError("a diagram has more nodes than 32 bits can number")
        size = rows * sum(getattr(owner, name)[:1].nbytes for name in names)
        if self.afford:
            self.afford(size)
        owner.reserve(names, rows, keep)
        self.grown += size


def _with_spare(need: int) -> int:
    return need + (need if need < 1 << 20 else need // 4)
