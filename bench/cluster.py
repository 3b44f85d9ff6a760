"""One thread against a local Dask cluster, and what a task costs the coordinator."""

import argparse
import os
import time
from typing import Any, NamedTuple
from unittest import mock

from ddo_numba import Problem, Result, Solver
from ddo_numba.cluster import lending, loans
from ddo_numba.models import mcp

_SHORT_TASK = 0.1


class Traffic(NamedTuple):
    result: Result
    tasks: int
    bytes: int
    cpu_seconds: float
    """Of this process, which holds the Dask scheduler too."""


def on_cluster(problem: Problem, client: Any, preset: str, **limits: Any) -> Traffic:
    sizes, accept = [], loans.Loans.accept

    def counting(self: Any, loan: Any, report: Any, seconds: float) -> Any:
        sent = sum(batch.rows.nbytes for batch in loan.batches)
        sizes.append(sent + report.steps.nbytes + report.rows.nbytes + report.depths.nbytes)
        return accept(self, loan, report, seconds)

    solver = Solver(problem, preset=preset, threads=1, cluster=client)
    with mock.patch.object(loans.Loans, "accept", counting):
        while not sizes and solver.solve(time_limit=0.2).stop_reason:
            pass  # The preparation is no task's cost.
        sizes.clear()
        begun = time.process_time()
        result = solver.solve(**limits)
    return Traffic(result, max(len(sizes), 1), sum(sizes), time.process_time() - begun)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.cluster", description=__doc__)
    parser.add_argument("--vertices", type=int, default=108, help="of a generated max-cut")
    parser.add_argument("--density", type=float, default=0.9)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--preset", choices=("default", "paper"), default="default")
    parser.add_argument("--workers", type=int, default=2, help="of one thread each")
    arguments = parser.parse_args()
    from distributed import Client, LocalCluster

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    problem = mcp.generate(arguments.vertices, arguments.density, arguments.seed)
    preset, nowhere = arguments.preset, "127.0.0.1:0"
    alone = Solver(problem, preset=preset, threads=1).solve()
    print(f"one thread: {alone.value} in {alone.seconds:.2f} s, {alone.states:,} states")
    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=arguments.workers,
            threads_per_worker=1,
            dashboard_address=nowhere,
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):
        # This run also has the workers load their code. Short tasks drown out the cost of idling.
        with mock.patch.object(lending, "_LONGEST_TASK", _SHORT_TASK):
            busy = on_cluster(problem, client, preset, time_limit=10)
        time.sleep(2 * _SHORT_TASK)
        shared = on_cluster(problem, client, preset)
    result = shared.result
    if result.value != alone.value:
        raise SystemExit(f"the cluster proved {result.value}, and one thread {alone.value}")
    print(
        f"{arguments.workers} workers: {result.value} in {result.seconds:.2f} s, "
        f"{result.states:,} states: {alone.seconds / result.seconds:.2f} times as fast"
    )
    for name, run in (("ordinary", shared), (f"{_SHORT_TASK} s", busy)):
        print(
            f"{run.tasks} {name} tasks, each: {run.bytes / run.tasks / 1e3:.0f} kB both ways, "
            f"{1e3 * run.cpu_seconds / run.tasks:.1f} ms of coordinator and scheduler"
        )


if __name__ == "__main__":
    main()
