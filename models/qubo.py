"""Quadratic unconstrained binary optimisation: the least x'Qx, or a ground state of Ising spins.

This module has the public constructors, and ``Sampler`` for dimod. The problem itself is in
``quadratic/problem.py``.
"""

from typing import Any

import numpy as np

from ddo_numba import Problem

from .common.randomness import generator, random_pairs
from .formats.limits import MAX_VARIABLES
from .formats.qubo import arrays
from .formats.qubo.files import read_polynomial
from .formats.reading.source import FilePath
from .quadratic.problem import Qubo

__all__ = ["from_dict", "from_dimod", "from_ising", "from_matrix", "generate", "read"]


def read(path: FilePath, *, format: str | None = None, instance: int | None = None) -> Problem:
    """Read a file in the format of qbsolv, Biq Mac, OR-Library or dimod, or a square matrix.

    An OR-Library instance is maximised.
    """
    return Qubo(read_polynomial(path, format, instance))


def from_matrix(Q: Any) -> Problem:
    """Make the problem of the least x'Qx from a NumPy or SciPy matrix. Every entry counts once."""
    return Qubo(arrays.polynomial_from_matrix(Q))


def from_dict(terms: Any, offset: Any = 0) -> Problem:
    """Make a problem from a dictionary that maps pairs of labels to coefficients.

    The keys ``(u, u)`` and ``(u,)`` both stand for the linear term of ``u``.
    """
    return Qubo(arrays.polynomial_from_terms(arrays.terms_of_dict(terms), offset, spins=False))


def from_ising(h: Any, J: Any, offset: Any = 0) -> Problem:
    """Make the problem of the least ``Σ h[u] s[u] + Σ J[u, v] s[u] s[v]`` over spins of ±1.

    ``h`` and ``J`` may be dictionaries or arrays.
    """
    return Qubo(arrays.polynomial_from_terms(arrays.terms_of_ising(h, J), offset, spins=True))


def from_dimod(bqm: Any) -> Problem:
    """Make a problem from a ``dimod.BinaryQuadraticModel`` of either type of variable."""
    return Qubo(arrays.polynomial_from_dimod(bqm))


def generate(n: int, p: float, seed: int = 0) -> Problem:
    """Draw a matrix with entries from -100 to 100.

    The whole diagonal is drawn, and each entry above it with probability ``p``.
    """
    random = generator(seed)
    rows, columns = random_pairs(n, p, MAX_VARIABLES, random).T
    matrix = np.diag(random.randint(-100, 101, n))
    matrix[rows, columns] = random.randint(-100, 101, len(rows))
    return from_matrix(matrix)


def __getattr__(name: str) -> Any:
    """Load ``Sampler`` on first use, since it needs dimod."""
    if name != "Sampler":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .quadratic.sampler import Sampler

    return Sampler
