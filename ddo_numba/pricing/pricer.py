"""Drives pricing: builds the relaxed diagram, and then strengthens its bound in rounds.

A *round* fits the prices, *trims* the arcs that cannot beat the incumbent, and splits nodes to
remove the *faults* of the best paths, which are repeated members and broken precedences. The better
the bound, the more arcs it removes, and so the more the diagram can afford to remember. A model
that prices only capacities has nothing to split by, and gets rounds of local prices instead.

``Pricer._work`` is the whole procedure, as a generator. The runtime advances it a step at a time,
in turns with the search, and hands each new ``table`` to the search.
"""

import warnings
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from ..diagram.priced import PricedTable, compile_lookups
from ..diagram.program import Program
from ..diagram.trail import Found
from ..errors import InputWarning, ModelError
from ..modelling.validation import INFINITY
from ..native.trial import give_up_trial
from ..search.incumbent import Incumbent
from .budget import Budget, CannotPrice
from .building import build_relaxation, survey
from .bundle import heaviest_planes, reach_of
from .claim import Claim, Fault
from .explanation import as_error
from .fitting import Fit, improve_prices, new_fit
from .prober import Prober
from .relaxation import Relaxation
from .repeats import Repeats
from .settings import BUNDLE_WORK, NODE_WORK, PROBE_WORK, SET_UP_WORK, WORK_A_CALL, Settings
from .splitting import Recall

# The model's claim (see claim.py) is tested on _FIRST_TEST_ARCS real arcs at first. Once the
# diagram's states are known, it is tested again, for _TEST_SHARE of the work done until then.
_FIRST_TEST_ARCS, _TEST_SHARE = 20_000, 0.05
# With nothing to do, pricing waits until better solutions have left only this part of the gap.
_WAKING_GAP = 0.9
# After a split that did not fit, none is tried until the diagram is down to this part of its arcs.
_RETRY_SIZE = 0.7
# With more arcs, a round is so long that the search gets a table after every trim.
_ARCS_WORTH_A_TABLE = 1 << 18
_MOST_POOR_LOCAL_ROUNDS = 2  # Each new table costs the search a pass over its fringe.
_MOST_GROWTH = 24  # A split gets room for at most so many times the arcs that there are.


class Progress(NamedTuple):
    """What a checkpoint keeps of pricing. It is only a hint: the bound holds whatever it says."""

    prices: np.ndarray
    kept: np.ndarray
    splits: np.ndarray
    """This and ``kept`` are the arrays that ``Repeats.saved`` returns."""


