"""Good signs, by simulated annealing and by recombining its runs.

Neighbours that stand to each other alike in several good solutions are joined into one spin, and
the smaller problem is treated in the same way (Houdayer and Martin's renormalisation). So each
region of a sparse graph keeps the best that any run has found for it.
"""

from collections.abc import Generator

import numpy as np

from ddo_numba import njit

from ..common.randomness import THRESHOLDS, next_random
from ..common.short_calls import WORK_A_CALL
from .parts import Part
from .spins import Spins
from .terms import sums

_RUNS = 3  # that are recombined with the best solution
_MOST_DEGREE = 16  # on average; in a denser graph, the differences of two runs hang together
_SWEEPS = 8  # times the root of all the sweeps, for one run
_HOT, _COOL = 0.9, 0.15  # of a typical field; a spin glass freezes between the two


class Annealing:
    def __init__(self, part: Part) -> None:
        self._part = part
        kept = part.recall("random")  # so that a resumed run tries something new
        self._random = np.ones(1, np.int64) if kept is None else kept

    def run(self, steps: float) -> Generator[None, None, None]:
        """Take about so many steps, and offer the best signs met."""
        part, spins = self._part, self._part.spins
        total = steps / (spins.size + len(spins.couplings) // 16 + 1)
        sweeps = int(min(_SWEEPS * total**0.5, total / _RUNS)) + 2
        for _ in range(max(1, int(total / sweeps / _RUNS))):
            part.offer((yield from self._improved(spins, part.signs, sweeps)))
            part.keep("random", self._random)
            yield

    def _improved(
        self, spins: Spins, signs: np.ndarray, sweeps: int
    ) -> Generator[None, None, np.ndarray]:
        """Signs that are at least as good."""
        schedule, solutions = _schedule(spins, sweeps), [signs]
        for _ in range(_RUNS):
            solutions.insert(0, (yield from self._annealed(spins, schedule)))
        energies = []
        for solution in solutions:
            energies.append(spins.energy(solution))
            yield
        best = solutions[energies.index(max(energies))]
        if spins is self._part.spins and 2 * len(spins.couplings) > _MOST_DEGREE * spins.size:
            return best
        groups, joined = _joined(spins, best, solutions)
        if not 2 < joined.size < 0.9 * spins.size:
            return best
        sweeps = min(sweeps, 4 * joined.size)
        flips = yield from self._improved(joined, np.ones(joined.size, np.int64), sweeps)
        return best * flips[groups]

    def _annealed(self, spins: Spins, schedule: np.ndarray) -> Generator[None, None, np.ndarray]:
        starts, neighbours, couplings, totals = yield from spins.adjacency()
        lists, (current, best) = (starts, neighbours, couplings), np.full((2, spins.size), -1)
        fields, energies = spins.field - totals, np.zeros(2, np.int64)
        chunk = max(1, WORK_A_CALL // (8 * spins.size + len(couplings) // 4))
        for first in range(0, len(schedule), chunk):
            part = schedule[first : first + chunk]
            _sweeps(lists, part, self._random, current, fields, energies, best)
            yield
        return best


def _schedule(spins: Spins, sweeps: int) -> np.ndarray:
    """Most sweeps are spent where it freezes. The last go down to the weakest terms, and to 0."""
    couplings = spins.couplings[:: 1 + len(spins.couplings) // 4096].astype(float)
    strengths = np.sort(np.abs(np.append(couplings, spins.field[spins.field != 0])))
    degree = 2 * len(spins.couplings) / spins.size
    typical = np.sqrt(degree * np.square(couplings).sum() / max(len(couplings), 1)) + 0.01
    cool, last = _COOL * typical, sweeps // 6
    cold = min(strengths[len(strengths) // 10] / 4 if len(strengths) else 1, cool)
    tail = cool * (cold / cool) ** (np.arange(last) / max(last, 1))
    return np.concatenate([np.linspace(_HOT * typical, cool, sweeps - last - 1), tail, [0]])


def _joined(
    spins: Spins, best: np.ndarray, solutions: list[np.ndarray]
) -> tuple[np.ndarray, Spins]:
    """Each spin's group, and the groups' energy, in which all signs at 1 stand for ``best``."""
    patterns = sum((signs != best) << place for place, signs in enumerate(solutions))
    first, second = spins.pairs.T
    leaders = np.arange(spins.size)
    _unite(spins.pairs[np.equal(*np.take(patterns, [first, second]))], leaders)
    names, groups = np.unique(leaders, return_inverse=True)
    size, across = len(names), groups[first] != groups[second]
    ends = np.sort(groups[spins.pairs[across]])
    keys, places = np.unique(ends @ [size, 1], return_inverse=True)
    couplings = sums(len(keys), places, (spins.couplings * best[first] * best[second])[across])
    field, pairs = sums(size, groups, spins.field * best), np.column_stack(np.divmod(keys, size))
    return groups, Spins(0, 1, field, pairs, couplings)


@njit
def _unite(pairs: np.ndarray, leaders: np.ndarray) -> None:
    """Lead each spin to the lowest that these pairs connect it with."""
    for pair in range(len(pairs)):
        u, v = pairs[pair, 0], pairs[pair, 1]
        while leaders[u] != leaders[v]:
            if leaders[u] < leaders[v]:
                u, v = v, u
            above, leaders[u] = leaders[u], leaders[v]
            u = above
    for spin in range(len(leaders)):
        leaders[spin] = leaders[leaders[spin]]


@njit
def _sweeps(
    adjacency: tuple[np.ndarray, np.ndarray, np.ndarray],
    temperatures: np.ndarray,
    random: np.ndarray,
    current: np.ndarray,
    fields: np.ndarray,
    energies: np.ndarray,
    best: np.ndarray,
) -> None:
    """``energies`` holds half the energy of ``current`` and of ``best``, counted from the start."""
    starts, neighbours, couplings = adjacency
    seed, energy = random[0], energies[0]
    for temperature in temperatures:
        for spin in range(len(current)):
            loss = current[spin] * fields[spin]
            seed = next_random(seed)
            if 2 * loss < temperature * (THRESHOLDS[seed & 1023] - 0.01):
                energy -= loss
                change = -2 * current[spin]
                current[spin] += change
                for edge in range(starts[spin], starts[spin + 1]):
                    fields[neighbours[edge]] += change * couplings[edge]
        if energy > energies[1]:
            energies[1] = energy
            for spin in range(len(current)):
                best[spin] = current[spin]
    random[0], energies[0] = seed, energy
