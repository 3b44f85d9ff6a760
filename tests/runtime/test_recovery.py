"""Neither the solver's own threads nor a failed allocation spoil a solve."""

import itertools
import threading
import time

import numpy as np
import pytest

from ddo_numba import Solver
from ddo_numba.native.struct import Struct
from ddo_numba.runtime import resources
from ddo_numba.runtime.audit.auditor import Auditor
from ddo_numba.runtime.model_as_problem import ModelAsProblem
from ddo_numba.runtime.watch import Watch

from ..small_models import knapsack, random_knapsack


def test_a_callback_and_a_checkpoint_do_not_replay_paths_at_once(tmp_path, monkeypatch):
    """They share one stepper, so each would spoil the other's value."""
    evaluate, inside, crowds, heard = ModelAsProblem.evaluate, [], [], []

    def slowly(problem, solution):
        inside.append(None)
        if threading.current_thread() is threading.main_thread() and not heard:
            time.sleep(1.5)  # A save falls due meanwhile.
        crowds.append(len(inside))
        value = evaluate(problem, solution)
        inside.pop()
        return value

    def hear(result):
        heard.append(result.value)
        solver.stop()

    monkeypatch.setattr(ModelAsProblem, "evaluate", slowly)
    solver = Solver(random_knapsack(200), threads=1, width=2, checkpoint=tmp_path / "saved")
    assert solver.solve(on_solution=hear).value >= heard[0]
    assert set(crowds) == {1}


def test_the_time_limit_of_one_call_does_not_stop_the_next(monkeypatch):
    """The first call returns while its search waits for the compiler, and its threads live on."""
    solver, returned, late = Solver(knapsack(), threads=1), threading.Event(), threading.Event()

    def as_if_compiling(auditor):
        with solver._job.clock.paused():
            solver.stop()
            returned.wait()

    def overdue(watch):
        returned.wait()
        time.sleep(0.2)
        watch._stop.halt("time_limit")
        late.set()

    with monkeypatch.context() as patch:
        patch.setattr(Auditor, "before_search", as_if_compiling)
        patch.setattr(Watch, "_keep_limits", overdue)
        assert solver.solve().status == "unknown"
    monkeypatch.setattr(Auditor, "before_search", lambda auditor: late.wait())
    returned.set()
    assert solver.solve().status == "optimal"


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_a_solve_goes_on_whichever_allocation_failed(preset, monkeypatch):
    weights = np.arange(1, 15) ** 3 % 997 + 500
    choices = np.array(list(itertools.product((0, 1), repeat=len(weights))))
    optimum = (choices @ (weights + 9))[choices @ weights <= 6000].max()
    model = knapsack(weights, weights + 9, 6000).replace(more_is_better=())
    reserve = Struct.reserve

    def reserve_or_fail(struct, *args):
        if threading.current_thread() is not threading.main_thread() and next(calls) == failing:
            raise MemoryError
        reserve(struct, *args)

    monkeypatch.setattr(Struct, "reserve", reserve_or_fail)
    for failing in itertools.count():
        calls = itertools.count()
        monkeypatch.setattr(resources, "_spare", {})
        solver = Solver(model, preset=preset, width=300, threads=1)
        first = solver.solve()
        for workspace in solver._job.resources._busy:  # A full table is probed for ever.
            assert len(workspace.diagram.table) > len(workspace.diagram.children.rows)
        again = solver.solve()
        assert (again.status, again.value) == ("optimal", optimum)
        if next(calls) <= failing:
            break
        assert first.stop_reason == "memory_limit"
    assert failing > 5
