"""Base classes for problems over labelled binary variables, whose ``fix`` keeps the preparation.

Fixing some variables leaves a smaller instance of the same problem, and a constant. The fixed
problem has that instance prepared and searched. To lift a solution is to turn one of the smaller
instance into one of the original, by putting the fixed values back. To project is the reverse.
"""

import numbers
from abc import abstractmethod
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import InputError, Model, Preparation, Problem

from .labelling import Decoder, Labels
from .stepwise import StepwiseProblem

FREE = -1
"""In an array of the variables' values, this marks a variable that is not fixed."""

_NO_BOUND = 1 << 60  # A search gives this, or its negative, in place of an infinite bound.


class Reduction(NamedTuple):
    """A reduction is the smaller instance that is left once some variables are fixed."""

    problem: "BinaryProblem"
    kept: np.ndarray
    """Variable ``k`` of the smaller instance is the original's ``kept[k]``. The other variables are
    fixed, or else must be 0."""
    offset: int
    """A lifted solution is worth this much more than it is in the smaller instance."""


class BinaryProblem(StepwiseProblem):
    """This is the base of the problems whose variables have labels and are 0 or 1.

    By default, a solution gives the value of each variable.
    """

    _decisions = 0, 1
    """The user writes these two numbers for the values 0 and 1."""

    _is_cut = False
    """This is true if a variable's value only says whether it agrees with the first variable."""

    @abstractmethod
    def _labels(self) -> Sequence[Hashable]: ...

    @abstractmethod
    def _reduction(self, fixed: np.ndarray) -> Reduction | None:
        """Return the smaller instance, or None if no solution agrees with ``fixed``.

        ``fixed`` has 0, 1 or ``FREE`` for each variable.
        """

    @abstractmethod
    def _empty(self) -> "BinaryProblem":
        """Return an instance of the same kind with no variables."""

    def _values_of(self, solution: Sequence[int]) -> np.ndarray:
        """Return the value of each variable in a solution. ``_solution_of`` is the inverse."""
        return np.array(solution, np.int8)

    def _solution_of(self, values: np.ndarray) -> list[int]:
        return values.tolist()

    def fix(self, decisions: Mapping[Any, int]) -> Problem:
        """Return the same problem with some variables decided, each named as in a solution."""
        if any(_is_foreign(getattr(self, name)) for name in ("model", "evaluate")):
            return super().fix(decisions)  # The smaller instance would lack what a subclass adds.
        return _Fixed(self, self._numbered(decisions))

    def _numbered(self, decisions: Mapping[Any, int]) -> set[tuple[int, int]]:
        """Check the argument of ``fix``, and return pairs of a variable's number and its value."""
        if not isinstance(decisions, Mapping):
            kind = type(decisions).__name__
            raise InputError(f"fix takes a dict from variables to decisions, not {kind}")
        (low, high), number_of, pairs = self._decisions, _numbering(self._labels()), set()
        for label, decision in decisions.items():
            if (number := number_of(label)) is None:
                raise InputError(f"this problem has no variable {label!r}")
            if np.ndim(decision) or decision not in (low, high):
                raise InputError(f"a decision here is {high} or {low}, not {decision!r}")
            pairs.add((number, int(decision == high)))
        return pairs

    def _labelling(self, model: Model) -> Labels | None:
        if not isinstance(model.decode, Decoder):
            return None
        return self._labelled(model.decode, np.zeros(len(self._labels()), np.int8))

    def _labelled(self, decoder: Decoder, defaults: np.ndarray) -> Labels:
        labels = self._labels()
        anchor = labels[0] if self._is_cut and len(labels) else None
        return Labels(decoder, labels, self._decisions, defaults, anchor)


class SubsetProblem(BinaryProblem):
    """A solution lists the variables that are 1."""

    def _values_of(self, solution: Sequence[int]) -> np.ndarray:
        values = np.zeros(len(self._labels()), np.int8)
        values[np.array(solution, np.int64)] = 1
        return values

    def _solution_of(self, values: np.ndarray) -> list[int]:
        return np.flatnonzero(values).tolist()


def _is_foreign(method: Callable[..., Any]) -> bool:
    """Tell whether a method was defined outside this package, as in a user's subclass."""
    return not method.__module__.startswith("ddo_numba.")


def _numbering(labels: Sequence[Hashable]) -> Callable[[Any], int | None]:
    """Return a function that gives the number of a label, or None for an unknown label.

    A range may have millions of labels, and needs no table.
    """
    if not isinstance(labels, range):
        return dict(zip(labels, range(len(labels)), strict=True)).get

    def number_of(label: Any) -> int | None:
        is_known = isinstance(label, numbers.Integral) and int(label) in labels
        return labels.index(int(label)) if is_known else None

    return number_of


