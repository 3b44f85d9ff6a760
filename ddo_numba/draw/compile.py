"""Has the engine compile one diagram, and notes each layer before the next overwrites it."""

import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from ..diagram import nodes, record
from ..diagram.program import Program, check_bottleneck
from ..diagram.request import Request
from ..diagram.stepper import Stepper
from ..diagram.trail import decode
from ..diagram.workspace import Workspace
from ..errors import InputError
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.units import Number, rescale, unscale
from ..modelling.validation import INFINITY
from ..search.options import Options
from ..search.search import root_of
from .diagram import Diagram
from .labels import Label
from .parts import Arc, Fate, Node

_KINDS = {"exact": record.RESTRICTED, "restricted": record.RESTRICTED, "relaxed": record.RELAXED}
_FATES: dict[int, Fate] = {
    nodes.PRUNED: "rough_bound",
    nodes.DOMINATED: "dominance",
    nodes.DROPPED: "dropped",
    nodes.MERGED: "merged",
}
_MOST_ARCS = 200_000
_MOST_BYTES = 1 << 28


def compile_diagram(
    problem: Problem | Model,
    kind: Literal["exact", "restricted", "relaxed"] = "exact",
    *,
    width: int | None = None,
    cutset: str = "lel",
    rub: bool = True,
    dominance: bool = False,
    incumbent: Number | None = None,
    label: Label | None = None,
    debug: bool = False,
) -> Diagram:
    """Compile one diagram from the root, as the paper preset does.

    Args:
        problem: a ``Model``, or a ``Problem``, whose plain model is used.
        width: the widest layer of a restricted or relaxed diagram. The last layer is never
            shrunk, nor is the first below the root of a relaxed diagram.
        cutset: of a relaxed diagram: ``"lel"``, ``"frontier"`` or ``"fel"``.
        rub: whether the model's bound is computed, and prunes.
        dominance: whether the model's dominance prunes. It never does in a relaxed diagram.
        incumbent: the value of a known solution. Bounds prune the nodes that cannot beat it.
        label: ``label(state)`` gives a state's text in pictures.
        debug: run the model as plain Python.
    """
    model = model_of(problem, "compile_diagram")
    width = Options(cutset=cutset, width=width).width
    if kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    if (kind == "exact") != (width is None):
        raise InputError("restricted and relaxed diagrams need a width; an exact one takes none")
    if kind == "relaxed" and not model.merge:
        raise InputError("a relaxed diagram needs a model with merge")
    program = Program(model, debug=debug)
    scale = program.scale * (problem.scale if isinstance(problem, Problem) else 1)

    workspace = Workspace(program.words)
    workspace.afford = _afford
    floor = np.array([_floor(program, incumbent, scale)], np.int64)
    dominance = bool(dominance) and kind != "relaxed"  # Arcs are drawn as the model gives them.
    rules = record.Rules(
        record.CUTSETS[cutset], bool(rub), dominance=dominance, pause_each_layer=True
    )
    workspace.bind(program, rules, np.zeros(1, np.int64), floor)
    workspace.begin(Request(_KINDS[kind], root_of(program), width or 2**31))
    engine = workspace.diagram
    notes = _Notes(program, engine, scale)
    while workspace.advance() == record.LAYER_BUILT:
        notes.take_layer()
    notes.take_ends(True)
    notes.take_cutset()

    end = notes.best_end()
    path = notes.path_to(end)
    solution: Any = None
    if end and end.exact:
        solution = decode(model, [(arc.variable, arc.decision) for arc in path])
        solution = problem.to_labels(solution) if isinstance(problem, Problem) else solution
    return Diagram(
        kind=kind,
        layers=[layer for layer in notes.layers if layer],
        arcs=notes.arcs,
        exact=bool(engine.outcome.exact),
        value=notes.number(engine.outcome.value) if end else None,
        path=path,
        solution=solution,
        _model=model,
        _label=label,
    )


def model_of(problem: Problem | Model, caller: str) -> Model:
    if not isinstance(problem, Problem | Model):
        raise InputError(f"{caller} needs a Model or a Problem, not {type(problem).__name__}")
    return problem.model() if isinstance(problem, Problem) else problem


def _floor(program: Program, incumbent: Number | None, scale: int | Fraction) -> int:
    if incumbent is None:
        return program.floor
    try:
        given = math.floor(program.sign * rescale(incumbent, scale))
    except ValueError:
        raise InputError(f"incumbent must be a finite number, not {incumbent!r}") from None
    return max(program.floor, min(given, INFINITY - 1))


