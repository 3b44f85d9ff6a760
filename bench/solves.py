"""The time of whole solves on one thread, as results report it."""

import argparse

import ddo_numba

from .running.instances import TRAVEL_TIME, Instance, generated
from .solvers.job import PRESETS
from .timing.suite import runner_for

_SHAPES: dict[str, dict[str, tuple[int, float]]] = {
    "misp": {"default": (500, 0.3), "paper": (200, 0.3)},
    "mcp": {"default": (50, 0.5), "paper": (32, 0.5)},
    "max2sat": {"default": (50, 0.5), "paper": (32, 0.5)},
    "tsptw": {"default": (60, 400), "paper": (30, 150)},
    TRAVEL_TIME: {"default": (30, 200), "paper": (20, 150)},
}


def seconds_to_prove(loops: int, instance: Instance, preset: str) -> float:
    problem = instance.load()
    results = [ddo_numba.Solver(problem, preset=preset, threads=1).solve() for _ in range(loops)]
    if any(result.status != "optimal" for result in results):
        raise RuntimeError(f"{instance.name} was not solved")
    return sum(result.seconds for result in results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choices = {"problems": tuple(_SHAPES), "presets": PRESETS}
    runner, args = runner_for("bench.solves", parser, choices, processes=3, values=3, warmups=1)
    for problem in args.problems:
        for preset in args.presets:
            size, density = _SHAPES[problem][preset]
            instance = generated(problem, 8 if args.tiny else size, density)
            name = f"{preset} {problem} {instance.name}"
            runner.bench_time_func(name, seconds_to_prove, instance, preset)


if __name__ == "__main__":
    main()
