"""The numbers that steer the preparation of independent sets and cliques, device by device.

They decide how fast an optimum is proved, never its value. *Work* is a count of simple operations,
such as reading an entry of a list. It is never a time, so one thread always takes the same steps.

Where it is known which graphs led to a number, its comment names them. For the others there is no
such record. Check a change on the MISP and clique instances of ``docs/performance.md``.
"""

# ---- Whether to shrink the graph to a kernel (preparation.py)

# The reduction rules are skipped on a graph of at most this many vertices. A set of them is one
# word, and a search is quicker than the rules.
TOO_SMALL_TO_REDUCE = 64
# They are also skipped if the density and the mean degree both exceed these. There they only cost.
TOO_DENSE_TO_REDUCE = 0.2
DEGREE_TOO_HIGH_TO_REDUCE = 64
# A greedy set is offered anew once the kernel has shrunk by this factor since the last one.
SHRINKAGE_BETWEEN_OFFERS = 2

# ---- The reduction rules (kernel/)

# One vertex fewer is worth this many more edges, when a fold or a trial is judged.
EDGES_A_VERTEX = 12
# The first pass checks only vertices up to this degree, because their folds add no edges.
FIRST_PASS_DEGREE = 2
# A pass is repeated if it removed more than one in this many of the vertices.
REPEAT_PASS_ONE_IN = 100
# The test for an unconfined vertex forces at most this many vertices. A longer chain of deductions
# seldom ends in a contradiction.
MOST_CONFINED = 16
# A survey gives up at a neighbour of a higher degree than this, so that the neighbours of a hub do
# not each read its list.
MOST_SCANNED = 1 << 11
# A fold looks at about this many sets of neighbours for each new vertex that it is allowed.
SETS_A_HEAVY_ONE = 4
# There is a level of trials for each entry: the vertices that a trial's first fold may add.
TRIAL_GROWTHS = (0, 2, 6, 16)
# That fold may add this many edges for each vertex of its allowance that it leaves, plus one.
TRIAL_EDGES = 64
# A vertex of a higher degree gets no trial, because its neighbours have too many independent sets.
TRIAL_DEGREE = 16
# One trial may spend this much work on the rules that follow its fold.
TRIAL_WORK = 1 << 17
# A pass of trials starts with a credit of this much work, and ends when that is spent.
TRIAL_CREDIT = 1 << 22
# Each trial that shrinks the graph adds this much work to the credit.
TRIAL_CREDIT_A_SUCCESS = 1 << 18
# The kernel is saved after this much work, plus that of reading the graph once.
WORK_BETWEEN_KERNELS = 1 << 24
# The rules count an entry of a list as one, but it takes about this many operations. Their compiled
# calls do that much less work.
OPERATIONS_A_RULE_ENTRY = 4

# ---- Rounds over the components (preparation.py)

# Each round has a budget of work, twice that of the round before. This is the first.
FIRST_BUDGET = 1 << 19
# After the round with this budget, the main search runs alone.
LAST_BUDGET = 1 << 38
# A component's work grows with its size, so a large kernel starts lower. The first budget is halved
# at this many vertices and again at each doubling of them, but at most so many times.
LARGE_KERNEL = 10_000
MOST_HALVINGS = 5
# Lifting and offering a solution costs this much work for each vertex of the original graph.
REPORT_WORK_A_VERTEX = 200
# To weigh a round against that cost, it counts as one more budget for so many unsolved vertices.
ROUND_VERTICES_A_BUDGET = 500
# Python goes through this many components in about a hundredth of a second, and then yields.
COMPONENTS_A_STEP = 1 << 13

# ---- Sharing the work on one component (component.py)

# In a round, each method gets one budget for this many vertices of the component.
VERTICES_A_BUDGET = 400
# For that, a component counts as this many vertices larger than it is.
OVERHEAD_VERTICES = 20
# A method that promises little on a component gets that work divided by this.
UNPROMISING_DIVISOR = 8
# Branching becomes final no earlier than in the round with this budget. Annealing gets its full
# work in that round, to give branching a good threshold.
SETTLING_BUDGET = 1 << 23
# Beside a sweep, branching gets its full work up to this many vertices. On a larger sparse
# component it seldom wins, but on small regular graphs with close weights, the sweep took fifty
# times the states.
FULL_BRANCHING_SIZE = 250
# A state of branching costs this much work for each vertex, and one more for so many entries of the
# matrix of conflicts.
BRANCHING_WORK_A_VERTEX = 10
BRANCHING_ENTRIES_A_WORK = 500
# A state of a sweep costs this much work, and so much more for each vertex of the widest border.
SWEEP_WORK_A_STATE = 100
SWEEP_WORK_A_BORDER_VERTEX = 3

