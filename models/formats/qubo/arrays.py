"""Makes polynomials from matrices, from dictionaries and from dimod's models."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..numbers import Integers, as_array, scaled
from ..reading.source import Source
from ..shapes import listed
from .polynomial import LIMIT, ONE, Polynomial, check_size, collected

Term = tuple[Any, Any]
"""A term is a tuple of up to two labels, and a coefficient."""


def polynomial_from_matrix(matrix: Any) -> Polynomial:
    size, rows, columns, entries = _entries(matrix)
    return collected(size, rows, columns, scaled(entries, "coefficients", LIMIT))


def _entries(matrix: Any) -> tuple[int, Integers, Integers, np.ndarray]:
    """Return the size of a NumPy or SciPy matrix, and its entries' rows, columns and values."""
    sparse = hasattr(matrix, "tocoo")
    matrix = matrix.tocoo() if sparse else as_array(matrix, "matrix")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, but its shape is {matrix.shape}")
    check_size(Source(), size := matrix.shape[0])
    if sparse:
        return size, matrix.row.astype(np.int64), matrix.col.astype(np.int64), matrix.data
    rows, columns = np.nonzero(matrix != 0)
    return size, rows, columns, matrix[rows, columns]


def terms_of_dict(terms: Any) -> Iterable[Term]:
    if not isinstance(terms, Mapping):
        raise InputError(f"expected a dictionary of terms, not {type(terms).__name__}")
    return terms.items()


def terms_of_ising(fields: Any, couplings: Any) -> list[Term]:
    """Return the terms of an Ising model, whose fields are linear and couplings quadratic.

    Either may be a dictionary. Otherwise it is a sequence or a matrix, whose indices are the
    labels.
    """
    if not hasattr(fields, "items"):
        if (fields := as_array(listed(fields), "fields")).ndim != 1:
            raise InputError(f"the fields must be a sequence, but their shape is {fields.shape}")
        fields = dict(enumerate(fields))
    terms = [((label,), field) for label, field in fields.items()]
    if isinstance(couplings, Mapping):
        return [*terms, *couplings.items()]
    size, rows, columns, entries = _entries(couplings)
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    return [*terms, *(((spin,), 0) for spin in range(size)), *zip(pairs, entries, strict=True)]


def polynomial_from_terms(terms: Iterable[Term], offset: Any, spins: bool) -> Polynomial:
    """Return the sum of the terms and the offset, with its labels in order of first appearance."""
    places: dict[Hashable, int] = {}
    factors, coefficients = [(ONE, ONE)], [offset]
    for key, coefficient in terms:
        if not isinstance(key, tuple) or len(key) > 2:
            raise InputError(f"a term must be a tuple of at most two variables, not {key!r}")
        first, second, *_ = *(places.setdefault(label, len(places)) for label in key), ONE, ONE
        factors.append((first, second))
        coefficients.append(coefficient)
    check_size(Source(), len(places))
    numbers = scaled(np.fromiter(coefficients, object), "coefficients", LIMIT)
    firsts, seconds = np.array(factors).T
    return replace(collected(len(places), firsts, seconds, numbers, spins), labels=list(places))


def polynomial_from_dimod(bqm: Any) -> Polynomial:
    if not all(hasattr(bqm, name) for name in ("linear", "quadratic", "offset", "to_ising")):
        raise InputError(f"expected a BinaryQuadraticModel, not {type(bqm).__name__}")
    terms = terms_of_ising(bqm.linear, bqm.quadratic)
    return polynomial_from_terms(terms, bqm.offset, spins=bqm.vartype.name == "SPIN")
