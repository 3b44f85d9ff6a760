"""The engine's memory. Nothing is allocated per node: it says what rows it will ``need``."""

import functools
from typing import NamedTuple

import numpy as np

from .nodes import FREE as FREE
from .nodes import Nodes, Record

# Kinds of diagram. A split diagram is a restricted one whose dropped nodes form its cutset.
RESTRICTED, RELAXED, SPLIT = 0, 1, 2
LEL, FRONTIER, FEL = 0, 1, 2
CUTSETS = {"lel": LEL, "frontier": FRONTIER, "fel": FEL}

# The columns of a subproblem's row. Its link is a step in the trail of the diagram it came from.
BOUND, VALUE, LINK, STATE = 0, 1, 2, 3
# The columns of a step. A root's parent is -1 less the number of the trail that it came from,
# and its decision is its link into that trail.
PARENT, VARIABLE, DECISION = 0, 1, 2
# The columns of a harvested path. It leads to the step at its link, and then takes one more
# decision, unless its variable is -1.
END_VALUE, END_LINK, END_VARIABLE, END_DECISION = 0, 1, 2, 3

# Why the engine returned. After any but the first, calling it again goes on where it was.
DONE, STOPPED, SHORT_OF_ROOM, LAYER_BUILT = 0, 1, 2, 3

# The stages of building a layer, in their order.
NOT_BEGUN, EXPANDING, HARVESTING, PRICING, DEDUPING = range(5)
GROUPING, THINNING, BOUNDING, RANKING, SHRINKING = range(5, 10)


class Rules(NamedTuple):
    """What holds for all the diagrams of a search. The defaults are the paper's."""

    cutset: int = LEL
    rough_bounds: bool = True
    local_bounds: bool = True
    dominance: bool = False
    rank_by_bound: bool = False
    sort_cutset: bool = True
    pause_each_layer: bool = False
    keeps_floor: bool = False
    """A path that ends early does not raise the value that the other paths must beat."""


class Counts(Record):
    """What diagrams have done since they were last counted."""

    expanded: int
    generated: int
    overpriced: int
    """Of those generated, the ones that the priced bound took back before dedup."""
    strays: int
    """The children that a guide took back. They do not count as generated."""
    duplicates: int
    rough_bound: int
    local_bound: int
    fringe: int
    dominance: int
    cache: int
    evictions: int
    relaxed_nodes: int
    """Cutset nodes whose local bound rests on a merge."""
    gap_closed: int
    """Their sum of how much of the way from rough bound to incumbent it went, in percent."""

    def clear(self) -> None:
        self._table[:] = _NO_COUNTS


_NO_COUNTS = np.zeros(len(Counts.__annotations__), np.int64).data


class Cache(Record):
    """Thresholds that threads share: see ``cache.py``."""

    stale_depth: int
    """No open subproblem is above this depth, so entries there are free to reuse."""
    tags: np.ndarray
    entries: np.ndarray


class Kernels(Record):
    """The model: its kernels' addresses (0 if absent), and their argument for each layer."""

    expand: int
    bound: int
    rank: int
    merge: int
    order: int
    finish: int
    finish_below: int
    """The same kernel for the children. Only a callback into Python has another address."""
    above: int
    below: int
    priced: int
    lookup: int
    """The kernel of ``priced.py`` and its argument, once there are prices."""
    variables: int
    dominance_from: int
    """The first depth at which dominance may prune."""
    salts: np.ndarray
    key_salts: np.ndarray
    """Like ``salts``, but zero for the words that dominance compares."""
    resources: np.ndarray
    """Those words, each with a mask that turns it into "more is better", and 1 if it is a set's."""


class Shape(Record):
    """The numbers of a ``Request``."""

    kind: int
    width: int
    most_children: int
    split_at: int
    dives: int
    one_by_one: int
    fills_pool: int
    root_depth: int
    ceiling: int
    """A bound already known for all the roots."""


class Ends(Record):
    """The numbers behind an ``Outcome``."""

    exact: int
    """Of the diagram under way, as are the next two."""
    value: int
    """The longest path's."""
    ceiling: int
    """A bound on its roots."""
    all_exact: int
    dropped: int
    """The highest rough bound of the nodes that a restricted diagram has lost."""
    root_fan_out: int
    solution_value: int
    solution_link: int
    """The end of the longest exact path, or -1 if that does not beat the incumbent."""


class Progress(Record):
    """Where a stop has left the work. A layer may take longer than a whole call of ``solve``."""

    stage: int
    cursor: int
    """How many items the stage has finished. A loop that reaches its end sets this back to 0."""
    overpriced: int
    """The children of this layer that the priced bound has taken back."""
    distinct: int
    """The number of children after dedup."""
    group: int
    """The size of the group that dominance is thinning, or 0 between two groups."""
    compared: int
    """How many of that group have been compared with its front."""
    front: int
    """How many of those are in the front."""
    gap: int
    """The gap of the sort that is under way, or 0."""
    inserted: int
    """How many items that sort has inserted at this gap."""

    def clear(self) -> None:
        self._table[:] = _NO_PROGRESS


