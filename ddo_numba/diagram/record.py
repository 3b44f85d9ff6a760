"""The records that make up the engine's memory, with ``Diagram`` at the top, and their constants.

Python and compiled code share them. Nothing is allocated per node. A record with rows says how many
it uses in ``size``, and how many it will ``need`` when the engine is short of room.
"""

import functools
from typing import NamedTuple

import numpy as np

from .nodes import FREE as FREE
from .nodes import Nodes, Record

# These are the kinds of diagram. A split diagram is a restricted one whose dropped nodes form its
# cutset.
RESTRICTED, RELAXED, SPLIT = 0, 1, 2
# These are the kinds of a relaxed diagram's cutset, which ``cutset.py`` describes.
LEL, FRONTIER, FEL = 0, 1, 2
CUTSETS = {"lel": LEL, "frontier": FRONTIER, "fel": FEL}

# A subproblem's row has these columns. Its link is a step in the trail of the diagram it came from.
BOUND, VALUE, LINK, STATE = 0, 1, 2, 3
# A step has these columns. A root's parent is -1 less the number of the trail that it came from,
# and its decision is its link into that trail.
PARENT, VARIABLE, DECISION = 0, 1, 2
# A harvested path has these columns. It leads to the step at its link, and then takes one more
# decision, unless its variable is -1.
END_VALUE, END_LINK, END_VARIABLE, END_DECISION = 0, 1, 2, 3

# The engine returns one of these. After any but the first, calling it again goes on where it was.
DONE, STOPPED, SHORT_OF_ROOM, LAYER_BUILT = 0, 1, 2, 3
LAYER_UNDONE = 4  # The layer is to be built anew. The engine does so without returning.

# A layer is built in these stages, in this order.
NOT_BEGUN, EXPANDING, HARVESTING, PRICING, DEDUPING = range(5)
GROUPING, THINNING, BOUNDING, RANKING, SHRINKING = range(5, 10)

# Dominance keeps a front of at most this many nodes, and looks at a block of them at a time.
FRONT_SIZE, BLOCK = 4096, 32


class Rules(NamedTuple):
    """These rules hold for all the diagrams of a search. The defaults are the paper's."""

    cutset: int = LEL
    rough_bounds: bool = True
    local_bounds: bool = True
    dominance: bool = False
    rank_by_bound: bool = False
    """Unless the model has ranks, nodes are ranked by value plus bound, and not by value."""
    sort_cutset: bool = True
    """A split diagram's cutset is sorted by bound. A relaxed diagram's always is."""
    pause_each_layer: bool = False
    """The engine returns ``LAYER_BUILT`` after each layer, so that Python can look at it."""
    keeps_floor: bool = False
    """A path that ends early does not raise the value that the other paths must beat."""
    skips_hopeless: bool = False
    """In a bottleneck, a child whose value cannot beat the floor is not even added to its layer."""
    rations_dominance: bool = False
    """Dominance leaves layers out while it removes too few nodes for its cost."""


class Counts(Record):
    """The work that diagrams have done since the counts were last cleared.

    The fields from ``duplicates`` to ``cache`` count the nodes that each rule has removed.
    """

    expanded: int
    """The number of states that were expanded."""
    generated: int
    """The number of children that this made."""
    overpriced: int
    """The number of those children that the priced bound took back before dedup."""
    strays: int
    """The number of children that a guide took back. They do not count as generated."""
    duplicates: int
    rough_bound: int
    local_bound: int
    fringe: int
    dominance: int
    cache: int
    evictions: int
    """The number of live entries that were overwritten in the cache."""
    relaxed_nodes: int
    """The number of cutset nodes with a merge below them, whose rough bound beat the incumbent."""
    gap_closed: int
    """The sum, over those nodes, of the percentage of the gap between rough bound and incumbent
    that the local bound closed."""

    def clear(self) -> None:
        self._table[:] = _NO_COUNTS


_NO_COUNTS = memoryview(bytes(8 * len(Counts.__annotations__))).cast("q")