class _Fixed(Problem):
    """``BinaryProblem.fix`` returns this: the original problem with some variables decided.

    Its solutions have the original's form. Only its models are those of the smaller instance. It is
    refuted if the fixed values contradict each other or the constraints. An empty instance then
    stands in for the smaller one.
    """

    def __init__(self, original: BinaryProblem, fixes: set[tuple[int, int]]) -> None:
        self._original, self._fixes = original, fixes
        self.maximize, self.scale = original.maximize, original.scale
        self._pairs = np.array(sorted(fixes), np.int64).reshape(-1, 2)
        variables, values = self._pairs.T
        fixed = np.full(len(original._labels()), FREE, np.int8)
        fixed[variables] = values
        self._defaults = np.maximum(fixed, 0)
        reduction = original._reduction(fixed) if np.diff(variables).all() else None
        self._is_refuted = reduction is None
        reduction = reduction or Reduction(original._empty(), np.zeros(0, np.int64), 0)
        self._smaller, self._kept, self._offset = reduction

    def __repr__(self) -> str:
        return f"<{self._original!r} with {len(self._fixes):,} fixed>"

    def fix(self, decisions: Mapping[Any, int]) -> Problem:
        return _Fixed(self._original, self._fixes | self._original._numbered(decisions))

    def _lift(self, solution: Sequence[int]) -> list[int]:
        values = self._defaults.copy()
        values[self._kept] = self._smaller._values_of(solution)
        return self._original._solution_of(values)

    def _project(self, solution: Sequence[int]) -> list[int]:
        return self._smaller._solution_of(self._original._values_of(solution)[self._kept])

    def _lifted_model(self, model: Model) -> Model:
        """Make a model of the smaller instance give the original's values and solutions."""
        cutoff = None if model.cutoff is None else model.cutoff + self._offset
        if self._is_refuted:
            cutoff = 0  # The only path of the empty instance is worth 0, which does not beat this.
        decode, start = _Lifted(model.decode or list, self), model.initial_value + self._offset
        return model.replace(initial_value=start, cutoff=cutoff, decode=decode)

    def model(self) -> Model:
        return self._lifted_model(self._smaller.model())

    def model_in_steps(self) -> Generator[None, None, Model]:
        return self._lifted_model((yield from self._smaller.model_in_steps()))

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        if self._is_refuted:
            context.prove(None)
            yield
            return self.model()
        inner = _SmallerContext(context, self)
        return inner.lifted((yield from self._smaller.prepare(inner)))

    def prepare_for_solutions(self, context: Preparation) -> Generator[None, None, Model | None]:
        if self._is_refuted:
            return None
        model = yield from self._smaller.prepare_for_solutions(_SmallerContext(context, self))
        return model and self._lifted_model(model)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        if (value := self._original.evaluate(solution)) is None:
            return None
        variables, values = self._pairs.T
        return value if (self._original._values_of(solution)[variables] == values).all() else None

    def _labelling(self, model: Model) -> Labels | None:
        if not isinstance(model.decode, _Lifted):
            return None
        return self._original._labelled(model.decode, self._defaults)

    def to_labels(self, solution: Sequence[int]) -> Any:
        return self._original.to_labels(solution)

    def from_labels(self, solution: Any) -> list[int]:
        return self._original.from_labels(solution)

    def details(self, value: int | None) -> dict[str, Any]:
        return self._original.details(value)

    def identity(self) -> tuple[Any, ...]:
        return "fixed", self._original.identity(), self._pairs


@dataclass(frozen=True, eq=False)
class _Lifted(Decoder):
    """This decoder turns a path of the smaller instance into a solution of the original."""

    decode: Callable[[list[int]], list[int]]
    """This is the ``decode`` of the smaller instance's model."""
    problem: _Fixed

    def __call__(self, decisions: list[int]) -> list[int]:
        return self.problem._lift(self.decode(decisions))

    def step(self, variable: int, decision: int) -> tuple[int, int] | None:
        assert isinstance(self.decode, Decoder)  # Only plain and complete models are asked.
        meaning = self.decode.step(variable, decision)
        return meaning and (self.problem._kept.item(meaning[0]), meaning[1])


class _SmallerContext:
    """The smaller instance's preparation gets this in place of the solver's ``Preparation``.

    It translates values, bounds, solutions and models between that instance and the original.
    """

    def __init__(self, context: Preparation, problem: _Fixed) -> None:
        self._context, self._problem = context, problem
        self.rub, self.threads, self.resuming = context.rub, context.threads, context.resuming
        self._main: tuple[Model, Model] | None = None

    def lifted(self, model: Model) -> Model:
        """Return the lifted model. It is kept, as the solver must get the same object each time."""
        if not self._main or self._main[0] is not model:
            self._main = model, self._problem._lifted_model(model)
        return self._main[1]

    @property
    def value(self) -> int | None:
        value = self._context.value
        return None if value is None else value - self._problem._offset

    @property
    def solution(self) -> list[int] | None:
        solution = self._context.solution
        return None if solution is None else self._problem._project(solution)

    def offer(self, solution: Sequence[int]) -> bool:
        return self._context.offer(self._problem._lift(solution))

    def prove(self, bound: int | None) -> None:
        if bound is not None and abs(bound) < _NO_BOUND:
            bound = int(bound) + self._problem._offset
        self._context.prove(bound)

    def advance(self, model: Model, states: int) -> Generator[None, None, None]:
        return self._context.advance(self.lifted(model), states)

    def keep(self, name: str, integers: Any) -> np.ndarray:
        return self._context.keep(name, integers)

    def recall(self, name: str) -> np.ndarray | None:
        return self._context.recall(name)

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Generator[None, None, list[Any]]:
        return self._context.map(function, items)

    def search(self, model: Model, bound: int | None = None) -> Any:
        return self._context.search(model, bound)
