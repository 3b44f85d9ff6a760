"""A request goes into the engine, and an outcome comes out."""

from typing import NamedTuple

from ..modelling.validation import INFINITY
from .record import NO_CACHE, NO_GUIDE, Cache, Guide
from .trail import Batch, Block, Found, Harvested


class Request(NamedTuple):
    kind: int
    roots: Block
    width: int
    most_children: int = 0
    """Unless 0: a layer that is not relaxed is narrowed to have about so many children at most."""
    split_at: int = INFINITY
    """A split diagram ends at this depth, or, unless it dives, at its first layer too wide."""
    dives: bool = True
    cache: Cache = NO_CACHE
    outgrown: Cache = NO_CACHE
    """A cache whose entries first move into the new one."""
    one_by_one: bool = False
    """Each root gets a diagram of its own, as in the paper. Otherwise they share one."""
    guide: Guide = NO_GUIDE
    fills_pool: bool = False
    """Rough bounds prune by the floor of the harvest, and not by the incumbent."""


class Wish(NamedTuple):
    """Asks a request to harvest the best paths that it passes: see ``harvest.py``."""

    paths: int
    floor: int
    """The value that they must beat."""


NO_WISH = Wish(0, INFINITY)


class Outcome(NamedTuple):
    exact: bool
    solution: Found | None
    """The longest exact path, if it beats the incumbent."""
    cutset: list[Batch]
    """The subproblems that can still beat it."""
    open_roots: Block
    """The roots that these came from, or more."""
    dropped: int
    """Of a restricted diagram: no path that it has lost is longer."""
    root_fan_out: int
    harvested: Harvested | None = None
