"""No edit meets machine code that was compiled before it. Plain Python is the oracle."""

import os
import random
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import ddo_numba
from ddo_numba import Model, ModelError, Solver, njit
from ddo_numba.models import knapsack
from ddo_numba.native import building

IMPORTS = """
import collections, ctypes, enum, functools, math, types
import numba, numpy as np
from numba.extending import register_jitable
from ddo_numba import Set, Sets, State, njit
"""

# An expression in ``i``, a cell that sets the scene, and a cell that makes it depend on ``{k}``.
# Each ``X`` becomes a name of that edit's own.
EDITS = {
    "integer": ("X", "", "X = {k}"),
    "float": ("int(X * 4)", "", "X = {k} / 4"),
    "sign of zero": ("int(math.copysign(5, X))", "", "X = 0.0 if {k} % 2 else -0.0"),
    "complex": ("int(X.imag)", "", "X = {k}j"),
    "string": ("len(X)", "", "X = 'a' * {k}"),
    "None": ("0 if X is None else 7", "", "X = None if {k} % 2 else 1"),
    "NumPy scalar": ("X", "", "X = np.int16({k})"),
    "dtype": ("np.ones(1, X).itemsize", "", "X = np.dtype('i4' if {k} % 2 else 'i8')"),
    "unit of time": (
        "int(X > Xs)",
        "Xs = np.timedelta64(9, 's')",
        "X = np.timedelta64(1, 'ms'[{k} % 2])",
    ),
    "slice": ("Xs[X].sum()", "Xs = np.arange(1, 9)", "X = slice(0, {k})"),
    "nested tuple": ("X[1][0]", "", "X = (1.5, ({k}, 2))"),
    "order of fields": (
        "X.a",
        "",
        "X = collections.namedtuple('P', 'a b' if {k} % 2 else 'b a')(1, 2)",
    ),
    "record class": ("X(1, 2).b", "", "X = collections.namedtuple('P', ['b a', 'a b'][{k} % 2])"),
    "enum member": ("X.value", "Xs = enum.Enum('E', 'a b c d')", "X = Xs({k})"),
    "enum value": ("X.a.value", "", "X = enum.IntEnum('E', dict(a={k}))"),
    "flag with no name": ("X + 0", "Xs = enum.IntFlag('F', 'a')", "X = Xs(2 << {k})"),
    "array in place": ("X[i]", "X = np.arange(3)", "X[1] = 10 * {k}"),
    "array in a tuple": ("X[0][i]", "X = (np.arange(3),)", "X[0][1] = 10 * {k}"),
    "column": ("X[i]", "Xs = np.ones((3, 2), int); X = Xs[:, 1]", "Xs[1] = 10 * {k}"),
    "transposed": ("X[0, 1]", "Xs = np.arange(4).reshape(2, 2)", "X = Xs.T if {k} % 2 else Xs"),
    "large array": ("X[i, i]", "X = np.ones((400, 400), int)", "X = X.copy(); X[1] = {k}"),
    "record": ("X['a']", "Xs = np.zeros(1, [('a', 'i8')]); X = Xs[0]", "Xs['a'] = {k}"),
    "subclass": ("int(X)", "class Xs(float): __repr__ = lambda self: 'k'", "X = Xs({k})"),
    "Set": ("max(X)", "X = Set(70)", "X.clear(); X.add(60 + {k})"),
    "Set in a tuple": ("len(X[0] - X[1])", "", "X = Set(9, range({k})), Set(9)"),
    "Sets": ("len(X[1])", "X = Sets(np.eye(5))", "X[1] = Set(5, range({k}))"),
    "State": ("X.a + len(X.b)", "X = State(a=0, b=Set(3, [1]))", "X.a = {k}"),
    "sizes in a State": ("len(X.b)", "", "X = State(a=0, b=np.zeros({k}, 'i1'))"),
    "helper": ("X(i)", "", "def X(i): return i + {k}"),
    "helper's constant": ("X(i)", "def X(i): return i + Xk", "Xk = {k}"),
    "inner function": ("X(i)", "def X(i): return (lambda: Xk)()", "Xk = {k}"),
    "comprehension": ("X(i)", "def X(i): return sum([Xk for _ in range(2)])", "Xk = {k}"),
    "recursion": ("X(i)", "def X(i): return Xk if i <= 0 else X(i - 1)", "Xk = {k}"),
    "default": ("X(i)", "def X(i, k=0): return k", "X.__defaults__ = ({k},)"),
    "code replaced": ("X(i)", "def X(i): return 0", "X.__code__ = (lambda i: {k}).__code__"),
    "cell": ("X()", "X = (lambda k: lambda: k)(0)", "X.__closure__[0].cell_contents = {k}"),
    "function passed on": ("X(Xf)", "def X(f): return f()", "def Xf(): return {k}"),
    "library function": ("int(X(2.5))", "", "X = math.floor if {k} % 2 else math.ceil"),
    "ufunc": ("X(i, 1)", "", "X = np.add if {k} % 2 else np.subtract"),
    "wrapper of a library's": ("X(i)", "", "X = functools.wraps(math.floor)(lambda i: {k})"),
    "builtin hidden": ("X(i)", "def X(i): return round(i)", "def round(i): return {k}"),
    "module": ("X.k", "X = types.ModuleType('sched')", "X.k = {k}"),
    "module by another name": (
        "X()",
        "Xm = types.ModuleType('m')\ndef X():\n m = Xm\n return m.k",
        "Xm.k = {k}",
    ),
    "module in a module": (
        "X.m.f()",
        "X, X.m = types.ModuleType('a'), types.ModuleType('b')",
        "X.m.f = lambda: {k}",
    ),
    "our njit": ("X(i)", "X = njit(lambda i: i + Xk)", "Xk = {k}"),
    "Numba's njit": ("X(i)", "", "X = numba.njit(lambda i: i + {k})"),
    "signature": (
        "int(4 * X(i))",
        "def Xf(i): return i / 2",
        "X = numba.njit('i8(i8)' if {k} % 2 else 'f8(i8)')(Xf)",
    ),
    "locals": (
        "X(i)",
        "def Xf(i):\n k = 300 * i\n return k",
        "X = numba.njit(locals=dict(k=numba.int8 if {k} % 2 else numba.int64))(Xf)",
    ),
    "tuple of functions": (
        "X[0](i)",
        "",
        "X = (numba.njit('i8(i8)')(lambda i: {k}), numba.njit('i8(i8)')(lambda i: 0))",
    ),
    "register_jitable": ("X(i)", "X = register_jitable(lambda i: Xk)", "Xk = {k}"),
    "vectorize": ("X(i)", "", "X = numba.vectorize(['i8(i8)'])(lambda i: i + {k})"),
    "cfunc": ("X(i)", "", "X = numba.cfunc('i8(i8)')(lambda i: i + {k})"),
    "C function": (
        "X(i)",
        "",
        "X = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(lambda i: {k})",
    ),
    "type of a C function": (
        "X(300)",
        "X = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(abs)",
        "X.restype = ctypes.c_int8 if {k} % 2 else ctypes.c_int64",
    ),
    "jitclass": (
        "X().k",
        "",
        "@numba.experimental.jitclass([('k', numba.int64)])\n"
        "class X:\n def __init__(self): self.k = {k}",
    ),
    "objmode": (
        "X(i)",
        "Xs = [0]\ndef Xf(i): return i\ndef X(i):\n"
        " with numba.objmode(k='int64'): k = Xs[0] + Xf(i)\n return k",
        "Xs = [{k}]",
    ),
}

