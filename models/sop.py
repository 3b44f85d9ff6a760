"""Sequential ordering: the cheapest path through all jobs, some of which must precede others.

The path starts at the first job and ends at the last.

- State: the current job, the stage (see below), and the set of jobs left.
- Merge: the jobs left in both; the job and the stage become UNKNOWN if they differ. Such a state
  has fewer jobs than steps left, and may spend the spare steps on any job.
- Bound: the cheapest way into each job left. The preparation adds a Lagrangian bound: the cheapest
  walk of the right length, which may repeat jobs, with a prize for each visit. The walk obeys the
  precedences of a few key jobs; a stage is a set of key jobs that are done.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import InputError, Model, Preparation, Problem, bits, njit

from .formats.arguments import at_most, is_permutation, whole
from .formats.reading.source import FilePath
from .formats.sequencing.sop import MAX_COST, MAX_JOBS, NEVER, read_jobs

__all__ = ["from_arrays", "read"]

FINE = 64  # prizes and walks are in units this much smaller than costs
JOB, STAGE, LEFT = 0, 1, 2  # places in a state
UNKNOWN = -1
FIRST_STATES = 500  # of the search that finds a value for the prizes to aim at
MAX_ARCS = 10**7  # of all the walks together


class Jobs(NamedTuple):
    costs: np.ndarray  # the extra row UNKNOWN holds the cheapest way into each job
    before: np.ndarray  # for each job, the set of those that must precede it
    stages: np.ndarray  # [stage, job]: the stage after the job; UNKNOWN if it cannot come now
    prizes: np.ndarray
    walks: np.ndarray  # [depth, stage, job]: the cheapest walk to the end, less its prizes


def transition(jobs: Jobs, state: np.ndarray, depth: int, job: int) -> int | None:
    left, cost = state[LEFT:], jobs.costs[state[JOB], job]
    if cost == NEVER or bits.intersects(jobs.before[job], left):
        return None
    if not bits.has(left, job) and bits.count(left) == len(jobs.before) - 1 - depth:
        return None
    if state[STAGE] != UNKNOWN:
        state[STAGE] = jobs.stages[state[STAGE], job]
    state[JOB] = job
    bits.remove(left, job)
    return cost


def merge(jobs: Jobs, merged: np.ndarray, state: np.ndarray) -> None:
    if merged[JOB] != state[JOB]:
        merged[JOB] = UNKNOWN
    merged[STAGE] = UNKNOWN
    bits.intersect(merged[LEFT:], state[LEFT:])


def bound(jobs: Jobs, state: np.ndarray, depth: int) -> int | None:
    entries = prizes = 0
    for job in bits.members(state[LEFT:]):
        entries += jobs.costs[UNKNOWN, job]
        prizes += jobs.prizes[job]
    if state[STAGE] == UNKNOWN:
        return entries
    # A path is one of the walks, and it collects exactly the prizes of the jobs left.
    walk = jobs.walks[depth, state[STAGE], state[JOB]]
    return None if walk == NEVER else max(entries, -((walk + prizes) // -FINE))


def stage_table(before: np.ndarray, most: int) -> np.ndarray:
    """Takes the jobs with the most precedences as key jobs, while the stages are few enough."""
    count = len(before)
    done, keys = np.zeros((1, count), bool), np.zeros(count, bool)
    related = (before | before.T).sum(axis=0)
    for job in np.argsort(-related, kind="stable"):
        early, late = before[job] & keys, before[:, job] & keys
        without, within = done[~done[:, late].any(axis=1)], done[done[:, early].all(axis=1)]
        if job == 0 or related[job] <= 2 or len(without) + len(within) > most:
            continue
        within[:, job] = keys[job] = True
        done = np.vstack([without, within])
    number = {row.tobytes(): stage for stage, row in enumerate(done)}
    stages = np.full(done.shape, UNKNOWN)
    for stage, row in enumerate(done):
        blocked = row | before[:, keys & ~row].any(axis=1) | before[row].any(axis=0)
        stages[stage, ~blocked] = stage
        for job in np.flatnonzero(keys & ~blocked):
            stages[stage, job] = number[(row | (np.arange(count) == job)).tobytes()]
    return stages


@njit
def fill_walks(jobs: Jobs, entering: np.ndarray, visits: np.ndarray) -> int:
    """Returns the value of the cheapest whole walk, and counts its visits to each job."""
    walks, stages, prizes, count = jobs.walks, jobs.stages, jobs.prizes, len(jobs.before)
    walks[:] = NEVER
    walks[-1, :, -1] = 0
    for depth in range(count - 2, -1, -1):
        for stage in range(len(stages)):
            row = walks[depth, stage]
            for job in range(count):
                after = stages[stage, job]
                if after != UNKNOWN and walks[depth + 1, after, job] < NEVER:
                    rest, arcs = walks[depth + 1, after, job] - prizes[job], entering[job]
                    for other in range(count):
                        row[other] = min(row[other], arcs[other] + rest)
    stage = here = 0
    visits[:] = 0
    for depth in range(count - 1):
        for job in range(count):
            after = stages[stage, job]
            rest = walks[depth + 1, after, job] - prizes[job]
            if after != UNKNOWN and entering[job, here] + rest == walks[depth, stage, here]:
                stage, here = after, job
                visits[job] += 1
                break
    return walks[0, 0, 0] + prizes.sum()


def with_walks(model: Model, before: np.ndarray, upper: int) -> Generator[None, None, Model]:
    """Raises the prizes of jobs that the cheapest walk misses, and lowers those that it repeats."""
    count = len(before)
    stages = stage_table(before, min(MAX_ARCS // count**3, 4 + count**2 // 16))
    jobs = model.data._replace(stages=stages, walks=np.zeros((count, *stages.shape), np.int64))
    entering = np.where(jobs.costs[:-1] == NEVER, 2 * NEVER, FINE * jobs.costs[:-1]).T.copy()
    visits, direction = np.zeros(count, np.int64), np.zeros(count)
    best, best_prizes, step, stalled = -NEVER, jobs.prizes, 1.0, 0
    prizes = np.append(0, FINE * jobs.costs[UNKNOWN, 1:])
    while step > 0.003 and best <= FINE * (upper - 1):
        value = fill_walks(jobs._replace(prizes=prizes), entering, visits)
        stalled += 1
        if value > best:
            best, best_prizes, stalled = value, prizes, 0
        if stalled == 10:
            step, stalled = step / 2, 0
        if visits.max() == 1:
            break
        direction[1:] = 0.7 * direction[1:] + 1 - visits[1:]
        move = step * (FINE * upper - value) / max(1.0, float(direction @ direction))
        prizes = np.clip(prizes + move * direction, -(2**38), 2**38).round().astype(np.int64)
        yield
    jobs = jobs._replace(prizes=best_prizes)
    fill_walks(jobs, entering, visits)
    return model.replace(data=jobs, root=[0, 0, *model.root[LEFT:]])


def from_first_job(jobs: list[int]) -> list[int]:
    return [0, *jobs]


@dataclass(eq=False)
class SequentialOrdering(Problem):
    """A solution lists all the jobs in order."""

    matrix: np.ndarray
    first_label: int
    maximize = False

    def precedences(self) -> np.ndarray:
        """True at (i, j) if j comes before i in every solution."""
        before = self.matrix < 0
        before[1:, 0] = before[-1, :-1] = True
        for job in range(len(before)):
            before[before[:, job]] |= before[job]
        return before

    def model(self) -> Model:
        count, before = len(self.matrix), self.precedences()
        # No arc leads back to a predecessor, or past a job that must come in between.
        chains = before.T.astype(np.float32)
        useless = before | (chains @ chains > 0) | np.eye(count, dtype=bool)
        costs = np.where(useless, NEVER, self.matrix)
        return Model(
            data=Jobs(
                np.vstack([costs, costs.min(axis=0)]),
                bits.pack(before),
                stages=np.zeros((0, count), np.int64),
                prizes=np.zeros(count, np.int64),
                walks=np.zeros((0, 0, 0), np.int64),
            ),
            maximize=False,
            root=[0, UNKNOWN, *bits.of(count, range(1, count))],
            variables=count - 1,
            domain=count,
            transition=transition,
            merge=merge,
            bound=bound,
            cutoff=0 if before.diagonal().any() else None,  # a cycle of precedences
            decode=from_first_job,
        )

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        model = self.model()
        search = context.search(model)
        yield from search.run(FIRST_STATES)
        if search.value is not None:
            context.offer(search.solution)
        context.prove(None if search.proved else search.bound)
        yield
        if not context.rub or search.value is None or len(self.matrix) ** 3 > MAX_ARCS:
            return model
        return (yield from with_walks(model, self.precedences(), search.value))

    def evaluate(self, solution: Sequence[int]) -> int | None:
        count = len(self.matrix)
        if not is_permutation(solution, count) or (solution[0], solution[-1]) != (0, count - 1):
            return None
        ordered = self.matrix[np.ix_(solution, solution)]
        cost = int(ordered.diagonal(1).sum())
        return None if np.triu(ordered < 0).any() or cost >= NEVER else cost

    def to_labels(self, solution: Sequence[int]) -> list[int]:
        return [job + self.first_label for job in solution]

    def from_labels(self, solution: Any) -> list[int]:
        return [label - self.first_label for label in solution]

    def identity(self) -> tuple[Any, ...]:
        return "sop", self.matrix


def from_arrays(costs: Any, precedences: Any = ()) -> SequentialOrdering:
    """``costs[i][j]`` is paid if ``j`` directly follows ``i``. Precedences are (earlier, later)."""
    count = at_most(len(whole(costs, "costs", (None, None), 0, MAX_COST)), MAX_JOBS, "jobs")
    if not count:
        raise InputError("there must be a job to start from")
    matrix = whole(costs, "costs", (count, count), 0, MAX_COST).copy()
    earlier, later = whole(precedences, "precedences", (None, 2), 0, count - 1).T
    matrix[later, earlier] = -1
    return SequentialOrdering(matrix, 0)


def read(path: FilePath) -> SequentialOrdering:
    """A matrix of costs, as in TSPLIB, where -1 at (i, j) puts j before i."""
    return SequentialOrdering(read_jobs(path), 1)
