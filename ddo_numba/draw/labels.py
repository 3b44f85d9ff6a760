"""States as short, harmless text."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..modelling.state import State

Label = Callable[[Any], object]


def state_text(state: State | np.ndarray, label: Label | None, longest: int) -> str:
    """One line with no control character, which XML forbids and terminals obey."""
    return _tamed(str(label(state.copy())) if label else _entries(state), longest)


def state_lines(state: State | np.ndarray, label: Label | None, longest: int) -> list[str]:
    """The same, with a line for each field that has a name."""
    if label or not isinstance(state, State):
        return [state_text(state, label, longest)]
    return [_tamed(text, longest) for text in state._texts()]


def _tamed(text: str, longest: int) -> str:
    text = "".join(char if char.isprintable() else " " for char in text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _entries(state: State | np.ndarray) -> str:
    """A long run of zeros at the end, which is usually padding, is cut short."""
    if isinstance(state, State):
        return str(state)
    used = np.flatnonzero(state).max(initial=-1) + 1
    if len(state) - used < 5:
        return str(state.astype(object).tolist())
    return f"[{', '.join(map(str, [*state[:used].tolist(), '0…0']))}]"
