"""Tracks the workers as they come and go: which are fit, which have the model, and what each does.

A worker is *fit* if it has the same versions of Python and of this package. A *parcel* is a pickled
model, and a *token* names the search that it belongs to.
"""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..modelling.validation import INFINITY
from ..version import __version__
from .link import PYTHON, Link, Outcome
from .loans import Loan

_PARCEL_BYTES = 1 << 28
"""About this many bytes of parcels may be under way at once, since Dask's scheduler holds them."""
_PARCEL_SECONDS = 10.0
"""After this many seconds, a parcel that has not arrived no longer holds up the next."""


@dataclass
class Call:
    """A task that has not answered yet. It counts as taking a thread, however late it is."""

    worker: str
    sent: float
    token: str | None = None
    """This names the call's search. The greeting, which only checks versions, has no token."""
    loan: Loan | None = None
    """This is the loan that the task works on. A call with a token but no loan brings the model."""
    floor: int = -INFINITY
    """This is the last floor that the task was told."""
    recalled: bool = False


class Workers:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.calls: dict[Any, Call] = {}
        """This has the open calls by their Dask futures, the oldest first."""
        self.faults: dict[str, str] = {}
        """This says what is wrong with each unfit worker, by its address."""
        self._tokens: dict[str, str] = {}
        """This has the token of the model that each worker was last given."""
        self._any_fit = False

    def send(self, call: Call, name: str | None, *args: Any) -> None:
        try:
            self.calls[self._link.submit(call.worker, name, *args)] = call
        except Exception:
            # If the scheduler is lost, this raises a clearer error.
            self._link.refresh()
            raise

    def equip(self, token: str, parcel: bytes) -> None:
        """Send the model to the workers that lack it and are not known to be unfit.

        Each gets it from this process, since a silent worker could hold up a copy that came from
        it.
        """
        now, calls = self._link.now(), self.calls.values()
        bringing = {
            call.worker: call.sent for call in calls if call.token == token and not call.loan
        }
        room = 1 + _PARCEL_BYTES // len(parcel)
        room -= sum(now < sent + _PARCEL_SECONDS for sent in bringing.values())
        for worker in self._link.workers:
            served = self._tokens.get(worker) == token or worker in bringing
            if room > 0 and not served and worker not in self.faults:
                self.send(Call(worker, now, token), "equip", token, parcel)
                room -= 1

    def threads(self, token: str) -> Counter[str]:
        """Count the threads of each worker that has this model."""
        tokens = self._tokens
        return Counter({w: n for w, n in self._link.workers.items() if tokens.get(w) == token})

    def idle(self, token: str) -> list[str]:
        """List the workers that have this model, each once for every free thread that it has."""
        busy = Counter(call.worker for call in self.calls.values())
        return list((self.threads(token) - busy).elements())

    def silent_since(self, time: float) -> str | None:
        """Return the worker of the oldest open call, if that call was sent before ``time``."""
        oldest = next(iter(self.calls.values()), None)
        return oldest.worker if oldest and oldest.sent < time else None

    def ended(self, seconds: float) -> list[tuple[Call, Outcome]]:
        """Close and return the calls that have answered, or whose workers have left.

        If no answer has come, wait up to ``seconds`` for one.
        """
        link = self._link
        link.refresh()
        ended = [(self._close(o), o) for o in link.outcomes(seconds) if o.task in self.calls]
        lost = [Outcome(task) for task, c in self.calls.items() if c.worker not in link.workers]
        return ended + [(self._close(outcome), outcome) for outcome in lost]

    def _close(self, outcome: Outcome) -> Call:
        call = self.calls.pop(outcome.task)
        self._link.forget(outcome.task)
        if isinstance(outcome.answer, str):
            self.faults[call.worker] = outcome.answer
            self._tokens.pop(call.worker, None)
        elif call.token and outcome.answer is True:
            self._tokens[call.worker], self._any_fit = call.token, True
        elif outcome.answer is False:  # Other searches have crowded out our model.
            self._tokens.pop(call.worker, None)
        return call

    def refuse_faulty(self) -> None:
        """Raise ``InputError`` if a worker is unfit. The next ``solve`` checks the workers anew."""
        faults, self.faults = self.faults, {}
        for worker, fault in faults.items():
            raise InputError(f"the Dask worker {worker} {fault}; {_needed(fault)} is needed")

    def complain_of(self, worker: str) -> None:
        """Warn of an unfit worker that joined later, or raise if no worker has been fit."""
        if not self._any_fit and self._link.workers.keys() <= self.faults.keys():
            self.refuse_faulty()
        fault = self.faults[worker]
        message = f"the Dask worker {worker} {fault}, not {_needed(fault)}"
        warnings.warn(f"{message}: it stays idle", stacklevel=1)


def _needed(fault: str) -> str:
    return PYTHON if fault.startswith("has Python") else __version__
