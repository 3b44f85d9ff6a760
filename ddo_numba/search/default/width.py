"""How wide a split diagram is, and how many roots it gets."""

from .layers import CALL_CHILDREN, Layers

_LAYER_BYTES = 1 << 20  # the children of a block stay in a core's cache
WIDEST_LAYER_BYTES = 1 << 21
_PART_BYTES = 1 << 22  # of a layer that is searched whole: some milliseconds of work
_FEWEST_PARTS = 4  # of such a layer, for the threads
_DESCENT_BYTES = 1 << 27  # what one descent to the last layer may leave in the fringe
_BORROWED_WIDTH = 512  # keeps small what a task has to send back


def choose_width(layers: Layers, states: int, borrowed: bool) -> int:
    """Narrow at first, so that an easy instance is not searched with a poor incumbent."""
    width = min(32 + states / 32, _LAYER_BYTES / layers.fan_out / layers.node_bytes)
    return int(max(32, min(width, _BORROWED_WIDTH) if borrowed else width))


def widest_descent(layers: Layers, variables: int, fringe_bytes: int, memory: float) -> int:
    """Most descents end early, so the worst case counts in full only once the fringe is large."""
    crowded = fringe_bytes > layers.allowance / 2
    room = min(layers.allowance if crowded else _DESCENT_BYTES, memory / 16)
    return max(1, int(room / layers.fan_out / layers.row_bytes / (variables + 1)))


def most_roots(layers: Layers, depth: int, size: int = WIDEST_LAYER_BYTES) -> int:
    fan_out = layers.fan_outs.get(depth) or layers.fan_outs.get(depth - 1, 1)
    return 1 + layers.children_in(size) // fan_out


def part_of_layer(layers: Layers, depth: int, open_nodes: int, width: int) -> int:
    """A part should take at least as long as Python's share in it."""
    worthwhile = int(CALL_CHILDREN / layers.fan_out)
    wanted = max(open_nodes // _FEWEST_PARTS, width, worthwhile)
    return min(most_roots(layers, depth, _PART_BYTES), wanted)
