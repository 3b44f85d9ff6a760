"""Arrays of any type and shape as one array of integers, for ``Preparation.keep``.

What is kept in one piece is never saved in halves that do not belong together.
"""

import io
from typing import Any

import numpy as np


def as_integers(*arrays: Any) -> np.ndarray:
    file = io.BytesIO()
    for array in (len(arrays), *arrays):
        np.save(file, array, allow_pickle=False)
    file.write(bytes(-file.tell() % 8))
    return np.frombuffer(file.getbuffer(), np.int64)


def from_integers(integers: np.ndarray) -> list[np.ndarray]:
    file = io.BytesIO(integers.tobytes())
    return [np.load(file) for _ in range(np.load(file))]
