"""The longest common subsequence of several strings.

A decision appends a letter, matched as early as it can be in each string. A path may end anywhere.

- A state holds how much of each string is used up. A state that has used less dominates.
- A merge keeps the least that is used of each string.
- The bound looks at pairs of strings. What is left of any two has a longest common subsequence,
  whose length is in a table. The bound is the least of these lengths.
"""

import itertools
import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import InputError, Model, Preparation, State, njit, room_for

from .common.blocks import blocks, zeros
from .common.graphs import positions
from .common.renaming import Renamed
from .common.short_calls import finished, in_steps
from .common.stepwise import StepwiseProblem
from .formats.arguments import at_most
from .formats.reading.source import FilePath, Source
from .formats.selection.lcs import read_strings

__all__ = ["from_arrays", "read"]

MAX_STRINGS, MAX_LENGTH = 1_000, 30_000  # A position in a string then fits 16 bits.
MAX_CELLS = 2**26  # Each of the tables `after` and `common` has about this many cells at most.
MAX_PAIRS = 64  # The bound looks at no more pairs of strings than this.
_CELLS_A_STEP = 1 << 20  # NumPy fills so many of a table in a hundredth of a second.


class Strings(NamedTuple):
    lengths: np.ndarray
    # `after[string, position, letter]` is the position just after the next such letter, or 0 if
    # there is none.
    after: np.ndarray
    pairs: np.ndarray  # Each row names two strings that the bound looks at.
    # `common[pair, i, j]` is the length of the longest common subsequence of the pair's strings,
    # from positions i and j on.
    common: np.ndarray
    # `transition` tries this many letters in front of the chosen one. It is the number of
    # letters, or 0 to keep the subsequences that could be made longer.
    rivals: int


def transition(strings: Strings, state: State, depth: int, letter: int) -> int | None:
    after, used = strings.after, state.used
    # A letter that comes sooner in every string could be put in front of this one.
    for rival in range(strings.rivals):
        for string in range(len(used)):
            if not 0 < after[string, used[string], rival] < after[string, used[string], letter]:
                break
        else:
            return None
    for string in range(len(used)):
        used[string] = after[string, used[string], letter]
        if not used[string]:
            return None
    return 1


def finish(strings: Strings, state: State, depth: int) -> int:
    return 0


def merge(strings: Strings, merged: State, state: State) -> None:
    for string in range(len(state.used)):
        merged.used[string] = min(merged.used[string], state.used[string])


def bound(strings: Strings, state: State, depth: int) -> int:
    # What is common to all the strings is common to any one or two of them.
    used, least = state.used, MAX_LENGTH
    for string in range(len(used)):
        least = min(least, strings.lengths[string] - used[string])
    for pair in range(len(strings.pairs)):
        one, other = strings.pairs[pair, 0], strings.pairs[pair, 1]
        least = min(least, strings.common[pair, used[one], used[other]])
    return least


@njit
def fill_common(
    first: int, last: int, table: np.ndarray, one: np.ndarray, other: np.ndarray
) -> None:
    """Fill rows ``first`` to ``last`` of a pair's table in ``common``, counted from the end."""
    for i in range(len(one) - 1 - first, len(one) - 1 - last, -1):
        longest = 0
        for j in range(len(other) - 1, -1, -1):
            longest = max(longest, max(table[i + 1, j], table[i + 1, j + 1] + (one[i] == other[j])))
            table[i, j] = longest


