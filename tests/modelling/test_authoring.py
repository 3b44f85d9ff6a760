"""The model interface, as someone who writes a model meets it."""

import os
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import ddo_numba
from ddo_numba import Model, ModelError, Solver
from ddo_numba.diagram.program import Program

from ..small_models import Items, knapsack, take


def optimum(model, **options):
    return Solver(model, threads=1, **options).solve().value


def two_steps(**parts):
    data = Items(np.array([1, 2]), np.array([3, 4]))
    return Model(
        **{"data": data, "root": [3], "variables": 2, "domain": 2, "transition": take} | parts
    )


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("width", [None, 1])
def test_the_transition_system_is_enough(preset, width):
    model = Model(data=knapsack().data, root=[10], variables=5, domain=2, transition=take)
    result = Solver(model, preset=preset, width=width).solve()
    assert (result.status, result.value, result.solution) == ("optimal", 14, [0, 1, 1, 1, 0])


def test_redefinitions_take_effect():
    cells = [
        (
            "BONUS = 1; TABLE = np.array([0, 0])\n"
            "def helper(x): return BONUS * x + TABLE[x]\n"
            "def transition(data, state, variable, x): return helper(x)",
            2,
        ),
        ("BONUS = 5", 10),
        ("TABLE[1] = 1", 12),
        ("def helper(x): return 7 * x", 14),
        ("def transition(data, state, variable, x): return helper(x) + 1", 16),
    ]
    notebook = {"np": np}
    for cell, expected in cells:
        exec(cell, notebook)
        assert optimum(two_steps(transition=notebook["transition"])) == expected


def test_a_model_made_earlier_sees_a_redefined_helper():
    notebook = {}
    exec("def transition(data, state, variable, x): return helper(x)", notebook)
    model = two_steps(transition=notebook["transition"])
    for factor in (2, 3):
        exec(f"def helper(x): return {factor} * x", notebook)
        assert optimum(model) == 2 * factor


def test_closures_of_one_function_are_told_apart():
    def paying(amount):
        return lambda data, state, variable, x: amount * x

    assert [optimum(two_steps(transition=paying(amount))) for amount in (2, 3)] == [4, 6]


def test_an_edit_between_processes_takes_effect(tmp_path):
    (tmp_path / "main.py").write_text(
        "import prices\n"
        "from ddo_numba import Model, Solver\n"
        "def transition(data, state, variable, x): return prices.price(x)\n"
        "model = Model(root=[0], variables=2, domain=2, transition=transition)\n"
        "print(Solver(model, threads=1).solve().value)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(ddo_numba.__file__).parent.parent)}
    for factor in (3, 4):
        (tmp_path / "prices.py").write_text(f"def price(x): return {factor} * x\n")
        command = [sys.executable, "-B", "main.py"]
        assert int(subprocess.check_output(command, cwd=tmp_path, env=environment)) == 2 * factor


MISTAKES = {
    "misspelt field": (
        """
        def transition(items, state, item, x):
            state[0] -= x
            return items.prophet[item]  # here
        """,
        "transition",
        "Unknown attribute 'prophet'",
    ),
    "in a helper": (
        """
        def half(items, item):
            return items.profit[item / 2]  # here
        def transition(items, state, item, x):
            return half(items, item)
        """,
        "half",
        "float64",
    ),
    "undefined name": (
        """
        def transition(items, state, item, x):
            state[0] -= x
            return profit[item]  # here
        """,
        "transition",
        "'profit' is not defined",
    ),
    "global list": (
        """
        PROFIT = [3, 4]
        def transition(items, state, item, x):
            return PROFIT[item]  # here
        """,
        "transition",
        "Put the instance in data",
    ),
    "wrong call": (
        """
        def double(x):
            return 2 * x
        def transition(items, state, item, x):
            return double(item, x)  # here
        """,
        "transition",
        "too many positional arguments",
    ),
    "misused library function": (
        """
        from ddo_numba import bits
        def transition(items, state, item, x):
            bits.add(state[0], item)  # here
            return x
        """,
        "transition",
        "getitem(int64, int64)",
    ),
    "unsupported statement": (
        """
        def transition(items, state, item, x):
            import math  # here
            return x
        """,
        "transition",
        "Import outside the function",
    ),
    "float gain": (
        """
        def transition(items, state, item, x):  # here
            return items.profit[item] / 2
        """,
        "transition",
        "transition must return an integer, not float64",
    ),
    "state returned": (
        """
        def transition(items, state, item, x):  # here
            return state, x
        """,
        "transition",
        "returns only the gain",
    ),
    "number for a domain": (
        """
        def domain(items, state, item):  # here
            return 2
        """,
        "domain",
        "domain must return a range",
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_typing_error_names_the_users_function_and_line(mistake, tmp_path):
    source, function, cause = MISTAKES[mistake]
    lines = textwrap.dedent(source).splitlines()
    path = tmp_path / "my model.py"
    path.write_text("\n".join(lines))
    defined = runpy.run_path(str(path))
    parts = {role: defined[role] for role in ("domain", "transition") if role in defined}
    with pytest.raises(ModelError) as caught:
        optimum(two_steps(**parts))
    line = next(number for number, text in enumerate(lines, 1) if "# here" in text)
    heading, quoted, *rest = str(caught.value).splitlines()
    assert heading == f'{function} does not compile (File "{path}", line {line}):'
    assert quoted.strip() == lines[line - 1].strip()
    assert cause in " ".join(rest) and len(rest) <= 2


def test_a_typing_error_with_no_source_file():
    notebook = {}
    exec("def step(items, state, item, x):\n    return items.prophet[item]", notebook)
    with pytest.raises(ModelError, match=r"step does not compile \(.*line 2\):\n.*'prophet'"):
        optimum(two_steps(transition=notebook["step"]))


def test_debug_mode_runs_plain_python(capsys):
    seen = []

    def transition(items, state, item, taken):
        print(f"item {item}: room {state[0]:>2}")
        seen.append(taken)
        return take(items, state, item, taken)

    assert optimum(two_steps(transition=transition), debug=True) == 7
    assert "item 1: room  2" in capsys.readouterr().out and set(seen) == {0, 1}


def test_debug_mode_raises_from_the_users_line():
    def transition(items, state, item, taken):
        return items.profit[item + 1]

    with pytest.raises(IndexError) as caught:
        optimum(two_steps(transition=transition), debug=True)
    assert caught.traceback[-1].name == "transition"


def test_debug_mode_refuses_a_float_gain_too():
    with pytest.raises(TypeError, match="transition must return an integer, not float"):
        optimum(two_steps(transition=lambda items, state, item, x: x / 2), debug=True)


def test_functions_that_a_loop_defines_again_share_their_kernels_unless_they_differ():
    def model(gain):
        return Model(root=[0], variables=1, domain=1, transition=lambda d, s, v, x: gain)

    first, same, other = (Program(model(gain)).kernels() for gain in (1, 1, 2))
    assert first is same is not other
    assert [Solver(model(gain)).solve().value for gain in (1, 2, 1)] == [1, 2, 1]
