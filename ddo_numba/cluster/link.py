"""The connection to Dask. Once it is made, nothing here blocks: limits must work without it."""

import contextlib
import queue
import threading
import time
import uuid
import warnings
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError
from ..version import __version__

_CONNECT_SECONDS = 5
_CENSUS_SECONDS = 0.25


class Outcome(NamedTuple):
    """Of a task: its answer, its exception, or neither if it was lost."""

    future: Any
    answer: Any = None
    error: BaseException | None = None


def _guarded() -> Callable[..., Any]:
    """A nested function travels by value, so it runs where the package is missing or differs."""

    def call(version: str, name: str | None, *args: Any) -> Any:
        import importlib
        import pickle

        try:
            found = importlib.import_module("ddo_numba").__version__
        except ImportError:
            found = None
        if found != version:
            return f"has ddo-numba {found}" if found else "has no ddo-numba"
        if name is None:
            return None
        *shared, own = args
        task = importlib.import_module("ddo_numba.cluster.task")
        return getattr(task, name)(*shared, *pickle.loads(own))

    return call


class Link:
    def __init__(self, cluster: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a cluster needs Dask: install the extra named 'cluster'") from None
        if isinstance(cluster, str):
            try:
                client = distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
            except Exception as error:
                raise InputError(f"cannot reach a Dask scheduler at {cluster!r}: {error}") from None
            weakref.finalize(self, _close, client)
        elif isinstance(cluster, distributed.Client) and not cluster.asynchronous:
            client = cluster
        else:
            raise InputError("cluster must be an address, or a synchronous distributed.Client")
        self._client, self._killed = client, distributed.KilledWorker
        self._call = _guarded()
        self._errands: dict[str, threading.Thread] = {}
        self._census_due = 0.0
        self._outcomes: queue.SimpleQueue[Outcome] = queue.SimpleQueue()
        self.workers: dict[str, int] = {}
        """The threads of each worker, by address."""

    def _errand(self, name: str, action: Callable[[], Any]) -> bool:
        """Start an action aside, unless the last of its kind is still under way."""

        def attempt() -> None:
            with contextlib.suppress(Exception):  # A lost scheduler shows in the client's status.
                action()

        if name in self._errands and self._errands[name].is_alive():
            return False
        self._errands[name] = threading.Thread(target=attempt, name="ddo-numba link", daemon=True)
        self._errands[name].start()
        return True

    def refresh(self) -> None:
        if self._client.status != "running":
            raise InputError("the connection to the Dask scheduler is lost")
        if time.monotonic() > self._census_due:
            self._census_due = time.monotonic() + _CENSUS_SECONDS
            self._errand("census", lambda: setattr(self, "workers", self._client.nthreads()))

    def share(self, parcel: bytes) -> Any:
        """As a task, not scattered data, so that it outlives every worker that holds it."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(bytes, parcel, key=f"ddo-model-{uuid.uuid4().hex}")

    def submit(self, worker: str, name: str | None, *args: Any) -> Any:
        """Call a function of ``task.py`` on a worker. The last argument is the others, pickled."""
        key = f"ddo-{name or 'greet'}-{uuid.uuid4().hex}"
        future = self._client.submit(
            self._call, __version__, name, *args, key=key, workers=[worker]
        )
        future.add_done_callback(_collector(self._outcomes, self._killed))
        return future

    def broadcast(self, name: str, *args: Any) -> bool:
        """False if an earlier broadcast has not yet ended, so that this one was not sent."""
        run, call = self._client.run, self._call
        return self._errand("news", lambda: run(call, __version__, name, *args, on_error="ignore"))

    def cancel(self, future: Any) -> None:
        threading.Thread(target=_cancel, args=(future,), daemon=True).start()

    def next_outcome(self, seconds: float) -> Outcome | None:
        try:
            return self._outcomes.get(timeout=seconds)
        except queue.Empty:
            return None


def _collector(outcomes: "queue.SimpleQueue[Outcome]", killed: type) -> Callable[[Any], None]:
    def collect(future: Any) -> None:
        try:
            if future.status == "error":
                error = future.exception()
                outcomes.put(Outcome(future, error=None if isinstance(error, killed) else error))
            else:
                outcomes.put(Outcome(future, future.result(timeout=_CONNECT_SECONDS)))
        except BaseException:  # Cancelled, or its worker died with the result.
            outcomes.put(Outcome(future))

    return collect


def _cancel(future: Any) -> None:
    with contextlib.suppress(Exception):
        future.cancel()


def _close(client: Any) -> None:
    with contextlib.suppress(Exception):
        client.close(timeout=1)
