"""First solutions, by simulated annealing."""

from collections.abc import Generator

import numpy as np

from ddo_numba import Preparation, njit

from ..common.randomness import THRESHOLDS, next_random
from ..common.short_calls import WORK_A_CALL
from .spins import Spins


class Annealing:
    def __init__(self, spins: Spins, context: Preparation) -> None:
        self._spins, self._context = spins, context
        self._random = np.ones(1, np.int64)
        self._sweep = spins.size + len(spins.couplings) // 16 + 1
        strengths = np.abs(np.append(spins.couplings, spins.field[spins.field != 0])).astype(float)
        squares = 2 * np.square(spins.couplings.astype(float)).sum()
        self._hot = 1.2 * np.sqrt(squares / max(spins.size, 1)) + 1
        self._cold = min(0.25 * np.quantile(strengths, 0.1) if len(strengths) else 1, self._hot / 8)

    def run(self, steps: float, restarts: int = 1) -> Generator[None, None, None]:
        """Take about so many steps in all, and offer the best assignment met."""
        spins = self._spins
        sweeps = max(2, int(steps / restarts / self._sweep))
        schedule = np.tile(np.geomspace(self._hot, self._cold, sweeps), restarts)
        schedule[sweeps - 1 :: sweeps] = 0
        starts, _, couplings = spins.adjacency
        current, best = np.full((2, spins.size), -1)
        totals = np.append(0, np.cumsum(couplings))
        fields = spins.field - np.diff(totals[starts])
        energies = np.zeros(2, np.int64)
        chunk, offered = max(1, WORK_A_CALL // self._sweep // 8), -1
        for first in range(0, len(schedule), chunk):
            part = schedule[first : first + chunk]
            _sweeps(spins.adjacency, part, self._random, current, fields, energies, best)
            if energies[1] > offered:
                offered = energies[1]
                self._context.offer((best > 0).astype(int).tolist())
            yield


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
