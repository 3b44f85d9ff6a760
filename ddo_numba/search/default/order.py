"""Which subproblems come first."""

from ..fringe import Order

_BEST_FIRST_BYTES = 1 << 24  # a larger fringe is worked off depth first


def choose_order(current: Order, fringe_bytes: int, by_layers: bool, keep_small: bool) -> Order:
    if keep_small:
        return "deepest"
    if by_layers:
        return "shallowest"
    crowded = fringe_bytes > _BEST_FIRST_BYTES / (4 if current == "deepest" else 1)
    return "deepest" if crowded else "best"