class Pricer:
    """Prices one model, in small steps. Call ``step`` while it ``has_work``.

    It reports each bound on the optimum to the incumbent, and leaves bounds on states in ``table``.
    ``progress`` is what an earlier run has saved, if there was one.
    """

    def __init__(
        self,
        program: Program,
        incumbent: Incumbent,
        settings: Settings,
        can_spare: Callable[[int], bool],
        progress: Progress | None = None,
    ) -> None:
        self._program, self._incumbent, self._settings = program, incumbent, settings
        self.budget = Budget(settings, can_spare)
        self.table: PricedTable | None = None
        """The latest table of bounds. It holds for every search whose floor is at least the
        incumbent's."""
        self.progress = progress
        self.status = "not used"
        """What has come of pricing, in the words of a result."""
        self.poor_rounds: int | None = None
        """How many rounds in a row have closed little of the gap. It is None before the first."""
        self.known_bound = INFINITY
        """The best bound so far. The caller lowers it to that of the search."""
        self._bound_before_round = self._plain_bound = INFINITY
        self._states_left = 0.0
        """About how many states the latest table leaves to the search, or 0 if it cannot tell."""
        self._wakes_above = -INFINITY - 1
        """The pricer has work only while the incumbent's floor is above this."""
        self._reach, self._arcs_that_failed = np.inf, np.inf
        self._fault: ModelError | None = None
        self._steps = self._work()

    @property
    def has_work(self) -> bool:
        return self._wakes_above < self._incumbent.floor < self._incumbent.bound

    @property
    def gap_closed(self) -> float:
        """The part of the plain search's gap that has been closed since the diagram was built."""
        floor, before = self._incumbent.floor, self._plain_bound
        if self.table is None or floor <= -INFINITY or before <= floor:
            return 0.0
        return (before - self._incumbent.bound) / (before - floor)

    @property
    def share(self) -> float:
        """Pricing's share of the work on a hard instance, where the search's share is 1."""
        settings = self._settings
        faded = settings.most_share * settings.fading ** -(self.poor_rounds or 0)
        return max(faded, settings.least_share)

    def step(self) -> None:
        """Work for some milliseconds. A false claim raises a ``ModelError``, now and ever after."""
        give_up_trial()  # Pricing is too slow as plain Python, so the solve must be compiled.
        try:
            if not self._fault:
                next(self._steps)
        except ModelError as error:
            self._fault = error
        except (CannotPrice, MemoryError) as reason:
            self._wakes_above = INFINITY
            if not self.table:
                is_memory = isinstance(reason, MemoryError)
                self.status = f"given up: {self.budget.short_of_memory() if is_memory else reason}"
        except StopIteration:  # An earlier step has raised something else.
            self._wakes_above = INFINITY
        if self._fault:
            raise self._fault

    def close(self) -> None:
        """Let go of the diagram and the table."""
        self._steps.close()
        self.table, self._wakes_above = None, INFINITY

    def _work(self) -> Generator[None, None, None]:
        relaxation = yield from self._build()
        repeats = Repeats(relaxation.members, self._settings)
        if self.progress:
            yield from self._restore(relaxation, repeats, self.progress)
        while True:
            fit = yield from self._fit(relaxation, repeats)
            self._judge_round(relaxation)
            if relaxation.suits_local_prices:
                break
            is_refined = yield from self._refine(relaxation, repeats, fit)
            is_unfinished = fit.steps >= self._settings.most_steps and not self.poor_rounds
            if not (is_refined or is_unfinished):
                yield from self._wait_for_better_solutions(relaxation)
        while True:
            if self._incumbent.floor > -INFINITY:  # Without a floor, no prices prune anything.
                yield from self._add_local_prices(relaxation)
            is_settled = (self.poor_rounds or 0) >= _MOST_POOR_LOCAL_ROUNDS
            if is_settled or self._states_left <= self._settings.states_worth_a_fit:
                yield from self._wait_for_better_solutions(relaxation)

    def _build(self) -> Generator[None, None, Relaxation]:
        """Build the relaxed diagram, and test the model's claim before and after exploring it."""
        prober = Prober(self._program)
        claim = Claim(prober)
        self.budget.spend(SET_UP_WORK)
        yield from self._test(claim, _FIRST_TEST_ARCS)
        explored, members = yield from survey(prober, self.budget)
        claim.expect_order(members)
        yield from self._test(claim, int(_TEST_SHARE * self.budget.spent / PROBE_WORK))
        relaxation = yield from build_relaxation(prober, explored, members, self.budget)
        del explored
        self._bound_before_round = self._plain_bound = self.known_bound
        yield from self._trim(relaxation)
        return relaxation

    def _test(self, claim: Claim, arcs: int) -> Iterator[None]:
        """Test the claim along the best path, and then along random ones, on about so many arcs."""
        best, last = self._incumbent.best, self.budget.spent + PROBE_WORK * arcs
        decisions = [decision for _, decision in best.path()] if isinstance(best, Found) else []
        while self.budget.spent < last:
            before = claim.arcs_seen
            violation = claim.test_path(decisions, WORK_A_CALL // PROBE_WORK)
            self.budget.spend(PROBE_WORK * (claim.arcs_seen - before))
            if violation and violation.fault == Fault.SHORT_OF_ROOM:
                raise CannotPrice("a state has too many decisions")
            if violation and violation.breaks_claim:
                raise as_error(violation, self._program)
            if violation:
                text = str(as_error(violation, self._program))
                warnings.warn(f"The search goes on without prices. {text}", InputWarning, 1)
                raise CannotPrice(text.partition(".\n")[0])
            decisions = []
            yield

    def _restore(
        self, relaxation: Relaxation, repeats: Repeats, progress: Progress
    ) -> Iterator[None]:
        """Take up a checkpoint's prices and repeat its splits, if they fit this diagram."""
        if progress.prices.shape == relaxation.prices.shape:
            relaxation.set_prices(progress.prices)
            yield from self._trim(relaxation)
            for recall in repeats.restored(progress.kept, progress.splits):
                yield from self._split(relaxation, repeats, recall)
            self._publish(relaxation)

    def _gap(self, relaxation: Relaxation) -> float:
        """Return how far the bound must fall for a proof, in the diagram's unit.

        While there is no solution, this is a guess.
        """
        step, floor = 1 << relaxation.unit.fine, self._incumbent.floor
        if floor <= -INFINITY:
            return abs(relaxation.value) / 2 + relaxation.tariff.most_arcs * step
        # Another thread may have just completed the proof.
        return float(max(0, relaxation.value - relaxation.goal(floor)) + step)

    def _fit(self, relaxation: Relaxation, repeats: Repeats) -> Generator[None, None, Fit]:
        """Fit the prices for one round, and trim the diagram every few steps."""
        settings, incumbent = self._settings, self._incumbent
        reach = settings.reach_regained * self._reach
        if self.poor_rounds is None:  # The first prices are far off, and slow to start moving.
            patience = settings.patience + int(settings.first_patience * len(relaxation.prices))
            settings = settings._replace(patience=patience)
        fit = new_fit(relaxation.tariff, relaxation.prices, self._gap(relaxation), reach, settings)
        fit.best_value = relaxation.value
        is_over = False
        while not is_over:
            last_step = min(fit.steps + settings.steps_a_trim, settings.most_steps)
            while fit.steps < last_step and not is_over:
                cost = relaxation.arcs + NODE_WORK * len(relaxation.diagram.starts) + BUNDLE_WORK
                first, steps = fit.steps, min(last_step - fit.steps, 1 + WORK_A_CALL // cost)
                fit.goal = relaxation.goal(incumbent.floor)
                is_over = improve_prices(fit, relaxation.diagram, steps, self._gap(relaxation))
                self.budget.spend((fit.steps - first) * cost)
                yield
            is_over = is_over or fit.steps >= settings.most_steps
            relaxation.set_prices(fit.best_prices)
            self.progress = Progress(relaxation.prices, *repeats.saved())
            yield from self._trim(relaxation)
            if is_over or relaxation.arcs > _ARCS_WORTH_A_TABLE:
                self._publish(relaxation)
                yield
        self._reach = reach_of(fit.bundle)
        return fit

    def _judge_round(self, relaxation: Relaxation) -> None:
        """Count the round as poor if it has closed too little of the gap."""
        floor, before, bound = self._incumbent.floor, self._bound_before_round, relaxation.bound
        gap = before - floor if floor > -INFINITY else abs(bound)
        is_poor = before - bound <= self._settings.worthwhile_closing * gap
        self.poor_rounds = (self.poor_rounds or 0) + 1 if is_poor else 0
        self._bound_before_round = self.known_bound = min(self.known_bound, bound)

    def _trim(self, relaxation: Relaxation) -> Iterator[None]:
        """Report the bound, and drop the arcs that cannot beat the incumbent.

        If the bound completes the proof, ``has_work`` turns false, and no further step is asked
        for.
        """
        self.status = "merged diagram" if relaxation.is_merged else "whole diagram"
        self._incumbent.prove(max(self._incumbent.floor, relaxation.bound))
        yield
        relaxation.trim(self._incumbent.floor)
        yield

    def _publish(self, relaxation: Relaxation) -> None:
        """Make a new table of bounds for the search."""
        table = relaxation.table()
        compile_lookups(table)  # The clock cannot stand still for two threads that compile at once.
        self.table = table

    def _add_local_prices(self, relaxation: Relaxation) -> Iterator[None]:
        """Do a round of local prices.

        It leaves the root's bound as it is, so it is judged by the states that it saves the search.
        """
        yield from self._trim(relaxation)
        floor, before = self._incumbent.floor, self._states_left or np.inf
        self._states_left = yield from relaxation.learn_local_prices(floor, self._gap(relaxation))
        is_poor = self._states_left > (1 - self._settings.worthwhile_closing) * before
        self.poor_rounds = (self.poor_rounds or 0) + 1 if is_poor else 0
        self._publish(relaxation)
        yield

    def _refine(
        self, relaxation: Relaxation, repeats: Repeats, fit: Fit
    ) -> Generator[None, None, bool]:
        """Split nodes to remove the faults of the fit's best paths.

        Return False if those have no faults, or if there is no room to remove any.
        """
        settings, is_refined = self._settings, False
        if relaxation.arcs > _RETRY_SIZE * self._arcs_that_failed:
            return False
        enough = settings.growth * relaxation.arcs + settings.small_arcs
        enough = min(enough, settings.most_refined_arcs // 4)
        planes = heaviest_planes(fit.bundle, settings.paths)
        paths, shares = fit.paths[planes], fit.bundle.shares[planes]
        for recall in repeats.remedies(paths, shares, lambda: relaxation.arcs < enough):
            if not (yield from self._split(relaxation, repeats, recall)):
                break
            is_refined = True
        return is_refined

    def _split(
        self, relaxation: Relaxation, repeats: Repeats, recall: Recall
    ) -> Generator[None, None, bool]:
        """Carry out one split and trim the result. Return False if it does not fit."""
        room = min(self._settings.most_refined_arcs, _MOST_GROWTH * relaxation.arcs)
        if not (yield from relaxation.refine(recall, self._incumbent.floor, room)):
            self._arcs_that_failed = relaxation.arcs
            return False
        repeats.note_done(recall)
        yield from self._trim(relaxation)
        return True

    def _wait_for_better_solutions(self, relaxation: Relaxation) -> Iterator[None]:
        """Have no work until the incumbent has closed a part of the gap, and then trim."""
        floor = relaxation.floor
        gap = relaxation.bound - floor if floor > -INFINITY else 0
        self._wakes_above = floor + int((1 - _WAKING_GAP) * gap)
        yield
        self._wakes_above = -INFINITY - 1
        yield from self._trim(relaxation)
