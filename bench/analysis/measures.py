"""Statistics over runs."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from ..results import Run

K = TypeVar("K")

SHORTEST = 0.001
"""Shorter times count as this: ddo reports whole milliseconds."""


def grouped(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, list[Run]]:
    """In the order of appearance, and without the runs that were skipped."""
    groups: dict[K, list[Run]] = {}
    for run in runs:
        if run.status != "skipped":
            groups.setdefault(key(run), []).append(run)
    return groups


def contests(runs: Iterable[Run]) -> dict[tuple[str, int], dict[str, list[Run]]]:
    """For each problem and number of threads, the runs of each solver."""
    groups = grouped(runs, lambda run: (run.problem, run.threads))
    return {key: grouped(group, lambda run: run.solver) for key, group in groups.items()}


def charged(run: Run) -> float:
    """A run without a proof counts as the time limit."""
    return max(SHORTEST, (run.seconds or 0) if run.proved else run.time_limit)


def paired(ones: Iterable[Run], others: Iterable[Run]) -> list[tuple[Run, Run]]:
    by_subject = {run.subject: run for run in others}
    return [(run, by_subject[run.subject]) for run in ones if run.subject in by_subject]


class Ratio(NamedTuple):
    mean: float | None
    instances: int


def time_ratio(
    ones: Iterable[Run], others: Iterable[Run], proved_by: Callable[[Iterable[bool]], bool] = any
) -> Ratio:
    """The geometric mean of one time over the other, where ``any`` or ``all`` of the two proved."""
    pairs = [(a, b) for a, b in paired(ones, others) if proved_by((a.proved, b.proved))]
    ratios = [charged(a) / charged(b) for a, b in pairs]
    return Ratio(statistics.geometric_mean(ratios) if ratios else None, len(ratios))


def proved(runs: Iterable[Run]) -> int:
    return sum(run.proved for run in runs)


def mean_gap(runs: Sequence[Run]) -> float:
    return statistics.fmean(run.gap for run in runs)


def median(entries: Iterable[float | None]) -> float | None:
    known = [entry for entry in entries if entry is not None]
    return statistics.median(known) if known else None