SEED = int(os.environ.get("DDO_NUMBA_SEED", "0"))
SHUFFLED = random.Random(SEED).sample(sorted(EDITS), len(EDITS))
GROUPS = [SHUFFLED[start : start + 3] for start in range(0, len(SHUFFLED), 3)]


def notebook_with(*cells):
    notebook = {"__name__": "__main__"}
    for cell in (IMPORTS, *cells):
        exec(cell, notebook)
    return notebook


def optimum(notebook, **options):
    model = Model(root=[0], variables=3, domain=1, transition=notebook["transition"])
    return Solver(model, threads=1, **options).solve().value


@pytest.mark.filterwarnings("ignore::numba.NumbaWarning")
@pytest.mark.parametrize("group", GROUPS, ids=", ".join)
def test_compiled_code_follows_every_edit(group):
    edits = [[text.replace("X", f"X{n}") for text in EDITS[name]] for n, name in enumerate(group)]
    gain = " + ".join(f"({expression})" for expression, _, _ in edits)
    notebook = notebook_with(
        *(f"{scene}\n{edit.format(k=1)}" for _, scene, edit in edits),
        f"def transition(data, state, i, decision): return {gain}",
    )
    before = optimum(notebook)
    assert before == optimum(notebook, debug=True)
    chance = random.Random(f"{SEED} {group}")
    steps = [(edit, chance.choice([2, 4])) for _, _, edit in edits]
    for edit, k in [*steps, (edits[-1][2], 1)]:
        exec(edit.format(k=k), notebook)
        after = optimum(notebook)
        assert after == optimum(notebook, debug=True) != before, edit
        before = after


