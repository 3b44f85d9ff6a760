"""The workers as they come and go: which are fit, which have the model, and what each is doing."""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..modelling.validation import INFINITY
from ..version import __version__
from .link import PYTHON, Link, Outcome
from .loans import Loan

_PARCEL_BYTES = 1 << 28  # of the model's copies that are under way, and so in the scheduler
_PARCEL_SECONDS = 10.0  # after which a copy no longer holds up the next


@dataclass
class Call:
    """A task that has not answered. It keeps its thread, however late it is."""

    worker: str
    sent: float
    token: str | None = None
    """Of its search. The greeting that checks a version has none."""
    loan: Loan | None = None
    """A search's call without one brings the model."""
    floor: int = -INFINITY
    """The last that it was told."""
    recalled: bool = False


class Workers:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.calls: dict[Any, Call] = {}
        """By task, the oldest first."""
        self.faults: dict[str, str] = {}
        self._tokens: dict[str, str] = {}
        """The model that each worker was last given."""
        self._any_fit = False

    def send(self, call: Call, name: str | None, *args: Any) -> None:
        try:
            self.calls[self._link.submit(call.worker, name, *args)] = call
        except Exception:
            self._link.refresh()  # A lost scheduler has the better message.
            raise

    def equip(self, token: str, parcel: bytes) -> None:
        """Each gets the model from here. If it came from a peer, a silent one could keep it."""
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
        """Of the workers that have this model."""
        tokens = self._tokens
        return Counter({w: n for w, n in self._link.workers.items() if tokens.get(w) == token})

    def idle(self, token: str) -> list[str]:
        """A worker for each free thread."""
        busy = Counter(call.worker for call in self.calls.values())
        return list((self.threads(token) - busy).elements())

    def silent_since(self, time: float) -> str | None:
        oldest = next(iter(self.calls.values()), None)
        return oldest.worker if oldest and oldest.sent < time else None

    def ended(self, seconds: float) -> list[tuple[Call, Outcome]]:
        """The calls that have answered, if need be within so long, or whose workers have left."""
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
        """They are looked at again by the next ``solve``."""
        faults, self.faults = self.faults, {}
        for worker, fault in faults.items():
            raise InputError(f"the Dask worker {worker} {fault}; {_needed(fault)} is needed")

    def complain_of(self, worker: str) -> None:
        """A worker that joined later is an error only if the cluster has shown no better."""
        if not self._any_fit and self._link.workers.keys() <= self.faults.keys():
            self.refuse_faulty()
        fault = self.faults[worker]
        message = f"the Dask worker {worker} {fault}, not {_needed(fault)}"
        warnings.warn(f"{message}: it stays idle", stacklevel=1)


def _needed(fault: str) -> str:
    return PYTHON if fault.startswith("has Python") else __version__
