"""A preparation that asks for memory waits for it, and loses no work."""

import numpy as np
import pytest

from ddo_numba import Solver, room_for
from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.golomb import Golomb

TERABYTE = 10**12


class Asking(Golomb):
    """It only asks: nothing is allocated."""

    def __init__(self, ask):
        super().__init__(2)
        self.ask, self.begun = ask, 0

    def prepare(self, context):
        self.begun += 1
        yield from self.ask(context)
        context.offer([0, 1])
        context.prove(1)
        yield


@pytest.mark.parametrize(
    "ask",
    [lambda context: room_for(TERABYTE), lambda context: context.map(room_for, [1, TERABYTE, 1])],
)
def test_a_refused_step_waits_for_a_higher_limit(ask):
    solver = Solver(problem := Asking(ask), threads=2)
    for _ in range(2):
        assert solver.solve().stop_reason == "memory_limit"
    assert solver.solve(memory_limit=2e6).status == "optimal"
    assert problem.begun == 1


def test_steps_that_are_taken_without_a_pause_do_not_wait_for_ever():
    problem = Asking(lambda context: finished(room_for(TERABYTE)) or ())
    assert Solver(problem).solve().stop_reason == "memory_limit"


def test_outside_a_solve_it_only_yields():
    assert list(room_for(TERABYTE)) == [None]


def test_only_an_array_that_cannot_change_is_kept_without_a_copy():
    frozen, changing, kept = np.arange(3), np.arange(3), []
    view = changing[:]
    frozen.flags.writeable = view.flags.writeable = False

    def keep(context):
        kept.extend([context.keep("frozen", frozen), context.keep("view", view)])
        changing[:] = 0
        kept.append(context.recall("view"))
        yield

    Solver(Asking(keep)).solve()
    assert kept[0] is frozen and kept[1].tolist() == kept[2].tolist() == [0, 1, 2]
