"""Checks and translates *fixes*: the decisions that ``fix`` makes in advance of a solve."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import InputError
from .labelling import Labelling

Fixes = tuple[tuple[int, int], ...]
"""Sorted, distinct pairs of a variable and its decision. If a variable is in two pairs, the model
has no solution."""


def pairs_of(decisions: Any) -> list[tuple[Any, Any]]:
    if not isinstance(decisions, Mapping):
        kind = type(decisions).__name__
        raise InputError(f"fix takes a dict from variables to decisions, not {kind}")
    return list(decisions.items())


def normal_fixes(pairs: Iterable[tuple[Any, Any]], variables: int, domain: Any) -> Fixes:
    """Check pairs of a variable and a decision against a model, and return them as ``Fixes``."""
    decisions = range(-(2**31), 2**31) if callable(domain) else range(domain)
    fixes = set()
    for variable, decision in pairs:
        if not _is_in(variable, range(variables)):
            known = f"they are 0 to {variables - 1}" if variables else "it has none"
            raise InputError(f"the model has no variable {variable!r}: {known}")
        if not _is_in(decision, decisions):
            known = f"an integer from {decisions.start} to {decisions.stop - 1}"
            raise InputError(f"a decision here is {known}, not {decision!r}")
        fixes.add((operator.index(variable), operator.index(decision)))
    return tuple(sorted(fixes))


def _is_in(value: Any, allowed: range) -> bool:
    try:
        return operator.index(value) in allowed
    except TypeError:
        return False


def keeps(fixes: Fixes, decisions: Sequence[int]) -> bool:
    """Return whether the ``decisions``, which are listed by variable, obey all the fixes.

    A list that ends before a fixed variable does not obey them.
    """
    return all(at < len(decisions) and decisions[at] == decision for at, decision in fixes)


def steps_of(labelling: Labelling, variables: int, decisions: Any) -> dict[int, int]:
    """Translate decisions on a problem's labels into decisions on its model's binary variables."""
    advice = "call fix first, and then replace"
    if labelling.anchor is not None:
        raise InputError(f"a changed model of a cut cannot tell the sides apart: {advice}")
    every = ((variable, decision) for variable in range(variables) for decision in (0, 1))
    meanings, steps = {labelling.step(*step): step for step in every}, {}
    for label, decision in pairs_of(decisions):
        if label not in labelling.undecided:
            raise InputError(f"this problem has no variable {label!r}")
        if decision not in labelling.decisions:
            low, high = labelling.decisions
            raise InputError(f"a decision here is {high} or {low}, not {decision!r}")
        if step := meanings.get((label, decision)):
            steps[step[0]] = step[1]
        elif decision != labelling.undecided[label]:
            raise InputError(f"the changed model does not decide {label!r}: {advice}")
    return steps
