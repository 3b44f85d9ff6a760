"""Applies the rules until none does, then tries folds that first make the graph larger."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import Preparation, njit

from ...common.keeping import keep_joined
from ...common.short_calls import WORK_A_CALL
from ..adjacency import CACHED_VERTICES
from .editing import (
    MOST_NEAR,
    Editable,
    begin_trial,
    editable,
    end_trial,
    is_filling_up,
    pop,
    with_room,
)
from .folding import fold
from .lifting import Kernel, kernel_of
from .rules import drop_dominated, drop_unconfined, merge_twins, survey, take_heavy

_EDGES_A_VERTEX = 12  # that one vertex fewer is worth
_SMALL_DEGREE = 2  # The first pass keeps to these, whose folds add no edges.
_GROWTHS = (0, 2, 6, 16)  # the vertices that a trial's first fold may add, round by round
_TRIAL_EDGES = 64  # that it may add for each
_TRIAL_DEGREE = 16  # Above it, the neighbours have too many independent sets.
_TRIAL_WORK = 1 << 17
_PATIENCE = 1 << 22  # the work that a round of trials may spend with no success
_WORK_A_SUCCESS = 1 << 18  # that each success adds to it
_LEAST_WORK = 1 << 24  # between two checkpoints
_WORK_A_STEP = (
    WORK_A_CALL // 4
)  # The rules count an entry of a list, which takes several operations.

_STAGES = [(_SMALL_DEGREE, 0), (MOST_NEAR, 0)]
"""The most neighbours of a vertex that is checked, and the round of trials or 0."""
for _level in range(1, len(_GROWTHS) + 1):
    _STAGES += [(MOST_NEAR, _level), (MOST_NEAR, 0)]


class Progress(NamedTuple):
    kernel: Kernel
    stage: int = 0
    vertex: int = 0
    """The next of the stage's pass."""

    @property
    def finished(self) -> bool:
        return self.stage == len(_STAGES)

    def keep(self, context: Preparation) -> Generator[None, None, None]:
        """In one array, so that a checkpoint has all of it or none."""
        return keep_joined(context, "kernel", [self.stage, self.vertex], *self.kernel.pieces())

    @staticmethod
    def recalled(context: Preparation) -> Generator[None, None, "Progress | None"]:
        if (kept := context.recall("kernel")) is None:
            return None
        return Progress((yield from Kernel.unpacked(kept[2:])), *kept[:2].tolist())


def advanced(progress: Progress) -> Generator[None, None, Progress]:
    """Do the work between two checkpoints. A pass is repeated for as long as it pays.

    Vertices that are still on the stack at the end wait for a later pass.
    """
    kernel, stage, vertex = progress
    graph, most_work = (yield from editable(kernel.graph)), _LEAST_WORK + kernel.graph.extent
    now, place = graph.status["now"], np.array([vertex, _PATIENCE])
    before = int(now["vertices"])
    step = _WORK_A_STEP // 4 if before > CACHED_VERTICES else _WORK_A_STEP
    while stage < len(_STAGES) and graph.status["work"] < most_work:
        if not _work(graph, place, step, *_STAGES[stage]):
            paid = place[1] > 0 and 100 * (before - now["vertices"]) > before
            stage, before = stage + (not paid), int(now["vertices"])
            place[:] = 0, _PATIENCE
        graph = yield from with_room(graph)
        yield
    inner = yield from kernel_of(graph, len(kernel.names))
    return Progress(
        (yield from kernel.then(inner)), stage, int(np.searchsorted(inner.names, place[0]))
    )


@njit
def _check(graph: Editable, vertex: int, degree: int) -> None:
    """Apply the first rule that does, the cheapest first."""
    record = graph.vertices[vertex]
    if not record.alive or record.degree > degree < MOST_NEAR:
        return
    if take_heavy(graph, vertex):
        return
    surveyed = record.degree <= degree and survey(graph, vertex)
    if surveyed and (drop_dominated(graph, vertex) or fold(graph, vertex, -1, _EDGES_A_VERTEX)):
        return
    if degree == MOST_NEAR and not drop_unconfined(graph, vertex):
        merge_twins(graph, vertex)


@njit
def _work(graph: Editable, progress: np.ndarray, work: int, degree: int, level: int) -> bool:
    """Do some of a pass. ``progress`` is its next vertex and its credit. True if there is more."""
    status = graph.status
    last = status.work + work
    while status.work < last and not is_filling_up(graph):
        status.work += 1
        if status.top >= 0:
            _check(graph, pop(graph), degree)
            continue
        vertex, before = progress[0], status.work
        if vertex == status.now.named or progress[1] <= 0 or status.now.vertices == 0:
            return False
        progress[0] += 1
        if level == 0:
            _check(graph, vertex, degree)
        elif graph.vertices[vertex].alive and graph.vertices[vertex].tried < level:
            graph.vertices[vertex].tried = level
            progress[1] += _WORK_A_SUCCESS * try_fold(graph, vertex, _GROWTHS[level - 1])
            progress[1] -= status.work - before
    return True


@njit
def try_fold(graph: Editable, vertex: int, growth: int) -> bool:
    """Fold although the graph grows, apply the rules, and undo it all unless the graph shrank."""
    status = graph.status
    if graph.vertices[vertex].degree > _TRIAL_DEGREE or not survey(graph, vertex):
        return False
    begin_trial(graph)
    last = status.work + _TRIAL_WORK
    fold(graph, vertex, growth, _TRIAL_EDGES)
    while status.top >= 0 and status.work < last:
        _check(graph, pop(graph), MOST_NEAR)
    fewer = status.before.vertices - status.now.vertices
    accepted = _EDGES_A_VERTEX * fewer > status.now.edges - status.before.edges
    end_trial(graph, accepted)
    return accepted
