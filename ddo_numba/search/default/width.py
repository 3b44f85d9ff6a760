"""Chooses how wide a split diagram is, and how many roots it gets.

A wide diagram spreads Python's cost over many states, and finds more duplicates. A narrow one
reaches solutions sooner, stays in a core's cache, and leaves less in the fringe.
"""

from . import settings
from .layers import Layers


def choose_width(layers: Layers, states: int, borrowed: bool) -> int:
    """Return a width that grows with the work so far, until a layer fills a core's cache."""
    earned = settings.LEAST_WIDTH + states / settings.STATES_PER_EXTRA_WIDTH
    width = min(earned, settings.LAYER_BYTES / layers.fan_out / layers.node_bytes)
    if borrowed:
        width = min(width, settings.BORROWED_WIDTH)
    return int(max(settings.LEAST_WIDTH, width))


def widest_descent(layers: Layers, variables: int, fringe_bytes: int, memory: float) -> int:
    """Return the greatest width at which the fringe has room for what one diagram sets aside.

    At worst, that is all the children of every layer. Most descents end early, so they get more
    room than the allowance until the fringe is large.
    """
    crowded = fringe_bytes > layers.allowance * settings.CROWDED_SHARE
    wanted = layers.allowance if crowded else settings.DESCENT_BYTES
    room = min(wanted, memory * settings.DESCENT_MEMORY_SHARE)
    return max(1, int(room / layers.fan_out / layers.row_bytes / (variables + 1)))


def most_roots(layers: Layers, depth: int, size: int = settings.WIDEST_LAYER_BYTES) -> int:
    """Return how many subproblems of this depth have ``size`` bytes of children between them."""
    fan_out = layers.fan_outs.get(depth) or layers.fan_outs.get(depth - 1, 1)
    return 1 + layers.children_in(size) // fan_out


def part_of_layer(layers: Layers, depth: int, open_nodes: int, width: int) -> int:
    """Return how many subproblems one diagram takes, where the search goes layer by layer.

    A part should take at least as long as Python's share in it, and leave work for other threads.
    """
    worthwhile = int(settings.CALL_CHILDREN / layers.fan_out)
    wanted = max(open_nodes // settings.FEWEST_PARTS, width, worthwhile)
    return min(most_roots(layers, depth, settings.PART_BYTES), wanted)
