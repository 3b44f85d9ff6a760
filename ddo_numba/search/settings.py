"""The numbers that steer the default search, grouped by the policy that reads them.

They change how fast a search is and how much memory it takes, never its optimum. Work is counted
in *states*, which are nodes that were expanded, or in *children*, which are the arcs that this
made. A width is a number of nodes in a layer. A share is a fraction of 1.

Each number comes with what it trades off. Where it is known which instances chose one, they are
named; for the others there is no such record. ``docs/benchmarks.md`` has the commands that would
show a number wrong. Some more are compiled into the engine, which cannot import this module:
``_TIE_BREAK`` and ``_MOST_LAYERS_LEFT`` in ``diagram/shrink.py``, ``_MOST_RUNS`` in
``diagram/guide.py``, and those at the top of ``diagram/dominance.py``.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    # ---- What things cost. These are estimates, from which the policies work out time and memory.

    call_children: int = 5000
    """Making this many children takes about as long as Python's part in one diagram."""
    node_bytes: int = 80
    """A node of a layer takes about this many bytes beside its row, in the arrays of ``Nodes``."""
    step_bytes: int = 21
    """A diagram keeps this many bytes for the step that led to a node, until it is finished."""
    arc_bytes: int = 24
    """A relaxed diagram keeps this many bytes for each arc below its cutset."""
    trail_bytes: int = 12
    """A subproblem in the fringe keeps at least this many bytes of a trail alive: its last step."""
    batch_bytes: int = 400
    """Python's objects for a batch and for its entry in the heap take about this many bytes."""

    # ---- Whether states recur (layers.py). The redundancy is the share of children that another
    # child makes needless.

    recurring_above: float = 0.10
    """Above this redundancy, the search begins to go layer by layer, with a cache."""
    recurring_below: float = 0.03
    """Below this redundancy, it stops doing so. The distance between the two keeps it from
    wavering."""
    least_evidence_children: int = 2000
    """The redundancy counts as 0 until more than this many children have been compared."""
    fading_children: int = 1 << 20
    """The counts behind the fan-out and the redundancy are halved once they cover more children
    than this, and more than the search has states. So they follow the recent diagrams."""

    # ---- The allowance (layers.py): the memory that a dive, or layers whose end is not in sight,
    # get.

    first_allowance_bytes: int = 40 << 20
    """The allowance begins with this many bytes. With 28 MB, a run that is far from a proof peaks
    some 30 MB lower, but its bound is about 1% worse, and some open stacks take longer to prove."""
    allowance_doubles_after_children: float = 3e8
    """It has doubled after this many children. It grows with the square of the work, so that a
    forecast which is far too high costs only minutes."""

    # ---- The order of the fringe (order.py)

    best_first_bytes: int = 1 << 24
    """A fringe of more bytes than this is worked off depth first, which keeps it small."""
    best_first_again_share: float = 1 / 4
    """Best bound first resumes only when the fringe is down to this share of those bytes, since
    each change of order rebuilds the heap."""

    # ---- The size of a split diagram (width.py, strategy.py)

    least_width: int = 32
    """Split diagrams begin with this width, so that an easy instance is not searched with a poor
    incumbent."""
    least_diagram_children: int = 5000
    """With few variables, a split diagram begins wider, so that it has room for this many children
    in all. That halves the time of a knapsack of 15 items. The number is that of ``call_children``,
    but stands apart so that tests can set it to 0, and have tiny instances branch."""
    states_per_extra_width: int = 32
    """The width grows by one node whenever the search has expanded this many more states."""
    layer_bytes: int = 1 << 20
    """It grows until a layer's children take this many bytes on average, and so fit a core's
    cache."""
    widest_layer_bytes: int = 1 << 21
    """Where the fan-out is above the average, a layer is narrowed, or a diagram gets fewer roots,
    so that the children take about this many bytes at most."""
    borrowed_width: int = 512
    """A search of borrowed subproblems stays within this width, so that a cluster's task has little
    to send back."""
    descent_bytes: int = 1 << 27
    """One descent to the last layer may leave this many bytes in the fringe, in the worst case."""
    crowded_share: float = 1 / 2
    """Once the fringe takes this share of the allowance, a descent may leave only the allowance."""
    descent_memory_share: float = 1 / 16
    """A descent never gets more than this share of a thread's memory."""
    part_bytes: int = 1 << 22
    """Layer by layer, the children of one part of a layer take at most this many bytes. That is
    some milliseconds of work."""
    fewest_parts: int = 4
    """A part has at most one in this many of the open subproblems, so that several threads have
    work, unless it would then be too small to be worth a call."""
    most_layers: int = 1 << 14
    """A split diagram ends after this many layers. Each may leave a batch, and Python enqueues so
    many in under a tenth of a second, during which no limit can act. A model of a million layers
    chose it: Python took a second to enqueue the batches of one descent."""

    # ---- The forecast of a search that goes layer by layer (forecast.py)

    in_reach_factor: int = 8
    """The end is in reach if the states that are left are at most this multiple of those so far.
    On generated tours, fleets, schedules and open stacks, 4 took 5% more states for a proof, and
    saved only 3% of the memory at 5 s."""
    forecast_layers: int = 5
    """On several threads, the forecast looks at the sizes of so many layers. With the three that
    suffice on one, open stacks of 75 customers often took thrice as long on two threads."""
    peak_depth_share: float = 1 / 2
    """Layers are taken to stop growing by this share of the depth, as binomial coefficients do."""
    late_peak_share: float = 1 / 4
    """Near that depth or past it, they may still grow for this share of the layers that are
    left."""
    largest_forecast_layer: float = 1e30
    """A forecast ends at a layer of this many subproblems, long before a float would overflow."""

    # ---- The cache of thresholds (caching.py)

    first_cache_slots: int = 1 << 13
    """The first cache has this many slots."""
    evicted_share: float = 1 / 64
    """A cache is replaced by a larger one once it has lost entries for this share of its slots."""
    frugal_evicted_share: float = 1 / 8
    """That share is this instead if the larger cache would exceed the allowance, and the end is not
    in reach. On pickup and delivery, that often halves the cache, for as many states."""
    large_cache_bytes: int = 1 << 22
    """A cache of this many bytes counts as large."""
    small_cache_growth: int = 4
    """The slots of a small cache grow by this factor. Each growth copies all the entries."""
    large_cache_growth: float = 1.5
    """Those of a large cache grow by this factor. The old cache lives until it is copied, so
    smaller steps save no more. On generated tours, fleets, schedules and open stacks, the peak
    memory was 3% higher with 2, and 2% higher with 1.3."""
    most_cache_bytes: int = 1 << 31
    """No cache takes more bytes than this, however much memory is free."""

    # ---- Relaxed diagrams (relaxing.py). A trial is a relaxed diagram that is compiled while they
    # do not pay, to find out whether that has changed.

    relaxed_width: int = 64
    """Relaxed diagrams take the paper's width, but no more than this, unless the order is
    dynamic."""
    worth_relaxing_percent: int = 15
    """They pay while local bounds close more than this percentage of the gap between rough bound
    and incumbent, on average."""
    cache_wins_above: float = 0.25
    """From this redundancy on, split diagrams with a cache are preferred even so. For a model with
    dominance, the limit is ``recurring_above``."""
    trial_weight: float = 1 / 2
    """A trial has this weight in that average, which is much since trials are rare."""
    paying_weight: float = 1 / 16
    """While relaxed diagrams pay, the latest call has only this weight."""
    cheap_trial_children: int = 50_000
    """A trial that is expected to make fewer children than this is cheap enough at any time."""
    costly_trial_share: float = 1 / 4
    """A trial may exceed that by this share of the children that the search has made."""
    trial_layers: int = 64
    """The estimate of a trial's children counts at most this many layers."""
    trial_call_states: int = 100
    """A trial is charged this many states for the call, beside those that it expands."""
    trial_pause_factor: int = 64
    """After a trial, the search expands this multiple of its states before the next."""
    trial_spacing_factor: float = 5 / 4
    """The states of the search must also have grown by this factor, so trials become ever rarer."""

    # ---- Dives (dives.py, heuristics.py, bounding.py). The patience is the number of states that
    # the search expands between two dives, as a multiple of the second's expected cost.

    first_dive_width: int = 2
    """The first dive has this width, so that a first solution costs next to nothing."""
    dive_growth: int = 4
    """Each dive is this many times as wide as the last, and is expected to cost as many times
    more."""
    least_dive_growth: int = 2
    """If memory does not let the width grow by at least this factor, there is no dive."""
    least_patience: float = 0.5
    """This is the patience while dives find better solutions, or while there is no solution."""
    patience_growth: int = 4
    """Each dive that finds nothing multiplies the patience by this."""
    most_patience: int = 64
    """The patience stays within this where the search finds solutions and bounds by itself."""
    most_patience_while_needed: int = 4
    """It stays within this where the search depends on dives: layer by layer, or far from a
    proof."""
    far_dives: int = 12
    """The proof is far if this many more dives would not close the gap, at the rate of the last."""
    hurried_children: int = 256
    """After a better bound, dives follow each other at once, at least until a layer has this many
    children. With fewer, a knapsack's search began with a poor solution."""
    widest_hurried: int = 256
    """They do so at most up to this width. With wider ones, easy tours took 20% longer."""
    dive_memory_factor: int = 2
    """The machine must be able to spare this multiple of the bytes that a dive is planned for."""
    dive_memory_divisor: int = 4
    """Those bytes are divided by this until it can."""

    work_before_bounding_dive: int = 128
    """Unless the layers are waiting, a bottleneck's bounding dive comes once the search has made
    this multiple of the children that one of its layers may have. On generated open stacks, the
    dive then takes about a tenth of the time so far."""

    # ---- Neighbourhood search (neighbourhoods.py, guides.py)

    neighbourhood_widths: tuple[int, ...] = (8, 32, 128, 512, 2048, 8192, 32768)
    """Each shape of neighbourhood is tried at these widths."""
    children_before_neighbourhoods: int = 200_000
    """It begins after this many children of the search. A shorter search is not worth the
    set-up."""
    fruitless_share: float = 1 / 32
    """It gets this share of all the states even if it never finds a better solution."""
    success_budget_factor: int = 2
    """Beside that, it gets this multiple of what it had spent at its last success, since the next
    success may take as long again."""
    most_neighbourhood_share: float = 1 / 2
    """It is never due while it has had this share of all the states."""
    success_cost_share: float = 1 / 16
    """A diagram that finds a better solution is charged this share of its cost, so its kind gets
    more of the work."""
    guided_state_divisor: int = 4
    """This many states of a guided diagram are charged as one more state, for the children that the
    guide took back. Those are cheap, since they need no bound."""
    extra_free_choices: int = 2
    """A neighbourhood frees as many choices as its width has bits, and this many more."""
    loose_items_share: float = 0.5
    """Where items may go anywhere in an order, only this share of that number is freed."""


DEFAULT_SEARCH_SETTINGS = SearchSettings()
