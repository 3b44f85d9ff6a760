"""Checks what every model, and every diagram that the engine compiles from it, must satisfy.

A final answer can be right by luck under an invalid bound. These checks look at each node, and
compare it with the oracle in ``naive.py``. A *rest* is the most that can be gained from a state.
"""

import itertools
import random

import numpy as np

from ddo_numba.diagram.program import Program
from ddo_numba.diagram.record import (
    BOUND,
    CUTSETS,
    DONE,
    RELAXED,
    RESTRICTED,
    SPLIT,
    STATE,
    VALUE,
    Rules,
)
from ddo_numba.diagram.request import Request
from ddo_numba.diagram.stepper import Stepper
from ddo_numba.diagram.trail import path_to
from ddo_numba.diagram.workspace import Workspace
from ddo_numba.modelling.validation import INFINITY
from ddo_numba.search.search import root_of

from .naive import DEAD, Naive, frozen


def assert_model_invariants(model):
    """Check a small model. Return its optimum in its own sense, or None if it has no path."""
    naive, program = Naive(model), Program(model)
    with np.errstate(over="raise"):
        layers = [list(layer) for layer in naive.layers()]
        stepper = Stepper(program)
        for depth, states in enumerate(layers[: model.variables]):
            if states:
                _check_bounds(naive, program, stepper, states, depth)
                _check_expansion(naive, program, stepper, states, depth)
                _check_merges(naive, program, stepper, states, depth)
                _check_dominance(naive, states, depth)
        optimum = naive.optimum()
        for width in (1, 2, 3):
            assert naive.longest_path(width) <= optimum
            assert not model.merge or optimum <= naive.longest_path(width, relaxed=True)
        _check_diagrams(naive, program)
    return None if optimum <= program.floor else naive.sign * optimum


def _rows(naive, program, states):
    rows = np.zeros((len(states), program.words), np.int64)
    for row, state in zip(rows, states, strict=True):
        row.view(getattr(naive.model.root, "dtype", np.int64))[: len(state)] = state
    return rows


def _state(program, row):
    return frozen(program.state_of(np.ascontiguousarray(row)))