def fill_after(table: np.ndarray, code: np.ndarray) -> Generator[None, None, None]:
    """Fill one string's table in ``after``. ``code`` has the numbers of the string's letters."""
    size, letters = table.shape
    for rows in reversed(blocks(len(code), 1 + _CELLS_A_STEP // (1 + letters))):
        ends = np.arange(rows.start + 1, rows.stop + 1, dtype=np.int16)[:, None]
        ends = np.where(code[rows, None] == np.arange(letters), ends, size)
        soonest = np.minimum.accumulate(ends[::-1])[::-1]
        table[rows] = np.where(soonest < size, soonest, table[rows.stop])
        yield


@njit
def is_subsequence(wanted: np.ndarray, points: np.ndarray) -> bool:
    found = 0
    for point in points:
        if found == len(wanted):
            break
        found += point == wanted[found]
    return found == len(wanted)


def code_points(string: str) -> np.ndarray:
    return np.frombuffer(string.encode("utf-32-le", "surrogatepass"), "<u4")


@dataclass(eq=False)
class CommonSubsequence(StepwiseProblem):
    """The user sees a solution as a string or a list of tokens, and the solver as code points."""

    strings: list[str]
    tokens: list[str] | None = None
    """If given, code point ``i`` stands for ``tokens[i]``."""

    def letters(self) -> list[int]:
        """Return the code points of the letters that all the strings have, in rising order."""
        return sorted(map(ord, set(self.strings[0]).intersection(*self.strings)))

    def model(self, complete: bool = False) -> Model:
        """Return the model. A ``complete`` one has a path for every common subsequence."""
        return finished(self._build_model(complete))

    def _build_model(self, complete: bool = False) -> Generator[None, None, Model]:
        letters, codes = yield from self._in_common_letters()
        lengths, size = np.array([len(code) for code in codes]), len(codes[-1]) + 1
        after = yield from zeros((len(codes), size, len(letters)), np.int16)
        for table, code in zip(after, codes, strict=True):
            yield from fill_after(table, code)
        every_pair = ((one, other) for other in range(len(codes)) for one in range(other))
        pairs = list(itertools.islice(every_pair, min(MAX_PAIRS, MAX_CELLS // size**2)))
        common = yield from zeros((len(pairs), size, size), np.int16)
        for table, (one, other) in zip(common, pairs, strict=True):
            yield from in_steps(fill_common, len(codes[one]), size, table, codes[one], codes[other])
        rivals = 0 if complete else len(letters)
        data = Strings(lengths, after, np.array(pairs, np.int64).reshape(-1, 2), common, rivals)
        root = State(used=np.zeros(len(codes), np.int64))
        return Model(
            data=data,
            root=root,
            variables=bound(data, root, 0),
            domain=len(letters),
            transition=transition,
            finish=finish,
            merge=merge,
            bound=bound,
            less_is_better=["used"],
            decode=Renamed(letters),
        )

    def _in_common_letters(self) -> Generator[None, None, tuple[list[int], list[np.ndarray]]]:
        """Return the letters that all the strings have, and the strings in terms of those.

        Each string loses its other letters, and becomes an array of indices into the common ones.
        The shortest string comes first.
        """
        common = set(self.strings[0])
        for string in self.strings:
            common.intersection_update(string)
            yield
        letters, codes = sorted(map(ord, common)), []
        yield from room_for(2 * sum(map(len, self.strings)))
        ended = np.array([*letters, sys.maxunicode + 1], np.uint32)  # No letter is past its end.
        for points in map(code_points, self.strings):
            places = ended.searchsorted(points)
            codes.append(places[ended[places] == points].astype(np.int16))
            yield
        return letters, sorted(codes, key=len)

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        return self.model_in_steps()

    def prepare_for_solutions(self, context: Preparation) -> Generator[None, None, Model]:
        return self._build_model(complete=True)

    def _undoing(self, model: Model) -> Callable[[Sequence[int]], list[int]] | None:
        return model.decode.undo if isinstance(model.decode, Renamed) else super()._undoing(model)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        if not all(0 <= letter <= sys.maxunicode for letter in solution):
            return None
        wanted = np.array(solution, np.uint32)
        is_common = all(is_subsequence(wanted, code_points(string)) for string in self.strings)
        return len(solution) if is_common else None

    def to_labels(self, solution: Sequence[int]) -> str | list[str]:
        if self.tokens is None:
            return "".join(map(chr, solution))
        return [self.tokens[letter] for letter in solution]

    def from_labels(self, solution: Any) -> list[int]:
        return list(map(ord, solution)) if self.tokens is None else positions(self.tokens, solution)

    def identity(self) -> tuple[Any, ...]:
        return "lcs", *self.strings


def _problem(source: Source, strings: list[str], tokens: list[str] | None) -> CommonSubsequence:
    problem = CommonSubsequence(strings, tokens)
    count = at_most(len(strings), MAX_STRINGS, "strings", source)
    length = at_most(max(map(len, strings)), MAX_LENGTH, "letters in a string", source)
    cells = count * length * len(problem.letters())
    at_most(cells, MAX_CELLS, "table entries (strings x length x alphabet)", source)
    return problem


def from_arrays(strings: Any) -> CommonSubsequence:
    """Return the instance for a list of one or more ``str``."""
    items = list(strings) if np.iterable(strings) and not isinstance(strings, str) else []
    if not items or not all(isinstance(item, str) for item in items):
        raise InputError("the strings must be a list of one or more str")
    return _problem(Source(), items, None)


def read(path: FilePath, *, format: str | None = None) -> CommonSubsequence:
    """Read a file in FASTA format, or one with a string or a sequence of tokens on each line."""
    return _problem(*read_strings(path, format))
