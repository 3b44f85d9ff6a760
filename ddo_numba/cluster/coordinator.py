"""Runs the main search in place of ``Team.run``: here while that is better, else on the workers."""

import logging
import sys
from collections.abc import Generator
from typing import Any

from ..runtime.resources import Resources
from ..runtime.threads import Team
from ..search.default.strategy import DefaultStrategy
from ..search.search import Search
from .lending import Lending
from .link import Link
from .workers import Call, Workers

_TICK = 0.02
_FIRST_ANSWER, _NEXT_ANSWER = 10.0, 1.0  # seconds that the start waits for greetings
_OWN_STATES = 5_000  # searched here first: they make a fringe, and may be all that it takes
_RECURRING = 0.4  # the share of states above which machines would mostly repeat each other
_BRIEF = 2.0  # seconds; a shorter search asks for no more workers, and a shorter wait is not told
_DOUBLING = 10.0  # seconds without a worker, after which we ask for twice as many
_SILENT = 120.0

_log = logging.getLogger("ddo_numba")


class Coordinator:
    def __init__(self, cluster: Any, resources: Resources) -> None:
        self._link, self._resources = Link(cluster), resources
        self._workers = Workers(self._link)
        self._lending: Lending | None = None
        self._staffed = self._link.now()
        """When there last was a worker, or no need of one."""
        self._kept = False
        """Whether the search is here because its states recur."""
        self._said: set[str] = set()

    def meet_workers(self) -> Generator[None, None, None]:
        """Refuse a wrong version before a long preparation. Later workers are checked later."""
        link, workers = self._link, self._workers
        if self._lending:
            workers.faults.clear()
            return
        greeted: set[str] = set()
        deadline = link.now() + _FIRST_ANSWER
        while link.now() < deadline:
            if self._resources.stop:
                yield
            counted = link.counted
            for worker in link.workers.keys() - greeted:
                greeted.add(worker)
                workers.send(Call(worker, link.now()), None)
            if counted and not workers.calls:
                break
            if workers.ended(_TICK):
                deadline = link.now() + _NEXT_ANSWER
            workers.refuse_faulty()

    def run(self, team: Team, states: int | None) -> Generator[None, None, None]:
        """As ``Team.run``."""
        search, resources = team.search, self._resources
        last_state = sys.maxsize if states is None else search.states + states
        if not self._lending or self._lending.team is not team:
            self._lending = Lending(team, self._link, self._workers)
        lending, self._staffed = self._lending, self._link.now()
        while not team.finished() and search.states < last_state:
            if resources.stop:
                yield
                self._staffed = self._link.now()
            elif not lending.loans.open and self._stays_here(search):
                self._link.stop_wishing()
                yield from team.run(min(last_state - search.states, 1 + search.states // 2))
                self._staffed = self._link.now()
            elif resources.tally.nodes >= resources.last_node:
                resources.stop.halt("node_limit")
            else:
                lending.step()
                self._ask_for_workers(lending)
        if team.finished():
            self.rest()
            self._lending = None

    def rest(self) -> None:
        """The tasks end, and an adaptive cluster may shrink. Their reports wait for ``run``."""
        self._link.stop_wishing()
        if self._lending:
            self._lending.recall_all()

    def _stays_here(self, search: Search) -> bool:
        if search.states < _OWN_STATES or search.fringe.held:  # Our own diagrams are under way.
            return True
        share = _recurring_share(search)
        # A search that has left learns no more of its share, so a dip must not send it away.
        self._kept = share > (0 if self._kept else _RECURRING)
        if share:
            outcome = (
                "The search stays on this machine."
                if self._kept
                else "They will repeat some of each other's work, so one machine may be faster."
            )
            reason = f"{share:.0%} of the states recur, and a cluster's workers share no cache."
            self._say(outcome, f"{reason} {outcome}")
        return self._kept

    def _ask_for_workers(self, lending: Lending) -> None:
        link = self._link
        threads, now = sum(link.workers.values()), link.now()
        if not threads:  # Dask cancels a queued job that has more workers than it needs.
            link.wish_for(int(2 ** min((now - self._staffed) / _DOUBLING, 8)))
        elif lending.age > _BRIEF and not lending.hungry:
            link.wish_for(max(2 * threads, 4))
        if threads:
            self._staffed = now
            self._said.discard("waiting")
        elif now > self._staffed + _BRIEF:
            self._say("waiting", "The Dask cluster has no workers; waiting for some.")
        if worker := self._workers.silent_since(now - _SILENT):
            self._say(
                worker,
                f"The Dask worker {worker} has not answered for {_SILENT:.0f} s. It may be "
                "compiling, or paused for lack of memory. Its work goes to any other that is free.",
            )

    def _say(self, topic: str, message: str) -> None:
        """Once, and at a level that a notebook shows."""
        if topic not in self._said:
            self._said.add(topic)
            _log.warning(message)


def _recurring_share(search: Search) -> float:
    """Zero for a search that keeps no cache, and so has none to lose."""
    strategy = search.strategy
    if isinstance(strategy, DefaultStrategy) and strategy.layers.recurring:
        return strategy.layers.redundancy
    return 0
