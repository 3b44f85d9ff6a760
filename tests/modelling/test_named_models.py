"""Models with named states, through every part of the solver."""

import pickle
from typing import NamedTuple

import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from ddo_numba import (
    InputError,
    Model,
    ModelError,
    Set,
    Solver,
    State,
    check_model,
    compile_diagram,
)
from ddo_numba.diagram.program import Program
from ddo_numba.diagram.stepper import Stepper
from ddo_numba.models.gallery import open_stacks
from ddo_numba.native import building

from .. import named_models as named
from ..invariants import assert_model_invariants
from ..small_models import knapsack

SETTINGS = [
    {"threads": 1},
    {"threads": 2, "width": 2},
    {"preset": "paper", "width": 2},
    {"preset": "paper", "width": 3, "cutset": "frontier"},
    {"debug": True, "width": 2},
]


@pytest.mark.parametrize("domain", [named.unvisited, named.ready, named.last_or_any])
def test_tours_under_each_kind_of_domain(domain):
    for seed in range(10):
        model = named.tour(seed).replace(domain=domain, less_is_better="time")
        values = {Solver(model, **options).solve().value for options in SETTINGS}
        assert values == {named.best_tour(model)}


def test_independent_sets():
    dominated = 0
    for seed in range(10):
        model = named.independent_set(seed)
        results = [Solver(model, **options).solve() for options in SETTINGS]
        assert {result.value for result in results} == {named.best_independent_set(model)}
        dominated += Solver(model, rub=False).solve().pruned["dominance"]
    assert dominated


@pytest.mark.parametrize("make", [named.tour, named.independent_set])
def test_every_claim_holds(make):
    for seed in range(3):
        assert_model_invariants(make(seed))
        assert check_model(make(seed))


def test_the_checker_shows_a_wrong_dominance_by_name():
    wrong = named.independent_set(1).replace(more_is_better=(), less_is_better="free")
    assert "(free={" in check_model(wrong).failures["dominance"]


@pytest.mark.parametrize("objective", [{}, {"bottleneck": True}, {"precision": 0.25}])
def test_the_checker_tells_true_claims_from_false_under_each_objective(objective):
    tours = [named.tour(seed).replace(**objective) for seed in range(4)]
    assert all(check_model(model, debug=True) for model in tours)
    for claim, parts in [
        ("dominance", {"less_is_better": (), "more_is_better": "time"}),
        ("bound", {"bound": lambda trip, state, depth: 15.5}),
        ("merge", {"merge": lambda trip, merged, state: None}),
    ]:
        assert any(claim in check_model(m.replace(**parts), debug=True).failures for m in tours)


def test_a_drawing_shows_fields_by_name_and_sets_as_sets():
    diagram = compile_diagram(named.tour(0, 4))
    assert diagram.nodes[0].state == State(left=Set(4, [1, 2, 3]), time=-1.5, place=0)
    assert all(f">{field}<" in diagram.to_svg() for field in ("left={1, 2, 3}", "place=0"))
    assert "time=-1.5\\nplace=0" in diagram.to_dot()


def test_a_drawing_shows_where_paths_may_end():
    model = named.tour(0, 4).replace(root=State(left=Set(4, [1, 2, 3]), time=-9.0, place=0))
    diagram = compile_diagram(model)
    ends = {node.state.place: node.last_gain for node in diagram.nodes if not node.state.left}
    assert ends and ends == {city: model.data.travel[city, 0] for city in ends}
    assert diagram.nodes[0].last_gain is None
    assert all(f">may end: +{gain}<" in diagram.to_svg() for gain in ends.values())
    worst = compile_diagram(model.replace(bottleneck=True)).to_svg()
    assert "may end: " in worst and "+" not in worst and "inf" not in worst


def test_another_size_needs_no_compilation():
    Solver(named.independent_set(0)).solve()
    before = len(building._loaded)
    for room in (8, 64, 1000):
        model = pickle.loads(pickle.dumps(named.independent_set(0, room=room)))
        assert Solver(model).solve().value == named.best_independent_set(model)
    assert len(building._loaded) == before


