"""The default preset's reductions and bounds, each beside an oracle, on larger instances."""

from ddo_numba import Solver


def by_the_paper(problem):
    return Solver(problem, preset="paper", rub=False, threads=1).solve().value
