"""Packs arrays of any type, shape and size into one array of integers, for ``Preparation.keep``.

Arrays that are kept in one piece always reach a checkpoint together. So a checkpoint never holds
halves that do not belong together.
"""

import io
from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Preparation, room_for

from .blocks import joined


def as_integers(*arrays: Any) -> np.ndarray:
    """Return the count of the arrays and then each of them in ``.npy`` format, as 64-bit words."""
    file = io.BytesIO()
    for array in (len(arrays), *arrays):
        np.save(file, array, allow_pickle=False)
    file.write(bytes(-file.tell() % 8))
    return np.frombuffer(file.getbuffer(), np.int64)


def keep_joined(context: Preparation, name: str, *arrays: Any) -> Generator[None, None, None]:
    """Keep flat arrays of integers, one after the other, with no more than one copy of them."""
    whole = yield from joined(*arrays)
    whole.flags.writeable = False
    context.keep(name, whole)


def keep_in_steps(context: Preparation, name: str, *arrays: Any) -> Generator[None, None, None]:
    """Keep what ``as_integers`` makes of arrays that may be large."""
    yield from room_for(2 * sum(np.asarray(array).nbytes for array in arrays))
    yield from keep_joined(context, name, as_integers(*arrays))


def from_integers(integers: np.ndarray) -> list[np.ndarray]:
    """Return the arrays that ``as_integers`` has packed."""
    file = io.BytesIO(integers.tobytes())
    return [np.load(file) for _ in range(np.load(file))]
