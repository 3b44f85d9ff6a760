"""What the jobs that follow a proof of the optimum have in common."""

from collections.abc import Generator

from ..diagram.program import Program, rounded_gains
from ..diagram.trail import Found
from ..errors import ModelError
from ..modelling.model import Model
from ..search.incumbent import Offered
from .context import Context
from .findings import Findings
from .job import Job
from .quick_start import QuickStart


class FollowingJob(Job):
    """It shares the problem, the clock and the resources of the first job."""

    def __init__(self, first: Job) -> None:
        super().__init__(first.problem, first.options, first.resources)
        self.clock, self.first = first.clock, first
        self.findings = Findings(self.problem, self.resources, self.clock)
        self.incumbent = self.findings.incumbent
        self.quick_start = QuickStart(self.clock, self.resources, every_run=True)
        self.quick_start.is_possible &= not first.cluster

    def _start_over(self, given: Found | Offered | None) -> None:
        self._free_pricing()
        self._forget_search()
        self.incumbent = self.findings.start_again()

    def complete_program(self) -> Generator[None, None, Program]:
        """Of a model that keeps every solution. The first search's may have left many out."""
        first, aside = self.first, Findings(self.problem, self.resources, self.clock)
        if best := first.incumbent.best:
            aside.evaluate_and_offer(first.findings.entries(best))
        context = Context(aside, self.options, self.resources, _no_main_search)
        model = yield from self.problem.prepare_for_solutions(context)
        self.findings.model = model = model or first.findings.plain
        return self.resources.program(model)

    def check_optimum(self, best: int | None) -> None:
        """The best path of an exact diagram must agree with the first search, up to rounding."""
        assert self.findings.model
        optimum, number = self.first.incumbent.value, self.first.findings.number
        if best is None or abs(best - optimum) > rounded_gains(self.findings.model):
            found = "no such solution" if best is None else f"a solution of {number(best)}"
            raise ModelError(
                f"the search proved the optimum {number(optimum)}, but the exact diagram has "
                f"{found}. A bound, a merge or a claim of dominance is false: try check_model"
            )


def _no_main_search(model: Model, states: int) -> Generator[None, None, None]:
    raise ModelError("prepare_for_solutions has no main search to advance")