# ---- Choosing between branching and a sweep (formulations.py, component.py)

# A graph of more vertices than this is seldom proved, unless its border is narrow.
WITHIN_REACH = 2_000
# Up to a border of this many vertices, a sweep is quick whatever its bound.
NARROW_BORDER = 22
# Up to a border of this many vertices, a sweep has a chance on a component of any size.
WIDE_BORDER = 40
# A sweep with a border that is not narrow needs a graph more than this many times that border.
VERTICES_A_BORDER_VERTEX = 3
# To list all solutions, such a sweep is used only on a graph of more vertices than this.
LISTING_SWEEP_SIZE = 500
# Such a sweep takes over from branching if the fractional cover leaves less than this share of the
# gap between the best set and the greedy cover.
TIGHT_COVER_SHARE = 0.4
# A sweep with a narrow border stops waiting for its fractional cover after this much work on it.
AMPLE_COVER_WORK = 1 << 28
# If the mean degree and the density both exceed these, a fractional cover is slow and weak.
DENSE_DEGREE = 100
DENSE_SHARE = 0.05

# ---- Annealing (annealing.py)

# The temperature falls geometrically between these two, which are in mean positive weights.
HOT = 0.3
COLD = 0.06
# A run has a temperature for each so much work, but at most so many temperatures.
WORK_A_TEMPERATURE = 1 << 15
MOST_TEMPERATURES = 32
# Looking at a vertex costs this much work, and a move so much more, beside the lists that it reads.
LOOK_WORK = 2
MOVE_WORK = 16
# Between two copies of the best set, a run does one unit of work for this many vertices. So on a
# large graph the copies cost no more than the moves.
VERTICES_COPIED_A_WORK = 64

# ---- The fractional cover (fractions.py)

# A cover is refined this many times, each with so many iterations of the primal-dual method.
COVER_REFINEMENTS = 24
ITERATIONS_A_REFINEMENT = 64
# This many of the last refinements add no cliques, and only let the amounts settle.
SETTLING_REFINEMENTS = 4
# An iteration costs this much work for each vertex, and for each member of a clique.
ITERATION_WORK_AN_ENTRY = 4
# Each vertex starts with this share in the set, on a scale from 0 to 1.
FIRST_SHARE = 0.75
# Cliques are grown greedily by the shares, each raised by a random amount below this.
SHARE_NOISE = 0.1
# A new clique is added if the shares of its vertices add up to more than this.
OVERFULL = 1.01
# An old clique with no amount stays if they add up to more than this.
NEARLY_FULL = 0.9
# A clique stops growing at a member with more than this many times the degree of its first vertex,
# because that member's list is too long to read for it.
HUB_FACTOR = 32
# The amounts of a cover are integers with at most this many binary places.
FINEST_SHIFT = 12

# ---- Orders of the vertices (orders.py)

# A sweep order is tried from several starts: about as many as read this many vertices and entries
# of lists in all, but at most so many.
SWEEP_ORDER_WORK = 200_000
MOST_SWEEP_STARTS = 32
# To compare those orders, one more vertex on the border is taken to widen a layer by this factor.
STATES_A_BORDER_VERTEX = 1.4
# In the branching order, one standard deviation of weight moves a vertex back by this many mean
# degrees. It counts for less where degrees are uneven: on the p_hat graphs, the order by weight
# took four times the states.
WEIGHT_PULL = 0.7

# ---- Unit propagation (propagation.py)

# Propagation stops once it has failed on this many more vertices than it has covered. Late vertices
# seldom fit, and cost the most.
PROPAGATION_PATIENCE = 3

# ---- Cliques (cliques.py, sifting.py)

# From this density on, a graph is solved through its complement, which then has at most four times
# the edges.
COMPLEMENT_DENSITY = 0.2
# If the blocks of all neighbourhoods take more words than this, and one matrix of the whole graph
# is smaller, that matrix is used.
MOST_BLOCK_WORDS = 1 << 24
# One task of sifting, which goes to one thread, has about this much work. A vertex counts as the
# square of the largest neighbourhood, plus so much.
SIFTING_TASK_WORK = 1 << 27
SIFTING_WORK_A_VERTEX = 16

# ---- The length of compiled calls (annealing.py, kernel/shrinking.py)

# A graph of more vertices than this outgrows the caches. Work on it is about so many times as slow,
# and calls do that much less of it.
CACHED_VERTICES = 500_000
UNCACHED_SLOWDOWN = 4
