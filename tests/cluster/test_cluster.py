"""Real scheduler and worker processes, all on the loopback address."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from distributed import Client

from ddo_numba import InputError, Model, Solver
from ddo_numba.cli.main import main
from ddo_numba.cluster import coordinator, link
from ddo_numba.models import clique, max2sat, mcp, misp, tsptw

ROOT = Path(__file__).parents[2]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Processes:
    def __init__(self, folder):
        self._folder, self._started = folder, []
        self._start("scheduler", "--port", "0", "--scheduler-file", folder / "scheduler.json")
        while True:
            try:
                self.address = json.loads((folder / "scheduler.json").read_text())["address"]
                break
            except (OSError, ValueError):
                assert self._started[0].poll() is None
                time.sleep(0.05)
        self.client = Client(self.address, set_as_default=False)

    def _start(self, role, *arguments, path=ROOT):
        line = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOCAL, *map(str, arguments)]
        environment = os.environ | {"PYTHONPATH": str(path)}
        process = subprocess.Popen(
            line, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL
        )
        self._started.append(process)
        return process

    def add_worker(self, **options):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", **options)

    def tasks_run(self):
        """How many each worker has finished."""
        counts = self.client.run(lambda dask_worker: dask_worker.state.executed_count)
        return sorted(counts.values())

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.client.close()
        for process in self._started:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as processes:
        processes.add_worker(), processes.add_worker()
        processes.client.wait_for_workers(2, timeout=120)
        yield processes


@pytest.fixture(autouse=True)
def lend_at_once(monkeypatch):
    monkeypatch.setattr(coordinator, "_OWN_STATES", 1)
    monkeypatch.setattr(coordinator, "_LONGEST_TASK", 0.1)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (misp.generate(150, 0.25, 1), {"preset": "paper"}),
        (mcp.generate(28, 0.5, 1), {"preset": "paper", "cutset": "frontier", "width": 5}),
        (max2sat.generate(24, 0.5, 1), {"preset": "paper"}),
        (tsptw.generate(16, 300, 1), {"preset": "paper", "width": 20}),
        (clique.generate(350, 0.8, 1), {}),
        (mcp.generate(60, 0.5, 1), {}),
    ],
    ids=repr,
)
def test_it_is_the_same_search(cluster, problem, options):
    before = sum(cluster.tasks_run())
    result = Solver(problem, cluster=cluster.client, **options).solve()
    assert (result.status, result.value) == ("optimal", Solver(problem).solve().value)
    assert sum(cluster.tasks_run()) > before + 3  # past two greetings and the model


def notebook_model(unlucky):
    """Its functions cannot be imported anywhere."""
    namespace = {"__name__": "__main__", "UNLUCKY": unlucky}
    source = """
def mix(number):
    if number == UNLUCKY:
        raise ValueError("unlucky")
    return number * 7919 % 1009

def transition(data, state, variable, decision):
    state[0] = 2 * state[0] + decision
    return mix(state[0])
"""
    exec(source, namespace)
    return Model(root=[0], variables=21, domain=2, transition=namespace["transition"])


def test_a_model_from_a_notebook(cluster):
    model = notebook_model(-1)
    assert Solver(model, cluster=cluster.address).solve().value == Solver(model).solve().value


def test_a_worker_s_exception_reaches_the_caller(cluster):
    with pytest.raises(ValueError, match="unlucky"):
        Solver(notebook_model(1_234_567), cluster=cluster.client).solve()


def test_limits_and_a_checkpoint_that_moves_to_and_fro(cluster, tmp_path):
    problem = mcp.generate(34, 0.5, 2)
    optimum, nodes = Solver(problem).solve().value, 0
    options = {"preset": "paper", "checkpoint": tmp_path / "saved"}
    for where in (None, cluster.client, None, cluster.client):
        result = Solver(problem, cluster=where, **options).solve(node_limit=200)
        assert (result.stop_reason, result.nodes) == ("node_limit", nodes + 200)
        assert result.value <= optimum <= result.bound
        nodes = result.nodes
    solver = Solver(problem, cluster=cluster.client, **options)
    unfinished = (tmp_path / "saved").read_bytes()
    while (result := solver.solve(time_limit=0.1)).stop_reason:
        assert result.value <= optimum <= result.bound
        unfinished = (tmp_path / "saved").read_bytes()
    (tmp_path / "saved").write_bytes(unfinished)
    assert result.value == Solver(problem, **options).solve().value == optimum


def test_workers_die_and_join(tmp_path):
    """Every path is expanded exactly once, so the count of states shows that none was lost."""
    model = notebook_model(-1).replace(variables=24)
    alone = Solver(model, preset="paper", width=4000).solve()
    with Processes(tmp_path) as processes:
        victims = [processes.add_worker(), processes.add_worker()]
        processes.client.wait_for_workers(2, timeout=120)
        solver = Solver(model, preset="paper", width=4000, cluster=processes.client)

        def replace_all():
            while solver._job.resources.tally.states < alone.states / 10:
                time.sleep(0.01)
            for victim in victims:
                victim.kill()
            processes.add_worker()

        threading.Thread(target=replace_all, daemon=True).start()
        result = solver.solve()
        assert (result.status, result.value, result.states) == (
            "optimal",
            alone.value,
            alone.states,
        )
        assert [victim.poll() for victim in victims] == [-9, -9] and processes.tasks_run()[0] > 2


def test_clear_messages(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(link, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert main(["golomb", "4", "--cluster", f"127.0.0.1:{silent.getsockname()[1]}"]) == 2
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
    with Processes(tmp_path) as processes:
        solver = Solver(misp.generate(9, 0.5), cluster=processes.client)
        with monkeypatch.context() as patch, pytest.raises(InputError, match="no workers"):
            patch.setattr(coordinator, "_WAIT_FOR_WORKERS", 0.3)
            solver.solve()
        (tmp_path / "old").mkdir()
        (tmp_path / "old" / "ddo_numba.py").write_text("__version__ = '0.0.1'")
        processes.add_worker(path=tmp_path / "old")
        processes.client.wait_for_workers(1, timeout=120)
        with pytest.raises(InputError, match=r"has ddo-numba 0\.0\.1"):
            solver.solve()