_NO_PROGRESS = np.zeros(len(Progress.__annotations__), np.int64).data


class Guide(Record):
    """Holds a restricted diagram near a known path: see ``guide.py``. Without states, it is off."""

    states: np.ndarray
    """The path's, by depth."""
    decisions: np.ndarray
    """The one that is allowed at each depth, or ``FREE``."""
    items: np.ndarray
    """A mask over a state, with a bit for each item whose place in the path is restricted."""
    allowed: np.ndarray
    """Row ``k`` has the items that may be among the first ``k``."""
    positions: np.ndarray
    """If the items must be placed in runs: each bit's position in the path, counting from 1."""
    is_placed: np.ndarray
    """Room for a flag at each position, and at one before and one after them."""


class Roots(Record):
    """The request's subproblems, as rows of ``BOUND, VALUE, LINK, STATE...``."""

    size: int
    rows: np.ndarray
    left_open: np.ndarray
    """For each: whether its diagram has put anything into the fringe."""
    first: int
    last: int
    """``rows[first:last]`` are the roots of the diagram under way; none between two diagrams."""


class Arcs(Record):
    """Rows of tail, head and gain, for the arcs below the cutset."""

    size: int
    need: int
    rows: np.ndarray


class Steps(Record):
    """Rows of ``PARENT, VARIABLE, DECISION``: how each node was reached."""

    size: int
    need: int
    start: int
    """The steps before it are those of the request's earlier diagrams."""
    rows: np.ndarray
    marks: np.ndarray
    """For each step: its longest path to the end, and later its number in the trail."""
    meets_merge: np.ndarray
    """For each step: whether it, and later whether any step below it, is inexact."""


class Cutset(Record):
    """Rows of ``BOUND, VALUE, LINK, STATE...``."""

    size: int
    need: int
    start: int
    """The rows before it are those of the request's earlier diagrams."""
    rows: np.ndarray
    depths: np.ndarray
    survivors: np.ndarray
    """The rows that go to the fringe, by depth."""
    survivor_count: int
    groups: np.ndarray
    """For each of those depths: the depth, where its survivors end, and their highest bound."""
    group_count: int


class Harvest(Record):
    """The best whole paths that a request has passed, in a heap with the worst on top."""

    wanted: int
    """It keeps at most so many. With 0, nothing is harvested."""
    floor: int
    """The value that a path must beat to get in."""
    size: int
    need: int
    last_link: int
    """No path in it has a higher link."""
    rows: np.ndarray


class Diagram(Record):
    model: Kernels
    rules: Rules
    request: Shape
    roots: Roots
    guide: Guide
    outcome: Ends
    counts: Counts

    # Shared with other threads.
    stop: np.ndarray
    incumbent: np.ndarray
    cache: Cache
    outgrown: Cache

    # The work in progress.
    progress: Progress
    parents: Nodes
    children: Nodes
    steps: Steps
    arcs: Arcs
    cutset: Cutset
    harvest: Harvest
    table: np.ndarray
    keys: np.ndarray

    def __init__(self, words: int, capacity: int = 256) -> None:
        def column(kind: type, *width: int) -> np.ndarray:
            return np.empty((capacity, *width), kind)

        salts = _salts(words)
        super().__init__(
            model=Kernels(salts=salts, key_salts=salts, resources=np.empty((0, 3), np.int64)),
            rules=Rules(),
            request=Shape(),
            roots=Roots(rows=column(np.int64, STATE + words), left_open=column(bool)),
            guide=NO_GUIDE,
            outcome=Ends(),
            counts=Counts(),
            stop=np.zeros(1, np.int64),
            incumbent=np.zeros(1, np.int64),
            cache=NO_CACHE,
            outgrown=NO_CACHE,
            progress=Progress(),
            parents=Nodes(words, capacity),
            children=Nodes(words, capacity),
            steps=Steps(rows=column(np.int32, 3), marks=column(np.int64), meets_merge=column(bool)),
            arcs=Arcs(rows=column(np.int64, 3)),
            cutset=Cutset(
                rows=column(np.int64, STATE + words),
                depths=column(np.int64),
                survivors=column(np.int32),
                groups=column(np.int64, 3),
            ),
            harvest=Harvest(rows=column(np.int64, END_DECISION + 1)),
            table=np.empty(8 * capacity, np.int32),
            keys=column(np.float64, 2),
        )


NO_CACHE = Cache(tags=np.empty(0, np.int64), entries=np.empty((0, 1), np.int64))
_NO_ROWS, _NO_WORDS = np.empty((0, 1), np.int64), np.empty(0, np.int64)
NO_GUIDE = Guide(
    states=_NO_ROWS,
    decisions=_NO_WORDS,
    items=_NO_WORDS,
    allowed=_NO_ROWS,
    positions=_NO_WORDS,
    is_placed=_NO_WORDS,
)


@functools.lru_cache(maxsize=8)
def _salts(words: int) -> np.ndarray:
    mixed = np.arange(1, words + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xD6E8FEB86659FD93)
    return (mixed ^ (mixed >> np.uint64(32))).view(np.int64) | 1
