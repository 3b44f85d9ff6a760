"""Several subproblems in one call give what they would give in a call each."""

import pytest

from ddo_numba.diagram.program import Program
from ddo_numba.diagram.record import BOUND, CUTSETS, LINK, RELAXED, RESTRICTED, SPLIT, Rules
from ddo_numba.diagram.request import Request
from ddo_numba.diagram.trail import Batch, path_to
from ddo_numba.search.search import root_of

from ..invariants import outcome_of, workspace_for
from ..naive import Naive
from ..small_models import random_knapsack


def subproblems(batches):
    """List the batches' rows in a form that can be compared, with the path in place of the link."""
    return sorted(
        (path_to(batch.trail, row[LINK]), row[:LINK], row[LINK + 1 :])
        for batch in batches
        for row in batch.rows.tolist()
    )


@pytest.fixture(params=range(3))
def scene(request):
    """Return a workspace, the subproblems at depth 6 as a block and one by one, and the optimum."""
    model = random_knapsack(15, request.param)
    workspace = workspace_for(program := Program(model))
    (block,) = outcome_of(workspace, Request(SPLIT, root_of(program), 100, split_at=6)).cutset
    alone = [[Batch(row[None], 6, block.bound, block.trail)] for row in block.rows]
    return workspace, [block], alone, Naive(model).optimum()


@pytest.mark.parametrize(("kind", "cutset"), [(SPLIT, "lel"), *((RELAXED, c) for c in CUTSETS)])
def test_the_cutsets_are_the_same(scene, kind, cutset):
    workspace, block, alone, optimum = scene
    workspace.diagram.rebind("rules", Rules(CUTSETS[cutset]))
    workspace.diagram.incumbent[0] = optimum
    each = [outcome_of(workspace, Request(kind, root, 3)) for root in alone]
    together = outcome_of(workspace, Request(kind, block, 3, one_by_one=True))

    assert subproblems(together.cutset) == subproblems(b for one in each for b in one.cutset)
    left_open = [root[0] for root, one in zip(alone, each, strict=True) if one.cutset]
    assert subproblems(together.open_roots) == subproblems(left_open) != []
    assert len({batch.depth for batch in together.cutset}) == len(together.cutset)
    for batch in together.cutset:
        bounds = batch.rows[:, BOUND].tolist()
        assert bounds == sorted(bounds, reverse=True) and bounds[0] == batch.bound


def test_the_best_solution_of_all_is_kept(scene):
    workspace, block, _, optimum = scene
    together = outcome_of(workspace, Request(RESTRICTED, block, 1000, one_by_one=True))
    assert together.exact and together.solution.value == optimum
    assert len(together.solution.path()) == 15
    assert not outcome_of(workspace, Request(RESTRICTED, block, 1, one_by_one=True)).exact