def _targets(rests):
    """Return a target that prunes nothing, and some that a state's rest only just beats."""
    finite = sorted({rest for rest in rests if rest > DEAD})
    return [-INFINITY, *(rest - 1 for rest in finite[:: max(1, len(finite) // 3)] + finite[-1:])]


def _check_bounds(naive, program, stepper, states, depth):
    rests = [naive.rest(state, depth) for state in states]
    for target in _targets(rests):
        bounds = stepper.bounds(_rows(naive, program, states), depth, target).tolist()
        for state, bound, rest in zip(states, bounds, rests, strict=True):
            assert bound >= rest or rest <= target, f"bound at depth {depth} in {state}"


def _check_expansion(naive, program, stepper, states, depth):
    """The compiled arcs must be the oracle's, less only some that cannot beat the target."""
    variable = naive.variable(states, depth)
    if variable is None:
        return
    for target in _targets([naive.rest(state, depth) for state in states]):
        arcs = stepper.expand(_rows(naive, program, states), depth, variable, target)
        compiled = {
            (states[source], decision, gain, _state(program, row)): bound
            for source, decision, gain, bound, row in zip(*arcs, strict=True)
        }
        expected = {(state, *arc) for state in states for arc in naive.arcs(state, variable)}
        assert compiled.keys() <= expected
        for arc in expected:
            rest = naive.rest(arc[3], depth + 1)
            if naive.extend(arc[2], rest) > target:
                assert arc in compiled and compiled[arc] >= rest, f"the arc {arc}"


def _check_merges(naive, program, stepper, states, depth):
    if not naive.model.merge or depth == 0:
        return
    draw = random.Random(len(states))
    for size in (2, 2, 2, 3, 3, 5, len(states)):
        group = draw.sample(states, min(size, len(states)))
        merged, slacks = naive.merge(group, depth)
        row, compiled_slacks = stepper.merge(_rows(naive, program, group), depth)
        assert (_state(program, row), compiled_slacks.tolist()) == (merged, slacks)
        bound = stepper.bounds(row[None], depth).item()
        for state, slack in zip(group, slacks, strict=True):
            rest = naive.rest(state, depth)
            assert slack + naive.rest(merged, depth) >= rest, f"merge of {group}"
            assert slack + bound >= rest, f"bound on the merge of {group}"


def _parts(state):
    if isinstance(state, np.ndarray):
        return dict(enumerate(state.tolist()))
    return {name: getattr(state, name) for name in state._fields}


def _check_dominance(naive, states, depth):
    """A path whose state dominates another's, with a value as good, must end as well."""
    more, less = naive.model.more_is_better, naive.model.less_is_better
    if not more and not less:
        return
    groups, values = {}, naive.path_values(depth)
    parts = {state: _parts(naive.array(state)) for state in states}
    for state in states:
        key = tuple(str(part) for at, part in parts[state].items() if at not in more + less)
        groups.setdefault(key, []).append(state)
    for group in groups.values():
        for a, b in itertools.permutations(group[:40], 2):
            pairs = [(parts[a][at], parts[b][at]) for at in more]
            pairs += [(parts[b][at], parts[a][at]) for at in less]
            if all(np.all(larger >= smaller) for larger, smaller in pairs):
                rest_a, rest_b = naive.rest(a, depth), naive.rest(b, depth)
                for x, y in itertools.product(values[a], values[b]):
                    assert x < y or naive.extend(x, rest_a) >= naive.extend(y, rest_b), (a, b)


def compile_with_engine(workspace, program, kind, width, floor=-INFINITY, cutset="lel", rub=True):
    rules = Rules(CUTSETS[cutset], rub, dominance=True, sort_cutset=False, skips_hopeless=True)
    workspace.diagram.rebind("rules", rules)
    workspace.diagram.incumbent[0] = floor
    workspace.begin(Request(kind, root_of(program), width))
    assert workspace.advance() == DONE
    return workspace.diagram


def workspace_for(program):
    workspace = Workspace(program.words)
    workspace.bind(program, Rules(), np.zeros(1, np.int64), np.zeros(1, np.int64))
    return workspace


def outcome_of(workspace, request):
    workspace.begin(request)
    assert workspace.advance() == DONE
    return workspace.outcome()


def _check_diagrams(naive, program):
    """No kind of diagram may lose the optimum, at any width, floor or cutset."""
    workspace, optimum = workspace_for(program), naive.optimum()
    floors = [-INFINITY] if optimum == DEAD else [-INFINITY, optimum - 3, optimum - 1]
    kinds = [(RESTRICTED, "lel"), (SPLIT, "lel")]
    kinds += [(RELAXED, cutset) for cutset in CUTSETS if naive.model.merge]
    for (kind, cutset), width, floor, rub in itertools.product(
        kinds, (1, 2, 3, 6), floors, (False, True)
    ):
        diagram = compile_with_engine(workspace, program, kind, width, floor, cutset, rub)
        found, outcome = [DEAD], workspace.outcome()
        if best := outcome.solution:
            found.append(best.value)
            state, value = _walk(naive, best.path())
            last = naive.last_gain(state, len(best.path()), True)
            assert naive.extend(value, last) == best.value <= optimum
        if kind == RELAXED:
            assert diagram.outcome.value >= optimum
        for row, depth in zip(
            diagram.cutset.rows[: diagram.cutset.size], diagram.cutset.depths.tolist(), strict=False
        ):
            through = naive.extend(int(row[VALUE]), naive.rest(_state(program, row[STATE:]), depth))
            assert depth > 0, "a cutset that is the root makes no progress"
            assert int(row[BOUND]) >= through or through <= floor, "a local bound is too low"
        for batch in outcome.cutset:
            for _, value, link, *words in batch.rows.tolist():
                state = _state(program, np.array(words))
                assert _walk(naive, path_to(batch.trail, link)) == (state, value)
                found.append(naive.extend(value, naive.rest(state, batch.depth)))
        if kind == RESTRICTED:
            assert max(*found, outcome.dropped, floor) >= optimum, "a dive's bound is too low"
        if kind != RESTRICTED or outcome.exact:
            assert max(found) == optimum, "the optimum is neither found nor below the cutset"
        if kind == RESTRICTED and naive.model.bottleneck:
            for children in (0, 2 * width):
                workspace.begin(Request(kind, root_of(program), width, children, only_bounds=True))
                assert workspace.advance() == DONE
                proved = max(diagram.outcome.solution_value, diagram.outcome.dropped, floor)
                assert proved >= optimum, "a bounding dive's bound is too low"


def _walk(naive, path):
    """Return the state and the value at the end of a path."""
    state, value = naive.root, naive.start
    for variable, decision in path:
        gain, state = next(arc[1:] for arc in naive.arcs(state, variable) if arc[0] == decision)
        value = naive.extend(value, gain)
    return state, value
