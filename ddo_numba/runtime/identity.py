"""Tells whether a checkpoint belongs to a problem. The hash must be the same in every release."""

import hashlib
import inspect
import io
import tokenize
from types import FunctionType
from typing import Any

import numpy as np

from ..modelling.problem import Problem
from ..modelling.validation import COMPILED_PARTS
from ..native.references import fingerprint


def identity_of(problem: Problem) -> str:
    facts = problem.identity()
    if facts is None:
        model = problem.model()
        parts = [
            f"{role} {_source_hash(part)}"
            for role in sorted(COMPILED_PARTS)
            if (part := getattr(model, role)) is not None
        ]
        data = model.data
        if model.scratch:
            data = data._replace(**dict.fromkeys(model.scratch, 0))
        shape = (model.variables, model.initial_value, model.cutoff, int(model.maximize))
        facts = (*parts, *shape, model.more_is_better, model.less_is_better, model.root, data)
    digest = hashlib.sha256()
    _absorb(digest, (problem.scale, facts))
    return digest.hexdigest()


def _absorb(digest: Any, value: Any) -> None:
    if isinstance(value, tuple):
        digest.update(b"(")
        for item in value:
            _absorb(digest, item)
        digest.update(b")")
    elif value is None or isinstance(value, str):
        digest.update(f"{value!a};".encode())
    else:
        array = np.asarray(value)
        digest.update(f"{array.shape}:".encode())
        digest.update(array.astype("<f8" if array.dtype.kind == "f" else "<i8").tobytes())


def _source_hash(part: Any) -> str:
    return fingerprint(part, _source_text, own_only=True) if callable(part) else str(part)


def _source_text(function: FunctionType) -> str:
    """The source less comments and spacing. Unlike bytecode, it outlives a change of Python."""
    try:
        source = inspect.getsource(function)
        comments = tokenize.generate_tokens(io.StringIO(source).readline)
        for token in [token for token in comments if token.type == tokenize.COMMENT]:
            source = source.replace(token.line, token.line[: token.start[1]] + "\n")
    except (OSError, SyntaxError, tokenize.TokenError):
        return function.__code__.co_code.hex()
    return "".join(source.split())
