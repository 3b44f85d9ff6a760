"""The proximal bundle method, which minimises a convex function of prices.

Each evaluation gives a *plane* below the function. The next prices are those where the highest
plane is low, without being far from the *centre*: the last prices that were a clear improvement.
They come from the *mix*, a convex combination of the planes, whose shares also say which
evaluations matter near the optimum. A step goes from the centre against the mix's slope, times a
step size called the *reach*. Its *promise* is the decrease that the planes predict for it.
"""

import numpy as np

from ..diagram.nodes import Record
from ..native.jit import njit, njit_apart

# These were chosen on tours, routing, tardiness and knapsacks of 20 to 100 resources, by the steps
# that it takes to come within 1% of the best bound.
# The centre moves if a step keeps the share _WORTH_MOVING of its promise. The reach then grows by
# the factor _FURTHER, or by _MUCH_FURTHER if the step keeps more than the share _WELL_KEPT.
_WORTH_MOVING, _WELL_KEPT = 0.05, 1 / 3
_FURTHER, _MUCH_FURTHER = 1.05, 1.5
# A step that makes the value worse multiplies the reach by _NEARER to the power of its loss, which
# is counted in promises and capped at _MOST_OVERSHOOT.
_NEARER, _MOST_OVERSHOOT = 0.9, 4.0
# The mix is good enough once its planes' scaled heights differ by less than this.
_LEVEL = 1e-4
_EXCHANGES_A_PLANE = 8  # Mixing makes at most so many exchanges of shares for each plane.
_MOST_PINNINGS = 4  # One step mixes at most so many times, while the pinned prices keep changing.

_REACH, _PROMISE, _CENTRE_VALUE = 0, 1, 2  # These are the indices into ``Bundle.numbers``.


class Bundle(Record):
    """The state of the method. Its arrays have an entry for each plane, or for each price."""

    count: int
    """The number of planes. Once there is no room, a new one replaces the least useful."""
    slopes: np.ndarray
    intercepts: np.ndarray
    shares: np.ndarray
    """Each plane's weight in the mix. They add up to 1."""
    errors: np.ndarray
    """How far each plane is below the function at the centre."""
    heights: np.ndarray
    """For each plane, the derivative by its share of what ``_mix_planes`` minimises, over the
    reach."""
    products: np.ndarray
    """The dot product of each two slopes, over the prices that are not pinned."""
    centre: np.ndarray
    non_negative: np.ndarray
    pinned: np.ndarray
    """This is true for the non-negative prices that the next step sets to 0."""
    numbers: np.ndarray


def new_bundle(non_negative: np.ndarray, gap: float, reach: float, planes: int) -> Bundle:
    """Return an empty bundle with room for so many ``planes``.

    Its first step aims to gain ``gap``, but goes at most ``reach`` times the slope.
    """
    prices = len(non_negative)
    return Bundle(
        slopes=np.empty((planes, prices)),
        intercepts=np.empty(planes),
        shares=np.zeros(planes),
        errors=np.empty(planes),
        heights=np.empty(planes),
        products=np.zeros((planes, planes)),
        centre=np.zeros(prices),
        non_negative=non_negative,
        pinned=np.zeros(prices, bool),
        numbers=np.array([reach, gap, np.inf]),
    )


def reach_of(bundle: Bundle) -> float:
    return bundle.numbers[_REACH]


def promise_of(bundle: Bundle) -> float:
    """Return the decrease from the centre that the planes predict for the next prices."""
    return bundle.numbers[_PROMISE]


def heaviest_planes(bundle: Bundle, most: int) -> np.ndarray:
    """Return up to ``most`` planes of the mix, by falling share."""
    return np.argsort(-bundle.shares)[: min(most, np.count_nonzero(bundle.shares))]


@njit
def take_step(bundle: Bundle, prices: np.ndarray, value: float, slope: np.ndarray) -> int:
    """Learn the function's value and slope at ``prices``, and change those to the next to try.

    Returns the number of the new plane.
    """
    plane = _add_plane(bundle, slope, value - _dot(slope, prices))
    if bundle.count == 1:
        _set_centre(bundle, prices, value)
        first_reach = bundle.numbers[_PROMISE] / max(_dot(slope, slope), 1.0)
        bundle.numbers[_REACH] = min(reach_of(bundle), first_reach)
    else:
        _move_centre(bundle, prices, value)
    for other in range(bundle.count):
        at_centre = bundle.intercepts[other] + _dot(bundle.slopes[other], bundle.centre)
        bundle.errors[other] = bundle.numbers[_CENTRE_VALUE] - at_centre
    for _ in range(_MOST_PINNINGS):
        _mix_planes(bundle)
        if not _follow_mix(bundle, prices):
            break
    return plane


@njit(fastmath={"reassoc", "contract"})
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total


@njit_apart
def _add_plane(bundle: Bundle, slope: np.ndarray, intercept: float) -> int:
    plane = bundle.count if bundle.count < len(bundle.shares) else _free_a_plane(bundle)
    bundle.count = max(bundle.count, plane + 1)
    bundle.intercepts[plane], bundle.shares[plane] = intercept, bundle.count == 1
    for price in range(len(slope)):
        bundle.slopes[plane, price] = slope[price]
    _update_products(bundle, plane)
    return plane


