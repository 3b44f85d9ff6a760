"""Defines ``Problem``, an instance that has more to it than a model.

A problem adds labels for its solutions, decimal values, an evaluation that is independent of the
model, and optionally a preparation. Its *plain model* is the one that ``model`` returns, as opposed
to the one that its preparation builds. The private classes below are the problems that ``replace``
and ``fix`` return.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

from ..errors import InputError
from .fixes import keeps, steps_of
from .labelling import Labelling
from .model import Model
from .preparation import Preparation
from .slips import warn_of_kept_claims
from .units import Number, unscale


class Problem(ABC):
    """An instance, such as ``read`` returns. It knows nothing of the solver's options.

    Between a problem and its models, a solution is a list of integers: what ``Model.decode``
    returns, or the decisions themselves if there is no ``decode``.
    """

    maximize: bool = True

    scale: int = 1
    """Values are integers; results give them divided by this, a product of twos and fives."""

    @abstractmethod
    def model(self) -> Model:
        """Return the plain model. The paper preset solves it as it is."""

    @abstractmethod
    def evaluate(self, solution: Sequence[int]) -> int | None:
        """Compute a solution's value from the instance alone, without the model.

        Return None if the solution is infeasible or malformed. The value may be real if the model
        has a ``precision``.
        """

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        """Work towards the model that the default preset solves, and return it.

        This is a generator: ``yield`` every tenth of a second or so, to let limits take effect.
        """
        yield
        return self.model()

    def model_in_steps(self) -> Generator[None, None, Model]:
        """Build the plain model for the paper preset, in a generator that yields like ``prepare``.

        The solver calls this only on a problem that has a ``prepare`` of its own.
        """
        yield
        return self.model()

    def prepare_for_solutions(self, context: Preparation) -> Generator[None, None, Model | None]:
        """Work towards a model that keeps every solution, for ``Solver.solutions``.

        This is a generator like ``prepare``, whose context already has an optimal solution. It
        returns None to ask for the plain model.
        """
        yield
        return None

    def to_labels(self, solution: Sequence[int]) -> Any:
        """Return a solution in the form in which results report it."""
        return list(solution)

    def from_labels(self, solution: Any) -> list[int]:
        """Undo ``to_labels``, for a starting solution that the user gives."""
        return list(solution)

    def _labelling(self, model: Model) -> Labelling | None:
        """Return what the steps of ``model`` mean, or None if variables have no labels.

        ``model`` is the plain model, or the one from ``prepare_for_solutions``.
        """
        return None

    def details(self, value: int | None) -> dict[str, Any]:
        """Return further fields for a result whose best solution has this value."""
        return {}

    def in_units(self, value: int) -> Number:
        """Return an integer value as results give it: divided by ``scale``, without loss."""
        return unscale(value, self.scale)

    def identity(self) -> tuple[Any, ...] | None:
        """Return strings, numbers and arrays by which a checkpoint recognises this instance.

        With None, a checkpoint is tied to the data and the source text of ``model()``.
        """
        return None

    def replace(self, **parts: Any) -> "Problem":
        """Return this problem with parts of its plain model changed, and with no preparation.

        It warns if the transition system changes and a merge or dominance stays unmentioned.
        """
        model = self.model()
        warn_of_kept_claims(model, parts)
        return _Variant(self, model._with(parts))

    def fix(self, decisions: Mapping[Any, int]) -> "Problem":
        """Return this problem with some variables decided, and with the same labels and units.

        Unless a problem has a way of its own, the variables are those of its plain model, and the
        result has no preparation.
        """
        model = self.model()
        if labelling := self._labelling(model):
            decisions = steps_of(labelling, model.variables, decisions)
        if self._undoing(model):
            return _Fixed(self, model.fix(decisions))
        undecoded = _Undecoded(self, model)
        return _Fixed(undecoded, undecoded.model().fix(decisions))

    def _undoing(self, model: Model) -> Callable[[Sequence[int]], list[int]] | None:
        """Return a function from a feasible solution to the plain model's decisions, or None.

        None means that the model's ``decode`` has no known inverse.
        """
        return None if model.decode else list


def prepares(problem: Problem) -> bool:
    """Return whether the problem overrides ``prepare``."""
    return getattr(problem.prepare, "__func__", None) is not Problem.prepare


class _Variant(Problem):
    """A problem with another's labels, units and evaluation, but with a model of its own."""

    def __init__(self, original: Problem, model: Model) -> None:
        self._original, self._model = original, model
        self.maximize, self.scale = original.maximize, original.scale

    def model(self) -> Model:
        return self._model

    def evaluate(self, solution: Sequence[int]) -> int | None:
        return self._original.evaluate(solution)

    def to_labels(self, solution: Sequence[int]) -> Any:
        return self._original.to_labels(solution)

    def from_labels(self, solution: Any) -> list[int]:
        return self._original.from_labels(solution)

    def details(self, value: int | None) -> dict[str, Any]:
        return self._original.details(value)

    def _labelling(self, model: Model) -> Labelling | None:
        return self._original._labelling(model)

    def _undoing(self, model: Model) -> Callable[[Sequence[int]], list[int]] | None:
        return self._original._undoing(model)


class _Fixed(_Variant):
    """A variant whose evaluation also refuses the solutions that break the model's fixes."""

    def evaluate(self, solution: Sequence[int]) -> int | None:
        value, undo = self._original.evaluate(solution), self._undoing(self._model)
        assert undo
        return value if value is not None and keeps(self._model._fixed, undo(solution)) else None


_MARK = -(1 << 62)  # No decision is so low.
_CANNOT_TELL = (
    "fix cannot undo this model's decode, and so cannot tell whether a given solution has the "
    "fixed decisions. Decode in to_labels instead, and undo that in from_labels"
)


def _marked(decisions: list[int]) -> list[int]:
    return [_MARK, *decisions]


def _unmarked(solution: Sequence[int]) -> list[int]:
    if not len(solution) or solution[0] != _MARK:
        raise InputError(_CANNOT_TELL)
    return list(solution[1:])


class _Undecoded(_Variant):
    """A variant that puts off an irreversible ``decode``, so that solutions show their decisions.

    A mark in front tells such a solution from a decoded one, which is refused.
    """

    def __init__(self, original: Problem, model: Model) -> None:
        super().__init__(original, model.replace(decode=_marked))
        self._decoding = model

    def _decoded(self, solution: Sequence[int]) -> list[int]:
        assert self._decoding.decode
        return list(map(int, self._decoding.decode(_unmarked(solution))))

    def evaluate(self, solution: Sequence[int]) -> int | None:
        return self._original.evaluate(self._decoded(solution))

    def to_labels(self, solution: Sequence[int]) -> Any:
        return self._original.to_labels(self._decoded(solution))

    def from_labels(self, solution: Any) -> list[int]:
        raise InputError(_CANNOT_TELL)

    def _labelling(self, model: Model) -> Labelling | None:
        return self._original._labelling(self._decoding)

    def _undoing(self, model: Model) -> Callable[[Sequence[int]], list[int]] | None:
        return _unmarked
