"""Offers the solver as a sampler for dimod, under the public name ``qubo.Sampler``.

dimod is optional, so this module is imported only when that name is first used.
"""

import itertools
import math
from typing import Any

import dimod
import numpy as np

from ddo_numba import InputError, Result, Solver

from ..formats.qubo.arrays import polynomial_from_dimod
from .problem import Qubo


class Sampler(dimod.Sampler):
    """Gives the lowest states of a binary quadratic model, each once and the lowest first."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("num_reads", "only_optimal", "time_limit", "threads")}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        num_reads: int | None = None,
        only_optimal: bool = False,
        time_limit: float | None = None,
        threads: int | None = None,
        **others: Any,
    ) -> Any:
        """Return a ``dimod.SampleSet`` of the model's lowest states.

        Its vector ``proved`` says of each state whether no lower one is missing. Its
        ``info`` holds ``bound``, below which there is no energy, and ``stop_reason``.

        Args:
            num_reads: At most so many states are returned. The default is one, or with
                ``only_optimal`` all that there are.
            only_optimal: If this is true, only ground states are returned.
            time_limit: The search for all the states together stops after so many seconds.
            threads: The search uses so many threads; by default, one for each usable core.
        """
        self.remove_unknown_kwargs(**others)
        if num_reads is None:
            num_reads = None if only_optimal else 1
        elif not isinstance(num_reads, int | np.integer) or num_reads < 1:
            raise InputError(f"num_reads must be an integer of 1 or more, not {num_reads!r}")
        solver = Solver(Qubo(polynomial_from_dimod(bqm)), threads=threads)
        solutions = solver.solutions(only_optimal=only_optimal, time_limit=time_limit)
        results, reason = [], None
        try:
            for _ in itertools.islice(itertools.count(), num_reads):
                results.append(next(solutions))
                reason = results[-1].stop_reason
        except StopIteration as end:
            reason = end.value
        bound = _below_all_energies(bqm, results[0]) if results else None
        states = np.array([list(result.solution.values()) for result in results], np.int8)
        return dimod.SampleSet.from_samples_bqm(
            (states.reshape(len(results), len(bqm.variables)), list(bqm.variables)),
            bqm,
            info={"bound": bound, "stop_reason": reason},
            proved=np.array([result.status == "optimal" for result in results], bool),
        )


def _below_all_energies(bqm: Any, result: Result) -> float | None:
    """Return a bound below every energy as dimod computes it, or None if the result has no bound.

    The result's bound is on rounded coefficients, but dimod sums the given ones, in floats. So the
    bound is lowered by the most that either can change an energy.
    """
    if result.bound is None:
        return None
    given = [bqm.offset, *bqm.linear.values(), *bqm.quadratic.values()]
    coefficients = np.abs(np.array(given, np.float64))
    terms, total = np.count_nonzero(coefficients), float(coefficients.sum())
    epsilon = float(np.finfo(np.float32 if bqm.dtype == np.float32 else np.float64).eps)
    # Every sum is exact if all terms are multiples of the spacing of floats at the largest sum.
    spacing = math.ldexp(epsilon, math.frexp(total)[1])
    float_error = (terms + 1) * epsilon * total if np.fmod(coefficients, spacing).any() else 0.0
    rounding = terms * result.details.get("precision", 0.0) / 2
    return float(result.bound) - float(rounding + float_error)