def _free_a_plane(bundle: Bundle) -> int:
    """Return the number of a plane that may be overwritten.

    It is the lowest plane outside the mix. If all are in the mix, the two with the least shares are
    combined into one, which leaves the mix as it was.
    """
    shares, slopes, plane = bundle.shares, bundle.slopes, 0
    for other in range(1, len(shares)):
        is_lower = shares[other] == shares[plane] and bundle.errors[other] > bundle.errors[plane]
        if shares[other] < shares[plane] or is_lower:
            plane = other
    if shares[plane] > 0:
        heir = 1 if plane == 0 else 0
        for other in range(len(shares)):
            if other != plane and shares[other] < shares[heir]:
                heir = other
        shares[heir] += shares[plane]
        weight = shares[plane] / shares[heir]
        bundle.intercepts[heir] += weight * (bundle.intercepts[plane] - bundle.intercepts[heir])
        for price in range(slopes.shape[1]):
            slopes[heir, price] += weight * (slopes[plane, price] - slopes[heir, price])
        _update_products(bundle, heir)
    return plane


@njit
def _update_products(bundle: Bundle, plane: int) -> None:
    unpinned = np.empty(len(bundle.pinned))
    for price in range(len(unpinned)):
        unpinned[price] = 0.0 if bundle.pinned[price] else bundle.slopes[plane, price]
    for other in range(bundle.count):
        product = _dot(unpinned, bundle.slopes[other])
        bundle.products[plane, other] = bundle.products[other, plane] = product


def _move_centre(bundle: Bundle, prices: np.ndarray, value: float) -> None:
    """Move to these prices if they are good enough, and adapt the reach to how the step went."""
    numbers = bundle.numbers
    kept = (numbers[_CENTRE_VALUE] - value) / numbers[_PROMISE] if promise_of(bundle) > 0 else 0.0
    if kept >= _WORTH_MOVING:
        numbers[_REACH] *= _MUCH_FURTHER if kept > _WELL_KEPT else _FURTHER
        _set_centre(bundle, prices, value)
    elif kept < 0:
        numbers[_REACH] *= _NEARER ** min(-kept, _MOST_OVERSHOOT)


def _set_centre(bundle: Bundle, prices: np.ndarray, value: float) -> None:
    bundle.numbers[_CENTRE_VALUE] = value
    for price in range(len(prices)):
        bundle.centre[price] = prices[price]


@njit_apart
def _mix_planes(bundle: Bundle) -> None:
    """Choose the shares that minimise the mix's error plus half the reach times its squared slope.

    Each exchange moves weight from the plane of the mix with the greatest height to the plane with
    the least.
    """
    count, products, shares, heights = bundle.count, bundle.products, bundle.shares, bundle.heights
    for plane in range(count):
        error = bundle.errors[plane]
        for price in range(len(bundle.pinned)):
            if bundle.pinned[price]:
                error += bundle.slopes[plane, price] * bundle.centre[price]
        heights[plane] = error / reach_of(bundle) + _dot(shares[:count], products[plane])
    for _ in range(_EXCHANGES_A_PLANE * count):
        gaining, losing, lowest, highest = 0, 0, np.inf, -np.inf
        for plane in range(count):
            if heights[plane] < lowest:
                gaining, lowest = plane, heights[plane]
            if shares[plane] > 0 and heights[plane] > highest:
                losing, highest = plane, heights[plane]
        if highest - lowest < _LEVEL:
            break
        up, down = products[gaining], products[losing]
        curvature = max(up[gaining] + down[losing] - 2 * up[losing], 1e-9)
        moved = min((highest - lowest) / curvature, shares[losing])
        shares[gaining] += moved
        shares[losing] -= moved
        for plane in range(count):
            heights[plane] += moved * (up[plane] - down[plane])


@njit_apart
def _follow_mix(bundle: Bundle, prices: np.ndarray) -> bool:
    """Step from the centre against the mix's slope. Return whether that pinned or freed a price."""
    count, slopes = bundle.count, bundle.slopes
    promise, has_changed = _dot(bundle.shares[:count], bundle.errors), False
    for price in range(len(prices)):
        slope = 0.0
        for plane in range(count):
            slope += bundle.shares[plane] * slopes[plane, price]
        wanted = bundle.centre[price] - reach_of(bundle) * slope
        is_pinned = bundle.non_negative[price] and wanted < 0
        prices[price] = 0.0 if is_pinned else wanted
        promise += slope * (bundle.centre[price] - prices[price])
        if is_pinned != bundle.pinned[price]:
            bundle.pinned[price], has_changed = is_pinned, True
            for row in range(count):
                factor = -slopes[row, price] if is_pinned else slopes[row, price]
                for column in range(count):
                    bundle.products[row, column] += factor * slopes[column, price]
    bundle.numbers[_PROMISE] = promise
    return has_changed