def test_a_class_that_is_defined_again_is_one_class_in_all_functions():
    notebook = notebook_with("def mode(): return Mode.a")
    for gain in (1, 2):
        exec("Mode = enum.Enum('Mode', 'a b')", notebook)
        exec(f"def transition(data, state, i, x): return {gain} * (mode() == Mode.a)", notebook)
        assert optimum(notebook) == 3 * gain


def test_an_array_that_changes_does_not_reach_code_for_its_old_content():
    notebook = notebook_with(
        "TABLE = OLD = np.ones((400, 400), int)",
        "def transition(data, state, i, x): return TABLE[i, i]",
    )
    assert optimum(notebook) == 3
    exec("OLD *= 10; TABLE = np.ones((400, 400), int)", notebook)
    assert optimum(notebook) == 3


def test_a_wrapper_of_a_built_in_function_is_the_users():
    plain = knapsack.from_arrays([1], [1], 1).model()
    notebook = notebook_with()
    notebook["built_in"] = plain.transition
    exec("transition = functools.wraps(built_in)(lambda data, state, i, x: GAIN)", notebook)
    for notebook["GAIN"] in (1, 2):
        assert optimum(notebook) == 3 * notebook["GAIN"]


@pytest.mark.parametrize("value", ["[1]", "{0: 1}", "bytearray(1)", "numba.typed.List([1])"])
def test_what_cannot_be_followed_is_refused_by_name(value):
    notebook = notebook_with(
        f"PRICES = {value}", "def transition(data, state, i, x): return 1 if PRICES else 0"
    )
    with pytest.raises(ModelError, match="'PRICES'"):
        optimum(notebook)


def test_what_is_never_loaded_forces_no_compilation():
    notebook = notebook_with(
        "settings = types.ModuleType('settings'); settings.unit = 2",
        "def transition(data, state, i, x): return settings.unit * state.size",
    )
    assert optimum(notebook) == 6
    compiled = len(building._loaded)
    exec("size = settings.size = unit = np.arange(5)", notebook)
    assert (optimum(notebook), len(building._loaded)) == (6, compiled)


def test_njit_sees_an_edit_between_two_calls():
    notebook = notebook_with("def worth(x): return x + BONUS", "table = njit(lambda x: worth(x))")
    for notebook["BONUS"] in (0, 10, 0):
        assert notebook["table"](1) == 1 + notebook["BONUS"]


def test_njit_tells_all_types_of_argument_apart():
    first = njit(lambda values: values[0])
    records = [np.array([(1, 2)], [(a, "i8"), (b, "i8")]) for a, b in ("ab", "ba")]
    assert [first(values)["a"] for values in records] == [1, 2]
    assert [first(numba.typed.List([value])) for value in (1, 0.5)] == [1, 0.5]
    assert [first((value,)) for value in (1, 2**63)] == [1, 2**63]


SCRIPT = """
import math, sys, sched, numba, numpy as np
from numba.extending import overload, overload_method
from ddo_numba import Set, State, njit
K = int(sys.argv[1])
LARGE, COLUMN = np.full((400, 400), K), np.full((2, 2), K)[:, 0]
GOAL = State(time=0, left=Set(99, range(K)))
shifted = numba.vectorize(lambda x: x + K)
overload(math.comb)(lambda a, b: lambda a, b: K)
overload_method(numba.types.Integer, "worth")(lambda x: lambda x: K)
print(*(njit(function)(0) for function in (
    lambda i: sched.price(i),
    lambda i: LARGE[i, i],
    lambda i: COLUMN[i],
    lambda i: len(GOAL.left),
    lambda i: shifted(i),
    lambda i: math.comb(i, i),
    lambda i: i.worth(),
)))
"""


def test_edits_between_processes(tmp_path):
    (tmp_path / "main.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(Path(ddo_numba.__file__).parent.parent)}
    for k in "343":  # The last takes what it can from the disk.
        (tmp_path / "sched.py").write_text(f"def price(i): return {k}\n")
        command = [sys.executable, "-B", "main.py", k]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        assert output.split() == [k] * 7
