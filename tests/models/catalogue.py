"""What the tests of the one-file models share."""

import csv
import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import strategies as st

from ddo_numba import InputError, Solver

from .harness import assert_solves


def rows(length, entries):
    return st.lists(entries, min_size=length, max_size=length)


def matrices(height, width, entries):
    return rows(height, rows(width, entries))


def assert_optimum(problem, optimum):
    assert_solves(problem, optimum, {"threads": 1})


def assert_lists(problem, values, options, key=tuple):
    """``values`` has every solution's value, under its ``key``."""
    results = list(Solver(problem, **options).solutions())
    found = [(key(result.solution), Fraction(str(result.value))) for result in results]
    assert dict(found) == values
    assert [value for _, value in found] == sorted(values.values(), reverse=problem.maximize)
    assert all(result.status == "optimal" for result in results)
    in_diagram = Solver(problem, **options).diagram(within=None).solutions()
    assert {repr(entry.solution) for entry in in_diagram} == {repr(r.solution) for r in results}


def assert_published(data, model, name, **arguments):
    folder = model.__name__.rpartition(".")[2]
    with open(data / "optima" / f"{folder}.csv") as table:
        optima = {row["instance"]: Decimal(row["value"]) for row in csv.DictReader(table)}
    assert_optimum(model.read(data / folder / name, **arguments), optima[name])


def read_string(model, folder, text, **arguments):
    path = folder / "instance"
    path.write_text(text, encoding="utf-8")
    return model.read(path, **arguments)


def assert_refused(model, folder, text, message):
    with pytest.raises(InputError, match="instance.*" + re.escape(message)):
        read_string(model, folder, text)


def assert_cuts_refused(model, folder, text):
    """The file, cut off before any one of its words."""
    for word in re.finditer(r"[^\s,]+", text):
        assert_refused(model, folder, text[: word.start()], "")
