"""A checkpoint of a user's model is taken by that model, and by no other."""

import itertools
import json
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

from ddo_numba import InputError, Model, Set, Sets, Solver, State
from ddo_numba.runtime.identity import had_identity, identity_of

from ..native.test_edits import EDITS, IMPORTS
from . import users_models

STORED = Path(__file__).parent / "checkpoints" / "users"

SOURCE = """
def transition(data, state, item, take):
    gain = 3 * take
    if item == 0:
        gain *= 2
        state[0] += 1
    return gain
"""


def as_problem(subject):
    return Solver(subject, debug=True)._job.problem if isinstance(subject, Model) else subject


def identity(transition, **fields):
    fields = {"root": [0], "variables": 3, "domain": 2, "transition": transition} | fields
    return identity_of(as_problem(Model(**fields)))


@pytest.fixture(params=["in a file", "with no source"])
def run(request, tmp_path):
    """Runs a cell in a namespace, and returns the namespace."""
    numbers = itertools.count()

    def run(source, namespace=None):
        path = tmp_path / f"cell{next(numbers)}.py"
        if request.param == "in a file":
            path.write_text(source)
        namespace = namespace or {"__name__": "__main__"}
        exec(compile(source, str(path), "exec"), namespace)
        return namespace

    return run


@pytest.mark.parametrize(
    ("old", "new"),
    [("        state[0]", "    state[0]"), ("3 *", "4 *"), ("3 *", "3.0 *"), ("==", "!=")],
)
def test_every_change_of_meaning_counts(old, new, run):
    before, after = run(SOURCE), run(SOURCE.replace(old, new))
    assert identity(before["transition"]) != identity(after["transition"])


def test_comments_layout_and_names_of_functions_do_not(run):
    edited = "\n\n" + SOURCE.replace("3 * take", "(3*take)  # why\n").replace("transition", "step")
    assert identity(run(SOURCE)["transition"]) == identity(run(edited)["step"])


def test_a_file_that_was_edited_after_it_ran_does_not_speak_for_the_function(tmp_path):
    path, functions = tmp_path / "model.py", []
    for source in (SOURCE, SOURCE.replace("3 *", "4 *")):
        path.write_text(source)
        exec(compile(source, str(path), "exec"), namespace := {})
        functions.append(namespace["transition"])
    assert identity(functions[0]) != identity(functions[1])


@pytest.mark.filterwarnings("ignore::numba.NumbaWarning")
@pytest.mark.parametrize("name", sorted(EDITS.keys() - {"C function"}))
def test_every_edit_that_the_compiler_follows_counts(name, run):
    expression, scene, edit = EDITS[name]
    notebook = run(f"{IMPORTS}\n{scene}\ndef transition(data, state, i, x): return {expression}")
    identities = []
    for k in (1, 2, 1):
        identities.append(identity(run(edit.format(k=k), notebook)["transition"]))
    assert identities[0] == identities[2] != identities[1]


def test_every_field_counts_that_a_decision_or_a_bound_depends_on():
    def part(data, state, variable, decision):
        return 0

    fields = [{role: lambda a, b, c: 0} for role in ("finish", "merge", "bound")] + [
        {},
        {"order": lambda data, layer: 0},
        {"root": [1]},
        {"root": State(a=0)},
        {"root": State(a=1)},
        {"root": State(a=0.0)},
        {"root": State(a=Set(3))},
        {"root": State(a=Set(4))},
        {"data": Set(3)},
        {"data": Set(3, [1])},
        {"data": Sets([[0, 1, 0]])},
        {"variables": 4},
        {"domain": 3},
        {"data": 1},
        {"data": 1.0},
        {"maximize": False},
        {"initial_value": 1},
        {"cutoff": 0},
        {"more_is_better": [0]},
        {"less_is_better": [0]},
        {"bottleneck": True},
        {"precision": 0.1},
        {"precision": 0.01},
    ]
    assert len({identity(part, **changed) for changed in fields}) == len(fields)
    assert identity(part) == identity(part, decode=sorted, width=abs, bottleneck=False)


@pytest.mark.parametrize("kind", [np.array, lambda members: Set(5, members)])
def test_what_scratch_space_holds_does_not_count(kind):
    data = namedtuple("Data", "work")
    models = [{"data": data(kind([member])), "scratch": "work"} for member in (1, 2)]
    assert len({identity(lambda data, state, i, x: 0, **fields) for fields in models}) == 1


def test_a_problem_may_give_sets_as_its_identity():
    problem, identities = users_models.Priced(), set()
    for facts in (Set(3), Set(4), Set(3, [1]), Sets([[0, 1, 0]])):
        problem.identity = lambda facts=facts: (facts,)
        identities.add(identity_of(problem))
    assert len(identities) == 4


def test_the_preparation_counts(run):
    source = (
        "from tests.runtime.users_models import Priced\n"
        "class Mine(Priced):\n"
        "    def prepare(self, context): return self.searched()\n"
        "    def searched(self): return self.model().replace(cutoff={})\n"
    )
    first, second = (identity_of(run(source.format(cutoff))["Mine"]()) for cutoff in (1, 2))
    assert first != second


def header_of(path):
    with np.load(path) as archive:
        return json.loads(archive["header"].tobytes()), len(archive["links"])


@pytest.mark.parametrize(
    ("name", "preset", "optimum"),
    [("packing", "paper", 905), ("ordering", "paper", 25), ("priced", "default", 90.5)],
)
def test_checkpoints_of_the_first_release_resume(name, preset, optimum, tmp_path):
    """Never write these files again: they stand for what users have stored."""
    path = shutil.copy(STORED / f"v1_{name}_{preset}.npz", tmp_path)
    header, subproblems = header_of(path)
    for limit in (1, None):  # The second reads what the first has written.
        solver = Solver(users_models.MODELS[name](), preset=preset, checkpoint=path)
        result = solver.solve(node_limit=limit)
        assert subproblems and result.nodes > header["nodes"]
    assert (result.status, float(result.value)) == ("optimal", optimum)


def test_but_not_with_another_model(tmp_path):
    path, model = shutil.copy(STORED / "v1_packing_paper.npz", tmp_path), users_models.packing()
    for other in ({"root": [601]}, {"root": State(room=600), "more_is_better": ()}):
        with pytest.raises(InputError, match="another instance, objective or model"):
            Solver(model.replace(**other), preset="paper", checkpoint=path)
    stored = header_of(path)[0]["identity"]
    assert had_identity(as_problem(model), stored)
    for later in ({"finish": lambda data, state, depth: 0}, {"precision": 1}):
        assert not had_identity(as_problem(model.replace(**later)), stored)


PRINT = """
from ddo_numba import Solver
from ddo_numba.runtime.identity import identity_of
from tests.runtime.users_models import MODELS
print(*(identity_of(Solver(make())._job.problem)[:16] for make in MODELS.values()))
"""


def test_an_identity_is_the_same_in_every_process_and_release():
    """Stored checkpoints hold these hashes, so a change needs a second look in ``had_identity``."""
    checkout = Path(__file__).parent.parent.parent
    output = subprocess.check_output([sys.executable, "-c", PRINT], cwd=checkout, text=True)
    assert output.split() == ["4150929052ed1907", "bc839fd542c837f1", "622dadd3147c5043"]
