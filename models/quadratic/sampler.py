"""The solver as a sampler for dimod, which is imported only with this module."""

import itertools
from typing import Any

import dimod
import numpy as np

from ddo_numba import InputError, Solver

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
        """The vector ``proved`` says of each state that none lower is missing.

        ``info`` holds ``bound``, below which there is no energy, and ``stop_reason``.

        Args:
            num_reads: the most states. By default one, or with ``only_optimal`` all there are.
            only_optimal: ground states alone.
            time_limit: seconds, for all the states together.
            threads: by default, the cores that the process may use.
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
        bound = results[0].bound if results else None
        states = np.array([list(result.solution.values()) for result in results], np.int8)
        return dimod.SampleSet.from_samples_bqm(
            (states.reshape(len(results), len(bqm.variables)), list(bqm.variables)),
            bqm,
            info={"bound": None if bound is None else float(bound), "stop_reason": reason},
            proved=np.array([result.status == "optimal" for result in results], bool),
        )
