"""Reads and checks matrices of distances in which an arc may be missing.

A reader returns a missing arc as inf, and ``checked_arcs`` turns that into ``NO_ARC``.
"""

from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from .numbers import INFINITE, Mask
from .reading.column import Column
from .reading.source import Source

MAX_DISTANCE = 10**8  # 1,000 such distances in millionths fit 2**57.
NO_ARC = MAX_DISTANCE + 1
"""The gallery's models hold a missing arc as this distance, which keeps their bounds finite."""

_HOW_TO_MISS = "inf for a missing arc"


def missing_arcs(matrix: np.ndarray, largest: int) -> Mask:
    """Return a mask of the entries that are infinite, or stand for infinity.

    One number above the ``largest`` distance may stand for it, if it is dearer than any tour by the
    other arcs. Several such numbers are more likely to be distances in too fine a unit.
    """
    infinite, huge = matrix >= INFINITE, matrix > largest
    stand_ins = np.unique(matrix[huge & ~infinite & ~np.eye(len(matrix), dtype=bool)])
    dearest_tour = np.where(huge, 0, matrix).max(axis=1, initial=0).sum()
    return huge if len(stand_ins) == 1 and 0 < dearest_tour < stand_ins[0] else infinite


def distances_of(words: Column, places: np.ndarray, lowest: int = 0) -> np.ndarray:
    """Return the matrix whose entry is word ``places[i, j]``, with inf for a missing arc.

    The diagonal is 0, whatever the file has there.
    """
    is_arc = ~np.eye(len(places), dtype=bool)
    matrix, arcs = np.zeros(places.shape), words[places[is_arc]]
    matrix[is_arc] = arcs.reals("a distance")
    matrix[missing_arcs(matrix, MAX_DISTANCE)] = np.inf
    if (wrong := ~_is_usable(matrix[is_arc], lowest)).any():
        wanted = f"a distance from {lowest} to {MAX_DISTANCE:,}, or {_HOW_TO_MISS}"
        raise arcs.unexpected(int(wrong.argmax()), wanted)
    return matrix


def in_range(source: Source, matrix: np.ndarray, lowest: int = 0) -> np.ndarray:
    """Set the diagonal to 0 in place, refuse a distance out of range, and return the matrix."""
    np.fill_diagonal(matrix, 0)
    if not _is_usable(matrix, lowest).all():
        wanted = f"from {lowest} to {MAX_DISTANCE:,}, or {_HOW_TO_MISS}"
        raise source.error(f"the distances must be {wanted}")
    return matrix


def checked_arcs(distances: Any, lowest: int = 0) -> np.ndarray:
    """Check a square matrix from Python, and return it as floats.

    The result has ``NO_ARC`` for inf, and zeros on its diagonal.
    """
    try:
        matrix = np.array(distances, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the distances must be a square matrix of numbers") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the distances must be a square matrix, not of shape {matrix.shape}")
    return np.minimum(in_range(Source(), matrix, lowest), NO_ARC)


def arcs_note(matrix: np.ndarray) -> str:
    """Return a note for ``Source.report`` that counts the missing arcs, if there are any."""
    missing = int(np.isinf(matrix).sum())
    return f"missing arcs {missing:,}" if missing else ""


def _is_usable(distances: np.ndarray, lowest: int) -> Mask:
    return (distances >= lowest) & ((distances <= MAX_DISTANCE) | (distances == np.inf))
