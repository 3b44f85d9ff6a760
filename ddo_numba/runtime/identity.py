"""Tells whether a checkpoint belongs to a problem.

A problem's *identity* is a hash of what ``Problem.identity`` returns. If that is None, it is a hash
of the model's data and functions (``meaning.py``) and of the syntax of a user's preparation. The
hashes must be the same in every release, or older checkpoints would be refused.
"""

import dataclasses
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..modelling.data import has_records
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.validation import with_records
from ..native.named.views import View
from ..native.origins import is_installed, is_ours
from ..native.references import attribute_names, functions_below
from .first_identity import FIRST_FIELDS, first_facts
from .meaning import meaning_of
from .syntax import syntax_of

_NOT_IN_A_CHECKPOINT = {"decode", "priced", "width"}
"""These fields of a model change neither what its decisions mean nor which bounds are true."""


def identity_of(problem: Problem) -> str:
    """Return the hash that a checkpoint of this problem carries."""
    facts = problem.identity()
    if facts is None:
        facts = (
            meaning_of(_fields_set(with_records(problem.model()))),
            *sorted(_preparation(problem)),
        )
    return _hash(problem, facts)


def had_identity(problem: Problem, identity: str) -> bool:
    """Tell whether release 0.1 knew the problem by this identity, which is no longer written."""
    if problem.identity() is not None:
        return False
    if has_records((model := problem.model()).data):
        return False
    no_later_field = _fields_set(model).keys() <= FIRST_FIELDS
    return no_later_field and identity == _hash(problem, first_facts(model))


def _is_default(value: Any, default: Any) -> bool:
    return type(value) is type(default) and value == default


def _fields_set(model: Model) -> dict[str, Any]:
    """Return the fields of a model that count for its identity, by name.

    A field at its default is left out, so that ``Model`` may gain more of them. Of a scratch array,
    only the shape counts.
    """
    fields = {
        field.name: getattr(model, field.name)
        for field in sorted(dataclasses.fields(model), key=lambda field: field.name)
        if field.name not in _NOT_IN_A_CHECKPOINT
        and not _is_default(getattr(model, field.name), field.default)
    }
    if model.scratch:
        shapes = {name: _shape(getattr(model.data, name)) for name in model.scratch}
        fields["data"] = model.data._replace(**shapes)
    return fields


def _shape(scratch: View | np.ndarray) -> Any:
    return scratch._shape if isinstance(scratch, View) else scratch.shape


def _preparation(problem: Problem) -> Iterator[str]:
    """Yield the syntax of a user's ``prepare``, and of the user's functions that it calls.

    They count because they make the model that is searched. The values that they read do not count,
    since Python code may read a clock or keep a log.
    """
    waiting: list[Any] = [type(problem).prepare]
    seen = set()
    while waiting:
        for function in functions_below(waiting.pop()):
            if function in seen or is_ours(function) or is_installed(function.__code__.co_filename):
                continue
            seen.add(function)
            waiting += [getattr(type(problem), name, None) for name in attribute_names(function)]
            yield syntax_of(function)


def _hash(problem: Problem, facts: tuple[Any, ...]) -> str:
    digest = hashlib.sha256()
    _absorb(digest, (problem.scale, facts))
    return digest.hexdigest()


def _absorb(digest: Any, value: Any) -> None:
    """Feed nested tuples, strings and numbers to a digest, in the same way on every machine."""
    if isinstance(value, tuple):
        digest.update(b"(")
        for item in value:
            _absorb(digest, item)
        digest.update(b")")
    elif isinstance(value, View):
        _absorb(digest, (value._shape, value._words))
    elif value is None or isinstance(value, str):
        digest.update(f"{value!a};".encode())
    else:
        array = np.asarray(value)
        digest.update(f"{array.shape}:".encode())
        digest.update(array.astype("<f8" if array.dtype.kind == "f" else "<i8").tobytes())