class Cache(Record):
    """The thresholds that threads share. ``cache.py`` explains them."""

    stale_depth: int
    """No open subproblem is above this depth, so entries there are free to reuse."""
    keeps_all: int
    """If this is 0, the entries at that very depth are free too, unless they replaced another."""
    tags: np.ndarray
    entries: np.ndarray


class Kernels(Record):
    """The model as the engine sees it. Each kernel is an address, or 0 if the model has none."""

    expand: int
    bound: int
    rank: int
    merge: int
    order: int
    finish: int
    finish_below: int
    """This is ``finish`` for the children. Only a callback into Python has another address."""
    above: int
    """This is the address of the parents' ``Layer``, and ``below`` is that of the children's."""
    below: int
    priced: int
    lookup: int
    """The argument of ``priced``, which is the kernel of ``priced.py`` once there are prices."""
    variables: int
    dominance_from: int
    """The first depth at which dominance may prune."""
    salts: np.ndarray
    """Each word of a state is multiplied by its salt when the state is hashed."""
    key_salts: np.ndarray
    """These equal ``salts``, but are zero for the words that dominance compares."""
    cache_salts: np.ndarray
    """These are zero only for those of them that are numbers, and not parts of a set."""
    resources: np.ndarray
    """Each such word has a row: its index, a mask whose XOR turns it into "more is better", and 1
    if it belongs to a set."""


class Shape(Record):
    """The numbers of the ``Request`` under way, in a form that compiled code can read."""

    kind: int
    width: int
    most_children: int
    split_at: int
    dives: int
    one_by_one: int
    fills_pool: int
    only_bounds: int
    root_depth: int
    ceiling: int
    """This bound is already known to hold for all the roots."""


class Ends(Record):
    """The numbers from which the request's ``Outcome`` is made."""

    exact: int
    """Whether the diagram under way has fitted its width in every layer so far."""
    value: int
    """The value of that diagram's longest path, exact or not."""
    ceiling: int
    """No solution through that diagram's roots beats this."""
    all_exact: int
    """Whether all the request's finished diagrams were exact."""
    dropped: int
    """The highest rough bound of the nodes that a restricted diagram has lost."""
    root_fan_out: int
    """The average number of children of a root."""
    solution_value: int
    solution_link: int
    """The last step of the longest exact path, or -1 if that does not beat the incumbent."""


class Progress(Record):
    """This says where a stop has left the work. A layer may outlast a whole call of ``solve``."""

    stage: int
    cursor: int
    """The number of items that the stage has finished. A loop sets it back to 0 at its end."""
    overpriced: int
    """The number of this layer's children that the priced bound has taken back."""
    distinct: int
    """The number of children after dedup."""
    group: int
    """The size of the group that dominance is thinning, or 0 between two groups."""
    compared: int
    """The number of that group's nodes that have been compared with its Pareto front."""
    front: int
    """The number of nodes in that front."""
    gap: int
    """The gap of the sort that is under way, or 0."""
    inserted: int
    """The number of items that this sort has inserted at this gap."""

    def clear(self) -> None:
        self._table[:] = _NO_PROGRESS


_NO_PROGRESS = memoryview(bytes(8 * len(Progress.__annotations__))).cast("q")


class Front(Record):
    """The Pareto front of the group that dominance is thinning. ``signatures.py`` explains most."""

    nodes: np.ndarray
    numbers: np.ndarray
    """The first word of each node's signature. ``sets`` has the second."""
    sets: np.ndarray
    parts: np.ndarray
    """Its first ``part_count`` rows say what goes into a signature. The first ``fields`` of those
    are numbers."""
    part_count: int
    fields: int
    field_bits: int
    """Each number takes this many bits, the highest of which is one of the ``guards``."""
    guards: int
    debt: int
    """The comparisons that dominance has made beyond its ration, in all diagrams of this model."""


