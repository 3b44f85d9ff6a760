"""A dataclass or a dict as ``data``, with a matrix in the state."""

import dataclasses
import functools
import itertools
import pickle
from types import SimpleNamespace
from typing import ClassVar

import numba
import numpy as np
import pytest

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

from ..pricing.models import eager


@dataclasses.dataclass(frozen=True)
class Shop:
    """Each job goes to one of two machines, and takes from both of its supplies."""

    use: np.ndarray
    profit: np.ndarray
    spare: np.ndarray
    index: int = 0
    title: str = "shop"
    notes: list[str] = dataclasses.field(default_factory=list)
    NOWHERE: ClassVar[int] = 2

    @property
    def jobs(self):
        return len(self.profit)

    @functools.cached_property
    def best(self):
        return self.profit.max()

    def profit_of(self, job):
        return self.profit[job]


USE = np.array([[3, 1], [2, 4], [4, 2], [1, 3], [3, 3]], np.uint8)
PROFIT = np.array([5, 6, 7, 3, 6])
ROOM = np.array([[5, 5], [4, 4]])


def place(shop, state, job, machine):
    if machine == shop.NOWHERE:
        return shop.index
    state.room[machine] -= shop.use[job]
    return shop.profit[job] if state.room.min() >= 0 else None


def at_best(shop, state, depth):
    return (shop.jobs - depth) * shop.best


def roomier(shop, merged, state):
    merged.room = np.maximum(merged.room, state.room)


@numba.njit
def profit_of(shop, job):
    return shop["profit"][job]


def place_by_key(shop, state, job, machine):
    if machine == shop["rules"]["no machine"]:
        return 0
    for supply in range(2):
        shop["spare"][supply] = 0 - shop["use"][job, supply]
        state.room[machine, supply] += shop["spare"][supply]
    return profit_of(shop, job) if state.room.min() >= 0 else None


def with_dataclass(**changes):
    return Model(
        data=dataclasses.replace(Shop(USE, PROFIT, np.zeros(2, int)), **changes),
        root=State(room=ROOM),
        variables=5,
        domain=3,
        transition=place,
        bound=at_best,
        merge=roomier,
        more_is_better=["room"],
        priced={"room": "capacity"},
    )


def with_dict(**changes):
    data = {"use": USE, "profit": PROFIT, "spare": np.zeros(2, int), "title": "shop"}
    data |= {"rules": {"no machine": 2}, **changes}
    root = State(room=ROOM.tolist())
    return Model(
        data=data, root=root, variables=5, domain=3, transition=place_by_key, scratch=["spare"]
    )


def optimum():
    return max(
        PROFIT[choice < 2].sum()
        for choice in map(np.array, itertools.product(range(3), repeat=5))
        if all((USE[choice == machine].sum(0) <= ROOM[machine]).all() for machine in range(2))
    )


both = pytest.mark.parametrize("make", [with_dataclass, with_dict])


@both
@pytest.mark.parametrize("debug", [False, True])
def test_it_is_solved_checked_and_drawn(make, debug):
    model = pickle.loads(pickle.dumps(make()))
    assert Solver(model, threads=2, width=2, debug=debug).solve().value == optimum()
    report = check_model(model, debug=debug)
    assert report, report
    assert "room=[[2, 4], [4, 4]]" in compile_diagram(model, debug=debug).to_dot()


def test_a_matrix_is_priced_entry_by_entry():
    result = eager(with_dataclass().replace(bound=None), threads=1, width=1).solve()
    assert (result.value, result.pricing) == (optimum(), "whole diagram")


@both
def test_a_checkpoint_goes_by_what_the_functions_get(make, tmp_path):
    path = tmp_path / "saved"
    Solver(make(), threads=1, width=1, checkpoint=path).solve(node_limit=2)
    assert Solver(make(title="other"), threads=1, checkpoint=path).solve().value == optimum()
    transposed = make().replace(root=State(room=ROOM.reshape(1, 4)))
    for other in (make(profit=PROFIT + 1), transposed):
        with pytest.raises(InputError, match="another"):
            Solver(other, checkpoint=path)


def test_the_order_of_a_dict_is_no_matter_to_a_checkpoint(tmp_path):
    model, path = with_dict(), tmp_path / "saved"
    Solver(model, checkpoint=path).solve()
    reordered = model.replace(data=dict(reversed(model.data.items())))
    assert Solver(reordered, checkpoint=path).solve(time_limit=0).value == optimum()


def test_the_model_keeps_the_kind_that_it_was_given():
    assert dataclasses.replace(with_dataclass().data, index=1).use is USE
    given = dict(with_dict().data)
    model = with_dict().replace(data=given)
    given["profit"] = given["rules"]["no machine"] = None
    assert model.data["profit"] is PROFIT and model.data["rules"] == {"no machine": 2}


def test_a_namespace_serves_as_a_dataclass_does():
    data = SimpleNamespace(use=USE, profit=PROFIT, index=0, NOWHERE=2, jobs=5, best=7)
    assert Solver(with_dataclass().replace(data=data), debug=True).solve().value == optimum()


@pytest.mark.parametrize(
    ("make", "changes", "text"),
    [
        (with_dataclass, {"profit": [5, 6]}, r"data.profit must be .* not list: write np.array"),
        (with_dict, {"use": {1, 2}}, r"data\['use'\] must be .* Set\(n, members\)"),
        (with_dict, {"rules": {(0, 1): 2}}, r"data\['rules'\] has the key \(0, 1\)"),
        (with_dict, {"spare": 0}, "scratch names 'spare', which is not an array"),
    ],
)
def test_an_entry_that_is_read_must_suit_compiled_code(make, changes, text):
    with pytest.raises(ModelError, match=text):
        make(**changes)


@pytest.mark.parametrize("debug", [False, True])
@pytest.mark.parametrize(
    ("bound", "text"),
    [
        (lambda shop, state, depth: shop.profit_of(depth), "'profit_of' .* write a function"),
        (lambda shop, state, depth: shop["proft"][0], "did you mean 'profit'"),
    ],
)
def test_what_the_data_does_not_have_is_named(bound, text, debug):
    model = Model(data=Shop(USE, PROFIT, Set(2)), root=[0], variables=1, domain=1, transition=_none)
    with pytest.raises((AttributeError, KeyError) if debug else ModelError, match=text):
        Solver(model.replace(bound=bound), debug=debug).solve()


def _unpacks(shop, state, depth):
    use, _ = shop
    return len(use)


def _assigns(shop, state, depth):
    shop["index"] = depth
    return 0


@pytest.mark.parametrize(("bound", "text"), [(_unpacks, "by a name"), (_assigns, "only be read")])
def test_entries_are_only_read_and_only_by_name(bound, text):
    model = Model(data={"a": USE, "b": USE}, root=[0], variables=1, domain=1, transition=_none)
    with pytest.raises(ModelError, match=f"(?s){bound.__name__} does not compile.*{text}"):
        Solver(model.replace(bound=bound)).solve()


def _none(shop, state, variable, decision):
    return 0
