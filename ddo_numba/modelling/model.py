"""Defines ``Model``, which is all that the solver needs to know of a problem.

A model is a dynamic program, with optional parts that make it quick to solve: a relaxation, bounds,
dominance and heuristics. Each field's docstring is its contract.
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..native.origins import is_ours
from .fixes import Fixes, pairs_of
from .slips import warn_of_kept_claims
from .validation import normal_fields, root_like

_BEHIND_PRICES = {"root", "domain", "transition", "finish", "bottleneck", "order"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A dynamic program: decide ``variables`` variables one by one, starting from ``root``.

    A path's value is ``initial_value`` plus the gains of its decisions. Values are integers
    within ±2**60 unless there is a ``precision``. They are in the model's own sense: when
    minimising, a gain is a cost and a bound is a lower bound.

    The functions are plain Python that Numba can compile, and may call other such functions.
    Each gets ``data`` first. Only the first four fields are required.
    """

    # ---- The transition system

    root: Any
    """The first state: a ``State``, or a flat array of integers. All states have its fields, or
    its length and type. The state must hold all that the rest of a path depends on."""

    variables: int
    """The number of decisions on a path; with ``finish``, the most."""

    domain: int | Callable[[Any, Any, int], Iterable[int] | int]
    """``n`` for the decisions ``0 .. n - 1``, or ``domain(data, state, variable)``, which returns
    the decisions to try: a ``Set``, a range, an array or a single one. It may also yield them.
    They must fit 32 bits."""

    transition: Callable[[Any, Any, int, int], float | None]
    """``transition(data, state, variable, decision)`` changes ``state``, which is a copy, into
    the next state. It returns the gain, or None if the decision is infeasible."""

    data: Any = ()
    """The instance: numbers, NumPy arrays, ``Set`` and ``Sets``, usually in a dataclass, a
    ``NamedTuple`` or a dict. The functions get arrays of small or unsigned types as ``int64`` and
    ``float64``."""

    maximize: bool = True
    """If this is false, the gains are costs and the least total is sought."""

    initial_value: float = 0
    """The value of a path before its first decision."""

    finish: Callable[[Any, Any, int], float | None] | None = None
    """``finish(data, state, depth)`` is the last gain if a path may end in ``state``, else None.
    A path may also go on from there. Only finished paths count."""

    bottleneck: bool = False
    """If this is true, a path is worth its worst gain and not their sum: the largest cost, or the
    smallest profit."""

    precision: float | None = None
    """With a precision, gains may be real, and each is rounded to this unit. The model's bounds are
    bounds on the real gains. No solution really beats a result's bound by more than half a unit for
    each of its gains."""

    decode: Callable[[list[int]], Any] | None = None
    """``decode(decisions)`` makes the reported solution from the decisions, which are listed by
    variable. It is not compiled."""

    # ---- The relaxation, which gives relaxed diagrams and local bounds

    merge: Callable[[Any, Any, Any], None] | None = None
    """``merge(data, merged, state)`` changes ``merged`` so that it also stands for ``state``:
    whatever can be gained from either can be gained from the result, up to ``relax``."""

    relax: Callable[[Any, Any, Any, int], float] | None = None
    """``relax(data, state, merged, depth)`` is added to the arcs that led to ``state`` and now
    lead to ``merged``. It makes up for any gain that ``merged`` has lost."""

    # ---- Pruning

    bound: Callable[[Any, Any, int], float | None] | None = None
    """``bound(data, state, depth)`` is the rough upper bound: no way to finish from ``state``,
    after ``depth`` decisions, gains more. None says that there is no way. It must hold for
    merged states too, and may be real although the gains are whole. It is not called at the
    depth ``variables``."""

    priced: Mapping[str, str] | None = None
    """Fields that only count what a path has used, each with its kind: a ``Set`` whose members are
    used ``"exactly_once"`` or ``"at_most_once"``, or a ``"capacity"`` that may not fall below 0.
    Such a field may forbid a decision, but may not change its gain or its effect on other fields.
    The solver then derives a bound of its own, by forgetting the fields and charging prices."""

    more_is_better: Sequence[int | str] = ()
    """Dominance. A node is dropped if another at its depth has a value as good, is as large in
    these fields of the state, as small in ``less_is_better``, and equal in all the others. A larger
    set is a superset. For an array state, these are indices."""

    less_is_better: Sequence[int | str] = ()
    """The fields in which a smaller value dominates, as ``more_is_better`` explains."""

    cutoff: float | None = None
    """Paths whose value does not beat this are infeasible."""

    # ---- Heuristics, which change the speed but never the optimum

    order: Callable[[Any, Any], int | None] | None = None
    """``order(data, layer)`` picks the variable to decide next in all the states of a ``Layer``,
    or None to end their paths here. The states must say which variables are left. Without it,
    the variable is the depth."""

    rank: Callable[[Any, Any, int, int], float] | None = None
    """``rank(data, state, depth, value)`` scores a node. In a layer that is too wide, the nodes
    with the highest scores stay."""

    width: Callable[[int], int] | None = None
    """``width(depth)`` is the paper preset's width for a subproblem at that depth. The default is
    the number of variables left. It is not compiled."""

    # ---- Whole-layer kernels, for work that a layer's states can share

    expand_layer: Callable[[Any, Any], None] | None = None
    """``expand_layer(data, layer)`` adds the children that ``domain`` and ``transition`` would
    give. It may bound them as it goes, and leave out those that cannot beat their target."""

    bound_layer: Callable[[Any, Any], None] | None = None
    """``bound_layer(data, layer)`` sets the bound of each state, in place of ``bound``."""

    scratch: Sequence[str] = ()
    """The fields of ``data`` that the functions write to. Each thread has its own copy."""

    _fixed: Fixes = dataclasses.field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name, value in normal_fields(self).items():
            object.__setattr__(self, name, value)

    def replace(self, **parts: Any) -> "Model":
        """Return a copy with some fields changed.

        A whole-layer kernel that would hide a changed function is dropped, unless it is given too.
        So is a built-in model's ``priced``, if the transition system changes.
        """
        if is_ours(self.transition) and parts.keys() & {"domain", "transition", "finish"}:
            warn_of_kept_claims(self, parts)
        return self._with(parts)

    def fix(self, decisions: Mapping[int, int]) -> "Model":
        """Return a copy in which each of these variables must get the given decision.

        A path may not end before they are all decided. Under an ``order``, they are decided first.
        """
        return self._with({"_fixed": (*self._fixed, *pairs_of(decisions))})

    def _with(self, parts: dict[str, Any]) -> "Model":
        """Do the work of ``replace``, without its warning."""
        if "root" in parts and is_ours(self.transition):
            parts["root"] = root_like(self.root, parts["root"])
        if is_ours(self.transition) and parts.keys() & _BEHIND_PRICES:
            # The built-in model's claim about its priced fields may not hold for the changed one.
            parts.setdefault("priced", None)
        if "bound" in parts:
            parts.setdefault("bound_layer", None)
        if parts.keys() & {"bound", "domain", "transition"}:
            parts.setdefault("expand_layer", None)
        return dataclasses.replace(self, **parts)