class Guide(Record):
    """Holds a restricted diagram near a known path: see ``guide.py``. Without states, it is off."""

    states: np.ndarray
    """The states along the path, by depth."""
    decisions: np.ndarray
    """The only decision that is allowed at each depth, or ``FREE``."""
    items: np.ndarray
    """A mask over a state, with a bit for each item whose place in the path is restricted."""
    allowed: np.ndarray
    """Row ``k`` has the items that may be among the first ``k``."""
    positions: np.ndarray
    """Each item's position in the path, from 1, by its bit. It is empty unless runs are limited."""
    is_placed: np.ndarray
    """This is scratch space, with a flag for each position, and one before and one after them."""


class Roots(Record):
    """The request's subproblems, as rows of ``BOUND, VALUE, LINK, STATE...``."""

    size: int
    rows: np.ndarray
    left_open: np.ndarray
    """For each root, whether its diagram has left any subproblem for the fringe."""
    first: int
    last: int
    """``rows[first:last]`` are the roots of the diagram under way. Between two, it is empty."""


class Arcs(Record):
    """The arcs below a relaxed diagram's cutset. A row has the tail's step, the head's, and a
    gain."""

    size: int
    need: int
    rows: np.ndarray


class Steps(Record):
    """Says how each node was best reached, in rows of ``PARENT, VARIABLE, DECISION``."""

    size: int
    need: int
    start: int
    """The steps before it are those of the request's earlier diagrams."""
    rows: np.ndarray
    marks: np.ndarray
    """Each step has here the value of its longest path to an end, and later its trimmed number."""
    meets_merge: np.ndarray
    """Whether each step is inexact, and after the local bounds, whether it or any below it is."""


class Cutset(Record):
    """The cutset nodes of the request's diagrams, as rows of ``BOUND, VALUE, LINK, STATE...``."""

    size: int
    need: int
    start: int
    """The rows before it are those of the request's earlier diagrams."""
    rows: np.ndarray
    depths: np.ndarray
    survivors: np.ndarray
    """The numbers of the rows that go to the fringe. In the end they are grouped by depth."""
    survivor_count: int
    groups: np.ndarray
    """Each such group has a row: its depth, where its survivors end, and their highest bound."""
    group_count: int


class Harvest(Record):
    """The best whole paths that a request has passed, in a heap with the worst on top."""

    wanted: int
    """The heap keeps at most this many paths. With 0, nothing is harvested."""
    floor: int
    """The value that a path must beat to get in."""
    size: int
    need: int
    last_link: int
    """No path in it has a higher link."""
    rows: np.ndarray


class Diagram(Record):
    """All that one thread's engine works on. It is reused from one request to the next."""

    model: Kernels
    rules: Rules
    request: Shape
    roots: Roots
    guide: Guide
    outcome: Ends
    counts: Counts

    # Other threads share these. The first two are single words: the stop flag and the floor.
    stop: np.ndarray
    incumbent: np.ndarray
    cache: Cache
    outgrown: Cache

    # These hold the work in progress.
    progress: Progress
    parents: Nodes
    children: Nodes
    steps: Steps
    arcs: Arcs
    cutset: Cutset
    harvest: Harvest
    front: Front
    table: np.ndarray
    """This is the hash table of dedup, and then of dominance."""
    keys: np.ndarray
    """This is scratch space for selecting the nodes of highest rank."""

    def __init__(self, words: int, capacity: int = 256) -> None:
        def column(kind: type, *width: int) -> np.ndarray:
            return np.empty((capacity, *width), kind)

        salts = _salts(words)
        super().__init__(
            model=Kernels(salts=salts, key_salts=salts, cache_salts=salts, resources=_NO_RESOURCES),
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
            front=Front(
                nodes=np.empty(FRONT_SIZE, np.int32),
                numbers=np.zeros(FRONT_SIZE, np.int64),
                sets=np.zeros(FRONT_SIZE, np.int64),
                parts=np.empty((words + 1, 3), np.int64),
            ),
            table=np.empty(8 * capacity, np.int32),
            keys=column(np.float64, 2),
        )


_NO_RESOURCES = np.empty((0, 3), np.int64)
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
    """Return an odd pseudo-random factor for each word of a state, the same in every run."""
    mixed = np.arange(1, words + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xD6E8FEB86659FD93)
    return (mixed ^ (mixed >> np.uint64(32))).view(np.int64) | 1