@pytest.mark.parametrize("domain", [named.ready, named.last_or_any])
def test_set_expressions_allocate_nothing(domain):
    program = Program(named.tour(0).replace(domain=domain))
    stepper, rows = Stepper(program), np.tile(program.root, (20, 1))

    def allocations(count):
        before = rtsys.get_allocation_stats().alloc
        assert len(stepper.expand(rows[:count], 1, 1).rows)
        return rtsys.get_allocation_stats().alloc - before

    _nrt_python.memsys_enable_stats()
    try:
        assert allocations(20) == allocations(1)
    finally:
        _nrt_python.memsys_disable_stats()


def test_a_checkpoint_resumes_for_the_same_sets_alone(tmp_path):
    path, model = tmp_path / "search", named.independent_set(0, 40)
    stopped = Solver(model, width=2, threads=1, checkpoint=path).solve(node_limit=3)
    assert stopped.stop_reason == "node_limit"
    neighbours = model.data.neighbours.copy()
    neighbours[0] ^= {0}
    for other in (
        {"data": model.data._replace(neighbours=neighbours)},
        {"root": State(free=Set(200))},
    ):
        with pytest.raises(InputError, match="another"):
            Solver(model.replace(**other), checkpoint=path).solve()
    resumed = Solver(named.independent_set(0, 40), checkpoint=path).solve()
    assert (resumed.status, resumed.value) == ("optimal", Solver(model).solve().value)


class Spare(NamedTuple):
    seen: Set


def _count_with(data, state, depth, decision):
    data.seen.clear()
    data.seen.add(decision)
    return len(data.seen) * decision


def _spend(data, state, depth):
    state.room -= 1
    return 100


def _one(data, state, depth):
    return 3


@pytest.mark.parametrize("debug", [False, True])
def test_only_scratch_and_the_child_may_be_changed(debug):
    parts = {"root": State(room=1), "variables": 2, "domain": 3, "transition": _count_with}
    model = Model(data=Spare(Set(3)), scratch="seen", **parts)
    assert Solver(model, debug=debug).solve().value == 4
    with pytest.raises(ModelError, match="only be read"):
        Solver(model.replace(scratch=()), debug=debug).solve()
    with pytest.raises(ModelError, match=r"state\.room may only be read"):
        Solver(model.replace(bound=_spend), debug=debug).solve()


def test_a_domain_that_only_returns_a_number_is_ambiguous():
    with pytest.raises(ModelError, match=r"range\(n\)"):
        Solver(named.tour(0).replace(domain=_one)).solve()


@pytest.mark.parametrize(
    ("entries", "text"),
    [(["tiem"], "did you mean 'time'"), ([0], "names"), (["small"], "int64"), ("left", "both")],
)
def test_dominance_names_fields(entries, text):
    root = State(time=0, left=Set(3), small=np.zeros(2, np.int8))
    with pytest.raises(ModelError, match=text):
        named.tour(0).replace(root=root, less_is_better=entries, more_is_better="left")


def _at_most_two(items, state, item, taken):
    state[0] -= taken * items.weight[item]
    state[-1:] -= taken
    return taken * items.profit[item] if min(state[0], state[1]) >= 0 else None


def _by_name(items, state, depth):
    return 3 * state.room


@pytest.mark.parametrize("debug", [False, True])
def test_functions_for_an_array_fit_a_state(debug):
    parts = {"transition": _at_most_two, "bound": _by_name, "merge": None, "more_is_better": [0, 1]}
    model = knapsack().replace(root=State(room=10, places=2), **parts)
    assert Solver(model, debug=debug).solve().value == 11


def test_a_list_replaces_the_state_of_a_built_in_model():
    model = open_stacks.from_arrays([[1, 0], [0, 1], [1, 1]])
    for extra in ([], [7, 8]):
        root = model.replace(root=[0b011, 0b100, *extra], merge=None).root
        assert (root.left, root.opened, root[2:].tolist()) == ({0, 1}, {2}, extra)
