"""Fits the prices, so that the best priced path is as poor, and the bound as tight, as can be.

The bound is a convex function of the prices. Each step finds the best priced path, whose value is
the bound and whose leftover resources are a subgradient. From these, the bundle method
(``bundle.py``) proposes the next prices.
"""

import numpy as np

from ..diagram.nodes import Record
from ..diagram.stored import StoredDiagram, best_arc, fill_below, node_count
from ..native.jit import njit
from .bundle import Bundle, new_bundle, promise_of, take_step
from .exploration import NO_USE
from .settings import Settings
from .tariff import Tariff, allowed_price, fill_charges


class Fit(Record):
    """One run of the bundle method. The diagram may lose arcs between two steps."""

    tariff: Tariff
    settings: Settings
    bundle: Bundle
    root: int
    """The node whose ways on are bounded."""
    goal: int
    """A bound below this completes the proof."""
    steps: int
    best_value: int
    """The least bound on the root's paths so far. ``best_prices`` gave it."""
    best_prices: np.ndarray
    recent_values: np.ndarray
    """The best value after each of the last steps, in a ring."""
    paths: np.ndarray
    """For each plane of the bundle, the uses along its path, filled up with ``NO_USE``."""
    wanted: np.ndarray
    """The bundle's next prices, which are real, and are for one of ``Tariff.portions`` each."""
    prices: np.ndarray
    charges: np.ndarray
    slope: np.ndarray


def new_fit(
    tariff: Tariff, prices: np.ndarray, gap: float, reach: float, settings: Settings
) -> Fit:
    """Return a fit that starts from ``prices``. The caller sets ``best_value`` to their bound."""
    return Fit(
        tariff=tariff,
        settings=settings,
        bundle=new_bundle(tariff.lowest_prices == 0, gap, reach, settings.planes),
        best_prices=prices.copy(),
        recent_values=np.full(settings.patience, np.inf),
        paths=np.empty((settings.planes, tariff.most_arcs), np.int32),
        wanted=prices * tariff.portions.astype(float),
        prices=prices.copy(),
        charges=np.empty(len(tariff.starts) - 1, np.int64),
        slope=np.empty(len(prices)),
    )


@njit
def improve_prices(fit: Fit, diagram: StoredDiagram, steps: int, gap: float) -> bool:
    """Take up to so many steps. Return True once the bound is below the goal, or has settled."""
    below = np.empty(node_count(diagram), np.int64)
    tariff, prices = fit.tariff, fit.prices
    for _ in range(steps):
        for resource in range(len(prices)):
            wanted = fit.wanted[resource] / tariff.portions[resource]
            prices[resource] = allowed_price(tariff, resource, wanted)
            fit.wanted[resource] = float(prices[resource]) * tariff.portions[resource]
        refund = fill_charges(tariff, prices, fit.charges)
        fill_below(diagram, fit.charges, below)
        value = below[fit.root] + refund
        if value < fit.best_value:
            fit.best_value = value
            for resource in range(len(prices)):
                fit.best_prices[resource] = prices[resource]
        path = _best_path(diagram, fit.charges, below, fit.root, fit.paths.shape[1])
        _fill_slope(tariff, path, fit.slope)
        plane = take_step(fit.bundle, fit.wanted, float(value), fit.slope)
        for position in range(len(path)):
            fit.paths[plane, position] = path[position]
        fit.steps += 1
        if value < fit.goal or _has_settled(fit, gap):
            return True
    return False


def _has_settled(fit: Fit, gap: float) -> bool:
    """Return whether the next step promises little, and the last few have gained little."""
    promise, window = promise_of(fit.bundle), len(fit.recent_values)
    gained = fit.recent_values[fit.steps % window] - fit.best_value
    fit.recent_values[fit.steps % window] = fit.best_value
    gap = min(gap, fit.best_value - fit.goal)
    is_stalled = gained < fit.settings.stalled * gap
    return not promise > 0 or (is_stalled and promise < fit.settings.settled * gap)


def _best_path(
    diagram: StoredDiagram, charges: np.ndarray, below: np.ndarray, root: int, most_arcs: int
) -> np.ndarray:
    """Return the uses along the best priced path from ``root``, padded with ``NO_USE``."""
    path, node = np.empty(most_arcs, np.int32), root
    for position in range(most_arcs):
        path[position] = NO_USE
        if node < node_count(diagram) - 1:
            arc = best_arc(diagram, charges, below, node)
            path[position], node = diagram.labels[arc], diagram.heads[arc]
    return path


def _fill_slope(tariff: Tariff, path: np.ndarray, slope: np.ndarray) -> None:
    """Set ``slope`` to the subgradient: how many portions of each resource the path leaves."""
    for resource in range(len(slope)):
        slope[resource] = tariff.supplies[resource]
    for use in path:
        for index in range(tariff.starts[use], tariff.starts[use + 1]):
            slope[tariff.resources[index]] -= tariff.amounts[index]
    for resource in range(len(slope)):
        slope[resource] /= tariff.portions[resource]
