"""The numbers that steer the knapsack's preparation, device by device.

They decide how long a solve takes, and never whether its answer is right. No record says which
instances chose each. ``docs/performance.md`` reports the whole on the files of Pisinger and of
Jooken and others, and ``docs/benchmarks.md`` tells how to measure a change. Read them as
``settings.NAME``, so that a test can replace one for all its readers.
"""

import numpy as np

# ---- Exchanges (preparation.py, exchanges.py)
# The effort of an exchange is counted in *draws*: the random sets of each size, on each side.

FIRST_DRAWS = 1 << 8
"""The exchange that follows the greedy packing makes so many draws."""

DRAWS_FACTOR_BEFORE_CORE = 8
"""A second one makes this multiple of ``FIRST_DRAWS``, since a better packing shrinks the core."""

DRAWS_FACTOR_IN_SEARCH = 64
DRAWS_GROWTH = 4
MOST_DRAWS = 1 << 18
"""Exchanges then alternate with the main search. The first makes ``DRAWS_FACTOR_IN_SEARCH`` times
``FIRST_DRAWS``, and each later one ``DRAWS_GROWTH`` times as many, up to ``MOST_DRAWS``."""

STATES_PER_DRAW = 4
"""Before each of those, the search gets so many states for each draw, which is most of the time."""

MOST_MOVED_ITEMS = 4
"""An exchange takes out at most so many items, and puts in at most so many."""

# ---- Prices (prices.py)

MOST_PRICE_STEPS = 40
"""The search for the price of an item tries at most so many, each of which sorts all the items."""

# ---- The core (preparation.py)

TRIAL_CORES = (32, 1 << 12), (100, 1 << 16)
"""Small cores are searched for a good packing before the real one is chosen. Each pair is the most
items of such a core, and the states that its search gets."""

LARGE_LOSS_DIVISOR = 64
"""A bundle's loss is large if so many such losses would use up what the bound can spare."""

LARGE_LOSSES_NEEDED_DIVISOR = 4
"""The core is ordered by loss if more than one bundle in so many has a large one."""

# ---- The core's bounds (model.py, fronts.py)

CUT_OFFSETS = np.array([0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16, 48, -48, 128, -128, 400, -400])
"""Each Lagrangian bound prices weight at the ratio of profit to weight of one bundle. In the order
of those ratios, these bundles lie so many places from the one that a greedy filling cuts."""

MOST_STEPS_PER_FRONT = 1 << 10
MOST_STEPS_IN_ALL_FRONTS = 1 << 21
"""The front of each depth has at most the first number of steps, and fewer if all the fronts would
have more than about the second. A step takes 16 bytes, so that is 32 MB."""
