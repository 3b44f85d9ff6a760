"""Total weighted tardiness: order jobs on one machine, paying a weight for each unit of lateness.

A decision is the next job. Exchange arguments, after Emmons and Kanet, first fix the order of many
pairs.

- A state holds the jobs left and the time, which follows from them unless the state is merged.
- A merge keeps the jobs that both states have left, and the earlier time. A path through a merged
  state may then run out of jobs before the last layer, and ``finish`` lets it end there.
- The bound is 0, since no job has a negative cost.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, Sets, State
from ddo_numba.models.formats.sequencing.tardiness import checked_jobs, read_jobs


class Jobs(NamedTuple):
    lengths: np.ndarray
    weights: np.ndarray
    due: np.ndarray
    before: Sets  # `before[job]` has the jobs that `precedences` puts ahead of it.


def domain(jobs: Jobs, state: State, depth: int) -> Set:
    return state.left


def transition(jobs: Jobs, state: State, depth: int, job: int) -> int | None:
    if not jobs.before[job].isdisjoint(state.left):
        return None
    state.left.remove(job)
    state.time += jobs.lengths[job]
    return jobs.weights[job] * max(0, state.time - jobs.due[job])


def finish(jobs: Jobs, state: State, depth: int) -> int | None:
    return None if state.left else 0


def merge(jobs: Jobs, merged: State, state: State) -> None:
    merged.left &= state.left
    merged.time = min(merged.time, state.time)


def bound(jobs: Jobs, state: State, depth: int) -> int:
    return 0


def precedences(lengths: np.ndarray, weights: np.ndarray, due: np.ndarray) -> np.ndarray:
    """Return a matrix whose entry ``[j, i]`` is true if ``i`` may be required to precede ``j``.

    All these pairs hold in one and the same best order: among the best orders, the one whose last
    jobs are due latest. Were ``j`` ahead of ``i`` in it, ``j`` could be made to end when ``i``
    does, by swapping the two or by moving ``j``. If that always saves something, or costs nothing
    and ``j`` is due later, this contradicts the choice of the order. Each pair that is found
    narrows the times at which jobs can end, so the test is repeated until it finds no more.
    """

    def cost(job: np.ndarray, end: np.ndarray) -> np.ndarray:
        return weights[job] * np.maximum(0, end - due[job])

    place = np.argsort(np.lexsort((-weights, lengths, due)))
    before = np.zeros((len(lengths), len(lengths)), bool)
    while True:
        j, i = np.nonzero(~(before | before.T) & (place != place[:, None]))
        ahead, behind, shared = (
            before @ lengths,
            lengths @ before,
            (before * 1.0 * lengths) @ before.T,
        )
        first_j = ahead[j] + lengths[j]
        first_i = first_j + lengths[i] + ahead[i] - shared[j, i].astype(np.int64)
        last_i, longer = lengths.sum() - behind[i], lengths[j] - lengths[i]
        # The savings are linear between these ends, so the least is at one of them.
        by_swap = by_move = np.full(len(i), np.iinfo(np.int64).max)
        for end_i in (first_i, last_i, due[i], due[j], due[j] + lengths[i], due[i] + lengths[j]):
            end_i = np.clip(end_i, first_i, last_i)
            saved = cost(i, end_i) - cost(j, end_i)
            by_move = np.minimum(by_move, saved + cost(j, first_j) - cost(i, end_i - lengths[j]))
            for end_j in (first_j, end_i, due[j], due[i] + longer):
                end_j = np.clip(end_j, first_j, end_i - lengths[i])
                by_swap = np.minimum(by_swap, saved + cost(j, end_j) - cost(i, end_j - longer))
        least = np.where(longer >= 0, np.maximum(by_swap, by_move), by_move)
        found = least >= (place[i] > place[j])
        if not found.any():
            return before
        before[j[found], i[found]] = True
        before |= before.astype(np.float32) @ before > 0


def from_arrays(lengths: Any, weights: Any, due: Any) -> Model:
    """Return the model of an instance. A solution lists the jobs in order."""
    lengths, weights, due = checked_jobs(lengths, weights, due)
    return Model(
        data=Jobs(lengths, weights, due, Sets(precedences(lengths, weights, due))),
        maximize=False,
        root=State(time=0, left=Set(len(due), range(len(due)))),
        variables=len(due),
        domain=domain,
        transition=transition,
        finish=finish,
        merge=merge,
        bound=bound,
        priced={"left": "exactly_once"},
    )


def read(path: str, instance: int | None = None) -> Model:
    return from_arrays(*read_jobs(path, instance))
