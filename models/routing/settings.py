"""The numbers that steer the preparation of tours and orderings, device by device.

They decide how long a solve takes, and never whether its answer is right. Where a comment names no
instances, no record says which ones chose the number. ``docs/benchmarks.md`` tells how to measure a
change. Read them as ``settings.NAME``, so that a test can replace one for all its readers.

Effort has three units. A search counts the *states* that it expands. The bound counts the *arcs*
that its passes look at. Annealing counts *operations*, as ``common/short_calls.py`` does.
"""

import numpy as np

from ddo_numba.pricing.settings import Settings

# ---- Sharing the work between search, bound and annealing (turns.py, preparation.py)

FIRST_BUDGET = 1000
"""A search's budget starts at so many states, and doubles each time that the search has had its
turn. The effort of the other devices is in proportion to it."""

ANNEALING_WORK_PER_STATE = 768
"""Annealing gets so many operations for each state of the budget."""

LAST_MAIN_BUDGET = 1 << 26
"""The main search of TSPTW is no longer interrupted once its budget has passed so many states."""

MANY_CITIES = 250
"""With more cities than this, a first tour is annealed before the shortest times are computed,
since those take cubic time and the tour should not wait for them."""

FIRST_TOUR_WORK_PER_PAIR = 200
"""That first annealing gets so many operations for each pair of cities."""

# ---- The least travel (turns.py)

TRIAL_BUDGETS = 8
"""Before any graph of walks is laid out, a search gets this multiple of ``FIRST_BUDGET``. Most
instances with tight windows need no more."""

TRAVEL_ARCS_PER_STATE = 4000
"""The bound may have looked at so many arcs in all, for each state of the current budget. This
gives it about three quarters of the time."""

LAST_TRAVEL_BUDGET = 1 << 21
"""Once the budget has passed so many states, the bound is final and the main search begins."""

MOST_ARCS_FOR_ALL_TOURS = 1 << 26
ALL_TOURS_EXPONENT = 5
"""The bound of a model that must keep every tour may look at as many arcs as the number of cities
to this power, but at no more than ``MOST_ARCS_FOR_ALL_TOURS``."""

# ---- The least makespan (preparation.py)

MAKESPAN_ARCS_PER_STATE = 2000
"""This takes the place of ``TRAVEL_ARCS_PER_STATE``, once for each direction of time."""

MAIN_BOUND_BUDGETS = 4
"""The main search's bound gets the arcs that go with this multiple of ``FIRST_BUDGET``."""

PROBES = ((0, True), (0, False), (2, True))
"""These deadlines are tried after the one just below the incumbent. Each pair says how many
quarters of the gap the deadline lies above the lower bound, and whether the search runs backwards.
"""

PROBE_BUDGET_DIVISOR = 4
"""Each of those searches gets the budget divided by this."""

GAP_LEFT_TO_PROBE_AGAIN = 0.9
"""The probes are repeated at once only if they have left less than this fraction of the gap. If any
progress were enough, times with many decimals would be probed one unit after another."""

# ---- Tightening the network, and the search's own checks (network.py, exact.py)

MOST_TIGHTENING_ROUNDS = 6
"""Windows are narrowed and arcs removed at most so many times. Each round takes cubic time."""

URGENT_CITIES = 12
"""The search checks that so many of a state's unvisited cities, those due first, are in reach."""

# ---- The bound of walks (relaxation.py, violations.py, walks.py)

PRICING = Settings(
    planes=100,
    most_steps=100,
    steps_a_trim=34,
    stalled=np.inf,
    reach_regained=2.0,
    crowd=1.0,
    growth=2.0,
)
"""These were tuned on Gendreau's and Ohlmann's TSPTW instances, and on TSPLIB's orderings.
``Settings`` says what each means. The bundle has room for all the steps of a round, and a round
that promises little ends whatever its last steps have gained."""

FIRST_REACH_IN_GAPS = 3
"""The bundle method's reach scales its steps. A round starts with a reach of at most so many times
the gap, divided by the number of cities."""

MOST_GROWTH_PER_SPLIT = 64
"""A split is given up if it multiplies the arcs by more than this."""

CALL_WORK, SPLIT_WORK_PER_ARC, TRIM_WORK_PER_ARC = 50_000, 12, 4
"""These are costs, in arcs looked at: the overhead of a split, a trim or a step of the prices; an
arc that a split makes; and an arc that a trim examines."""

GROWTH_ALLOWANCE_ARCS = 50_000
"""A round tracks more cities until the graph has grown by ``PRICING.growth`` and by so many arcs.
"""

OFTEN_LATE_SHARE = 0.25
"""A city's nodes are split by time if more than this share of the cheapest walks pass it on their
way to a late arrival. It was tuned on Gendreau's and Ohlmann's instances."""

MOST_ARCS = 1 << 23
"""The graph of walks never has more arcs than this."""

TRACKING_LIMIT_DIVISOR = 4
"""A round tracks no further cities once the graph has ``MOST_ARCS`` divided by this."""

GAP_CAP_DIVISOR = 2
"""The gap that scales a fit is capped near the bound divided by this. Without an incumbent, the gap
is measured to the deadline, which may be far above any tour."""

MOST_FRACTION_BITS = 6
"""Prizes are integers with up to so many bits below the instance's unit of time."""

# ---- Annealing (annealing.py)
# Temperatures are multiples of the instance's typical difference between short arcs. A penalty is
# the travel that one unit of lateness counts as.

NEAREST_CITIES = 12
"""That typical difference is taken over the arcs from each city to so many nearest ones."""

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.5, 0.02
LEAST_STAGES = 60
"""The temperature falls geometrically in so many stages, or in more if each would be too long for
one call of compiled code."""

FIRST_PENALTY = 1.0
PENALTY_RISE, PENALTY_FALL = 1.2, 1.15
"""After each stage, the penalty is multiplied by the first if the tour is late, and otherwise
divided by the second."""

MOST_PENALTY = 1e4
LEAST_TRAVEL_PENALTY, LEAST_MAKESPAN_PENALTY = 0.05, 2.0
"""The penalty stays within these limits. For makespan, a return after the deadline is the very
thing that is minimised, and the penalty has a higher least value."""

SHORT_MOVE_PLACES = 12
"""Three moves in four change a stretch of at most about so many places of the tour."""

LONG_TOUR_PLACES = 100
"""While a tour of more places than this is late, three moves in four begin near a late visit."""

MOVE_WORK, VISIT_WORK, SHIFTS_PER_WORK = 8, 4, 4
"""Drawing a move and timing one of its visits cost the first two numbers of operations. After an
accepted move, updating the totals of ``SHIFTS_PER_WORK`` later places costs one."""

# ---- Repairing a first tour (annealing.py)
# This was added for tours of 1,000 cities, which froze with a few late visits.

MOST_REPAIRS = 80
HOPELESS_LATE_VISITS = 40
"""At most ``MOST_REPAIRS`` stretches are annealed again, and none once so many visits are late."""

REPAIR_PLACES_BEFORE, REPAIR_PLACES_AFTER = 100, 33
"""A stretch has so many places on the two sides of a late visit. A tour that is no longer than one
stretch is not repaired."""

REPAIR_WORK_DIVISOR = 12
"""One repair gets the operations of the whole annealing, divided by this."""

REPAIR_STAGES = 20
REPAIR_TEMPERATURES = 0.6, 0.05
REPAIR_PENALTIES = 0.5, 16
"""Over its stages, a repair goes geometrically from the first to the second of each pair."""