def _afford(size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(
            f"the diagram is too large to examine (at most {_MOST_ARCS:,} arcs and "
            f"{_MOST_BYTES >> 20} MB of states): take a smaller instance or width"
        )


class _Notes:
    def __init__(self, program: Program, engine: record.Diagram, scale: int | Fraction) -> None:
        self._program, self._engine, self._scale = program, engine, scale
        model = program.model
        root = Node(0, model.root.copy(), self.number(program.start))
        self.layers = [[root]]
        self.arcs: list[Arc] = []
        self._parents = [root]
        self._by_step = {0: root}
        self._best_arc: dict[Node, Arc] = {}
        self._cutset: list[Node] = []
        self._stepper = Stepper(program)
        self._rows, self._values = program.root[None], [program.start]
        self._ends: list[tuple[int, bool, Node]] = []

    def number(self, amount: int) -> Number:
        if abs(amount) >= INFINITY - 1:
            return math.copysign(math.inf, self._program.sign * amount)
        return unscale(self._program.sign * int(amount), self._scale)

    def take_ends(self, is_last: bool) -> None:
        """The paths that may end in the layer that was taken last."""
        gains = self._stepper.last_gains(self._rows, len(self.layers) - 1, is_last)
        for node, value, gain in zip(self._parents, self._values, gains, strict=True):
            if gain > nodes.DEAD:
                total = int(self._program.extend(value, gain))
                if node.exact:
                    check_bottleneck(self._program.model, total)
                self._ends.append((total, node.exact, node))
                node.last_gain = self.number(gain) if self._program.model.finish else None

    def take_layer(self) -> None:
        self.take_ends(False)
        engine, children = self._engine, self._engine.children
        size, arcs = children.size, len(self.arcs) + children.size
        _afford(_MOST_BYTES + 1 if arcs > _MOST_ARCS else arcs * children.rows[0].nbytes)
        twins = children.twins[:size].tolist()
        layer = {child: self._node(child) for child in dict.fromkeys(twins)}
        merged = -1
        if any(node.fate == "merged" for node in layer.values()):
            merged = children.twins.item(size)
            layer[merged] = self._node(merged)

        first = len(self.arcs)
        for arc, twin in enumerate(twins):
            relaxed = layer[twin].fate == "merged"
            gain = children.gains.item(arc) + (children.slacks.item(twin) if relaxed else 0)
            self.arcs.append(
                Arc(
                    tail=self._parents[children.sources[arc]],
                    head=layer[merged if relaxed else twin],
                    variable=engine.parents.variable,
                    decision=children.decisions.item(arc),
                    gain=unscale(self._program.sign * gain, self._scale),
                    relaxed=relaxed,
                )
            )
        kept = children.picks[: engine.parents.size].tolist()
        for child in kept:
            self._by_step[children.places.item(child)] = layer[child]
            self._best_arc[layer[child]] = self.arcs[first + children.best[child]]
        self._parents = [layer[child] for child in kept]
        self._rows, self._values = children.rows[kept], children.values[kept].tolist()
        self.layers.append(list(layer.values()))

        fresh = engine.cutset.rows[len(self._cutset) : engine.cutset.size]
        self._cutset += [self._by_step[step] for step in fresh[:, record.LINK].tolist()]
        # The engine keeps the lesser of a node's two bounds; this leaves it the local one.
        fresh[:, record.BOUND] = INFINITY

    def _node(self, child: int) -> Node:
        children = self._engine.children
        value, rest = children.values.item(child), children.bounds.item(child)
        total = int(self._program.extend(value, rest))
        bounded = max(rest, total) < INFINITY and children.depth < self._engine.model.variables
        return Node(
            depth=children.depth,
            state=self._program.state_of(children.rows[child]),
            value=self.number(value),
            exact=bool(children.exact[child]),
            fate=_FATES.get(children.places.item(child), "kept"),
            rough_bound=self.number(total) if bounded else None,
        )

    def take_cutset(self) -> None:
        engine = self._engine
        survivors = set(engine.cutset.survivors[: engine.cutset.survivor_count].tolist())
        for index, node in enumerate(self._cutset[: engine.cutset.size]):
            node.in_cutset = True
            node.local_bound = self.number(engine.cutset.rows.item(index, record.BOUND))
            node.fate = "kept" if index in survivors else "local_bound"

    def best_end(self) -> Node | None:
        """Of equally good ends, an exact one."""
        if self._engine.outcome.value <= self._program.floor:
            return None
        return max(self._ends, key=lambda end: end[:2])[2]

    def path_to(self, node: Node | None) -> list[Arc]:
        path = []
        while node in self._best_arc:
            assert node
            path.append(self._best_arc[node])
            node = path[-1].tail
        return path[::-1]
