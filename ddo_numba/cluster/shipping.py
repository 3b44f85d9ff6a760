"""Defines what travels between the coordinator and the workers.

A worker gets the model once. After that, an ``Order`` brings it subproblems, and a ``Report``
returns what remains of them. All of it travels by value. The paths that lead to the subproblems
stay with the coordinator: an order only numbers its subproblems, and ``graft`` joins the reported
decisions to the old paths.
"""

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
"""A task may run for this multiple of the seconds in its order."""


class Order(NamedTuple):
    """The subproblems of one loan, with the value to beat and the limits of the task."""

    name: str
    rows: np.ndarray
    """Each row is a subproblem. Its link is its number within this order."""
    depths: np.ndarray
    floor: int
    seconds: float
    node_limit: int | None


class Report(NamedTuple):
    """The outcome of an order. ``rows`` and ``depths`` are the new open subproblems."""

    steps: np.ndarray
    """This is the tree of the task's decisions. A step with no parent stands for a subproblem of
    the order, and has that one's number as its decision."""
    rows: np.ndarray
    depths: np.ndarray
    untouched: np.ndarray
    """These are the numbers of the order's subproblems that are still open as they were."""
    solution: tuple[int, int] | None
    """If the task found a solution, this has its value and the index of its last step."""
    floor: int
    """The task has pruned all that could not beat this value."""
    work: Tally


def pack_model(model: Model, options: Options, prices: PricedTable | None) -> bytes:
    """Pickle a model for the workers, with the options and the table of prices.

    Functions from the user's own files go along, since the workers cannot import them.
    """
    try:
        return dumps_by_value((with_records(model.replace(decode=None)), options, prices))
    except Exception as error:
        raise ModelError(f"the model cannot be sent to the workers: {error}") from None


def stack(batches: list[Batch], columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of all the batches, and their depths. A batch's bound caps its rows'."""
    rows = np.concatenate([np.zeros((0, columns), np.int64), *(batch.rows for batch in batches)])
    depths, rows[:, BOUND] = depths_and_bounds(batches)
    return rows, depths


def _owners(sent: list[Batch]) -> np.ndarray:
    """Return the index of the batch that each subproblem of an order came from."""
    return np.repeat(np.arange(len(sent)), [len(batch.rows) for batch in sent])


def graft(steps: np.ndarray, sent: list[Batch]) -> Trail:
    """Join a report's steps to the trails of the subproblems that were sent.

    The new trail keeps alive only those of the old ones that it needs.
    """
    links = np.concatenate([batch.rows[:, LINK] for batch in sent])
    steps = steps.copy()
    roots = np.flatnonzero(steps[:, PARENT] < 0)
    numbers = steps[roots, DECISION]
    needed, origins = np.unique(_owners(sent)[numbers], return_inverse=True)
    steps[roots, PARENT], steps[roots, DECISION] = -1 - origins, links[numbers]
    return Trail(steps, [sent[at].trail for at in needed])


def pick(numbers: np.ndarray, sent: list[Batch]) -> list[Batch]:
    """Return the sent subproblems that have these numbers, in their old batches and order."""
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
