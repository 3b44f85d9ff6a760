"""Lists what each use takes of each resource, and works out its charge at given prices.

The *tariff* also limits each price, so that the bound is valid and no sum overflows. A resource
that a solution may leave unused must not have a negative price.
"""

from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.stored import StoredDiagram
from ..native.jit import njit
from .fields import PricedFields, amount_used
from .members import sizes

_MOST_CHARGED = 1 << 58
"""The most that a path is charged, or a state refunded. With the gains, it stays within 2**60."""


class Tariff(NamedTuple):
    """A sparse matrix of uses by resources, with the limits on the prices.

    Use ``u`` takes ``amounts[i]`` of ``resources[i]``, for each ``i`` from ``starts[u]`` up to
    ``starts[u + 1]``.
    """

    starts: np.ndarray
    resources: np.ndarray
    amounts: np.ndarray
    supplies: np.ndarray
    """How much of each resource the root has."""
    portions: np.ndarray
    """For each resource, the most that one use takes. Prices are fitted for a portion each, which
    puts members and capacities on one scale."""
    lowest_prices: np.ndarray
    highest_prices: np.ndarray
    most_arcs: int
    """The most arcs on one path. The limits on prices allow for so many charges."""


def tariff_of(fields: PricedFields, uses: np.ndarray, most_arcs: int) -> Tariff:
    members = int(sizes(uses[:, fields.set_words]).sum())
    room = members + len(uses) * (len(fields.entries) - fields.members)
    starts, (resources, amounts) = np.zeros(len(uses) + 1, np.int64), np.zeros((2, room), np.int64)
    portions = np.ones(len(fields.entries), np.int64)
    _list_amounts(fields, uses, starts, resources, amounts, portions)
    most_resources = max(1, int(np.diff(starts).max()))
    exposure = most_resources * most_arcs * portions.astype(float)
    exposure += len(portions) * np.abs(fields.supplies.astype(float))
    highest = np.floor(_MOST_CHARGED / exposure)
    lowest = np.where(fields.may_be_left, 0.0, -highest)
    return Tariff(starts, resources, amounts, fields.supplies, portions, lowest, highest, most_arcs)


@njit
def _list_amounts(
    fields: PricedFields,
    uses: np.ndarray,
    starts: np.ndarray,
    resources: np.ndarray,
    amounts: np.ndarray,
    portions: np.ndarray,
) -> None:
    count = 0
    for use in range(len(uses)):
        for resource in range(len(portions)):
            amount = amount_used(fields, resource, uses[use])
            if amount:
                resources[count], amounts[count] = resource, amount
                portions[resource] = max(portions[resource], amount)
                count += 1
        starts[use + 1] = count


@njit
def fill_charges(tariff: Tariff, prices: np.ndarray, charges: np.ndarray) -> int:
    """Set what each use is charged, and return the price of all that the root has."""
    for use in range(len(charges)):
        charges[use] = 0
        for index in range(tariff.starts[use], tariff.starts[use + 1]):
            charges[use] += tariff.amounts[index] * prices[tariff.resources[index]]
    refund = 0
    for resource in range(len(prices)):
        refund += prices[resource] * tariff.supplies[resource]
    return refund


def allowed_price(tariff: Tariff, resource: int, wanted: float) -> int:
    """Return the price, cut to an integer that has the right sign and cannot overflow.

    NaN gives 0.
    """
    if wanted != wanted:
        return 0
    return int(max(tariff.lowest_prices[resource], min(wanted, tariff.highest_prices[resource])))


def allowed_prices(tariff: Tariff, prices: np.ndarray) -> np.ndarray:
    return prices.clip(tariff.lowest_prices.astype(int), tariff.highest_prices.astype(int))


@njit
def first_prices(tariff: Tariff, diagram: StoredDiagram) -> np.ndarray:
    """Return the prices from which the first fit starts.

    A required member starts at the best gain of an arc that uses it alone, and all else at 0.
    """
    best_gains = np.full(len(tariff.starts) - 1, DEAD)
    for arc, use in enumerate(diagram.labels):
        best_gains[use] = max(best_gains[use], diagram.gains[arc])
    prices = np.zeros(len(tariff.supplies), np.int64)
    for use, gain in enumerate(best_gains):
        if gain > DEAD and tariff.starts[use + 1] == tariff.starts[use] + 1:
            resource = tariff.resources[tariff.starts[use]]
            if tariff.lowest_prices[resource] < 0:
                prices[resource] = allowed_price(tariff, resource, float(gain))
    return prices
