"""The longest common subsequence of several strings.

A decision appends a letter, matched as early as it can be in each string. A path may end anywhere.

- State: how much of each string is used up. Less dominates.
- Merge: the least of each entry.
- Bound: the shortest among the longest common subsequences of pairs of the strings' rests.
"""

import itertools
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import InputError, Model, Preparation, Problem, State, njit

from .common.graphs import positions
from .formats.arguments import at_most
from .formats.reading.source import FilePath, Source
from .formats.selection.lcs import read_strings

__all__ = ["from_arrays", "read"]

MAX_STRINGS, MAX_LENGTH = 1_000, 30_000  # a position fits 16 bits
MAX_CELLS = 2**26  # of each kind of table
MAX_PAIRS = 64


class Strings(NamedTuple):
    lengths: np.ndarray
    after: np.ndarray  # [string, position, letter]: just after the next such letter; 0 if none
    pairs: np.ndarray
    common: np.ndarray  # [pair, position, position]: the longest common subsequence from there on
    rivals: int  # the number of letters; or 0, to keep subsequences that could be longer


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
def fill_common(table: np.ndarray, one: np.ndarray, other: np.ndarray) -> None:
    for i in range(len(one) - 1, -1, -1):
        longest = 0
        for j in range(len(other) - 1, -1, -1):
            longest = max(longest, max(table[i + 1, j], table[i + 1, j + 1] + (one[i] == other[j])))
            table[i, j] = longest


def spelled(letters: Sequence[int], chosen: list[int]) -> list[int]:
    return [letters[letter] for letter in chosen]


@dataclass(eq=False)
class CommonSubsequence(Problem):
    """A solution is a string, or a list of tokens; inside, the list of its code points."""

    strings: list[str]
    tokens: list[str] | None = None
    """If given, code point ``i`` stands for ``tokens[i]``."""

    def letters(self) -> list[int]:
        return sorted(map(ord, set(self.strings[0]).intersection(*self.strings)))

    def model(self, complete: bool = False) -> Model:
        letters = self.letters()
        codes = [np.array(list(map(ord, string)), np.int64) for string in self.strings]
        codes = sorted((code[np.isin(code, letters)] for code in codes), key=len)
        lengths, size = np.array([len(code) for code in codes]), len(codes[-1]) + 1
        after = np.zeros((len(codes), size, len(letters)), np.int16)
        for table, code in zip(after, codes, strict=True):
            ends = np.arange(1, len(code) + 1, dtype=np.int16)[:, None]
            ends = np.where(code[:, None] == letters, ends, size)
            table[: len(code)] = np.minimum.accumulate(ends[::-1])[::-1] % size
        every_pair = ((one, other) for other in range(len(codes)) for one in range(other))
        pairs = list(itertools.islice(every_pair, min(MAX_PAIRS, MAX_CELLS // size**2)))
        common = np.zeros((len(pairs), size, size), np.int16)
        for table, (one, other) in zip(common, pairs, strict=True):
            fill_common(table, codes[one], codes[other])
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
            decode=partial(spelled, letters),
        )

    def prepare_for_solutions(self, context: Preparation) -> Generator[None, None, Model]:
        yield
        return self.model(complete=True)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        for string in self.strings:
            rest = map(ord, string)
            if not all(letter in rest for letter in solution):
                return None
        return len(solution)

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
    """A list of one or more ``str``."""
    items = list(strings) if np.iterable(strings) and not isinstance(strings, str) else []
    if not items or not all(isinstance(item, str) for item in items):
        raise InputError("the strings must be a list of one or more str")
    return _problem(Source(), items, None)


def read(path: FilePath, *, format: str | None = None) -> CommonSubsequence:
    """FASTA, or a string or a sequence of tokens on each line."""
    return _problem(*read_strings(path, format))
