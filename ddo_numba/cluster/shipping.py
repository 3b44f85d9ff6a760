"""What travels: a model once, then subproblems out and what remains of them back. All by value."""

from typing import NamedTuple

import numpy as np

from ..diagram.priced import PricedTable
from ..diagram.record import BOUND, DECISION, LINK, PARENT
from ..diagram.trail import Batch, Trail
from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.validation import with_records
from ..native.pickling import dumps_by_value
from ..search.decision_tree import depths_and_bounds
from ..search.options import Options
from ..search.tally import Tally

OVERTIME = 1.5
"""A task may take so many times its seconds."""


class Order(NamedTuple):
    name: str
    rows: np.ndarray
    """Each subproblem's link is its own number."""
    depths: np.ndarray
    floor: int
    seconds: float
    node_limit: int | None


class Report(NamedTuple):
    steps: np.ndarray
    """A step with no parent is the subproblem of the order that its decision names."""
    rows: np.ndarray
    depths: np.ndarray
    untouched: np.ndarray
    """The numbers of the order's subproblems that are still open as they were."""
    solution: tuple[int, int] | None
    """A value, and its last step."""
    floor: int
    """What it has pruned by."""
    work: Tally


def pack_model(model: Model, options: Options, prices: PricedTable | None) -> bytes:
    """Functions from the user's own files go along, since the workers cannot import them."""
    try:
        return dumps_by_value((with_records(model.replace(decode=None)), options, prices))
    except Exception as error:
        raise ModelError(f"the model cannot be sent to the workers: {error}") from None


def stack(batches: list[Batch], columns: int) -> tuple[np.ndarray, np.ndarray]:
    """All the rows, each bound by its batch's bound too, and their depths."""
    rows = np.concatenate([np.zeros((0, columns), np.int64), *(batch.rows for batch in batches)])
    depths, rows[:, BOUND] = depths_and_bounds(batches)
    return rows, depths


def _owners(sent: list[Batch]) -> np.ndarray:
    return np.repeat(np.arange(len(sent)), [len(batch.rows) for batch in sent])


def graft(steps: np.ndarray, sent: list[Batch]) -> Trail:
    """A report's steps, joined to the trails of the subproblems that were sent. It keeps alive
    only those that it needs."""
    links = np.concatenate([batch.rows[:, LINK] for batch in sent])
    steps = steps.copy()
    roots = np.flatnonzero(steps[:, PARENT] < 0)
    numbers = steps[roots, DECISION]
    needed, origins = np.unique(_owners(sent)[numbers], return_inverse=True)
    steps[roots, PARENT], steps[roots, DECISION] = -1 - origins, links[numbers]
    return Trail(steps, [sent[at].trail for at in needed])


def pick(numbers: np.ndarray, sent: list[Batch]) -> list[Batch]:
    """Those of the subproblems that were sent, in their old batches and order."""
    ends = np.cumsum([len(batch.rows) for batch in sent])
    wanted = np.zeros(ends[-1], bool)
    wanted[numbers] = True
    counts = np.bincount(_owners(sent)[wanted], minlength=len(sent))
    picked = []
    for batch, end, count in zip(sent, ends.tolist(), counts.tolist(), strict=True):
        if count == len(batch.rows):
            picked.append(batch)
        elif count:
            rows = batch.rows[wanted[end - len(batch.rows) : end]]
            bound = min(batch.bound, int(rows[:, BOUND].max()))
            picked.append(Batch(rows, batch.depth, bound, batch.trail))
    return picked
