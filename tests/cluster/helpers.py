"""Real scheduler and worker processes, all on the loopback address."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

from distributed import Client

from ddo_numba import Model
from ddo_numba.cluster.loans import Loans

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
        plain = "--nthreads", "1", "--no-nanny", "--memory-limit", "0"
        return self._start("worker", self.address, *plain, **options)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.client.close()
        for process in self._started:
            process.kill()
            process.wait()


@contextlib.contextmanager
def workers_search(expected=True):
    with mock.patch.object(Loans, "accept", autospec=True, side_effect=Loans.accept) as accept:
        yield
    assert accept.called == expected


def run_cell(source, **names):
    """What it defines cannot be imported anywhere, and has no file."""
    namespace = {"__name__": "__main__", **names}
    exec(source, namespace)
    return namespace


def notebook_model(unlucky):
    source = """
def mix(number):
    if number == UNLUCKY:
        raise ValueError("unlucky")
    return number * 7919 % 1009

def transition(data, state, variable, decision):
    state[0] = 2 * state[0] + decision
    return mix(state[0])
"""
    transition = run_cell(source, UNLUCKY=unlucky)["transition"]
    return Model(root=[0], variables=21, domain=2, transition=transition)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
