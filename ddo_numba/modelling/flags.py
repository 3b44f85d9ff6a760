"""Makes arrays of booleans behave in plain Python as they do in compiled code.

To NumPy, ``True + True`` is ``True``, and ``True - True`` is an error. Compiled code counts with
them as with 0 and 1, and so do the entries of these arrays.
"""

from typing import Any

import numpy as np


class Flag(int):
    """A boolean that counts as 0 or 1 in arithmetic, but is logical under ``~ & | ^``."""

    def __invert__(self) -> "Flag":
        return Flag(not self)

    def __and__(self, other: Any) -> Any:
        return _entry(np.bool_(self) & _plain(other))

    def __or__(self, other: Any) -> Any:
        return _entry(np.bool_(self) | _plain(other))

    def __xor__(self, other: Any) -> Any:
        return _entry(np.bool_(self) ^ _plain(other))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __getattr__(self, name: str) -> Any:
        """Lend it the methods of a NumPy boolean, such as ``item``."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.bool_(self), name)

    def __repr__(self) -> str:
        return repr(bool(self))


class Flags(np.ndarray):
    """An array of booleans whose single entries come out as ``Flag``.

    A result that is computed from whole rows is a plain array.
    """

    def __getitem__(self, index: Any) -> Any:
        return _entry(super().__getitem__(index))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array


def _entry(value: Any) -> Any:
    return Flag(value) if isinstance(value, np.bool_) else value


def _plain(value: Any) -> Any:
    return np.bool_(value) if isinstance(value, Flag) else value
