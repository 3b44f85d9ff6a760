"""Whatever a file holds, a reader gives a well-formed instance or an InputError."""

import importlib
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.running.gallery import GENERATORS, text_of
from ddo_numba.errors import InputError
from ddo_numba.models.formats.formulas.wcnf import FORMULA_FORMATS, read_formula
from ddo_numba.models.formats.graphs.files import GRAPH_FORMATS, read_graph
from ddo_numba.models.formats.tours.files import CITIES_FORMATS, read_cities

from . import helpers
from .helpers import CASES, SAMPLES, lenient

pytestmark = lenient

PIECES = [
    *b"0 1 2 3 7 11 -1 0.5 1e3 1e-30 1e999 999 999999999999 c e h n p v x edge cnf wcnf".split(),
    *b'# % , ; " {} . - source target'.split(),
    *(b"", b"9" * 30, b" ", b"\t", b"\n", b"\n\n", b"\r", b"\xff", b"\x1e", b"\x1f"),
]
GRAPH = [4, 0.5, 6], {(1, 2): 3, (2, 3): -1.5}
GRAPHS = [
    *(writer(*GRAPH) for writer in (helpers.dimacs, helpers.binary_dimacs, helpers.metis)),
    *(writer(*GRAPH) for writer in (helpers.rudy, helpers.matrix_market, helpers.csv)),
    'a,"b c"\n"b c",d\n',
    "1 2\n2 3\n",
    "3 2\n2\n1 3\n2\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
]
FORMULAS = ["p cnf 2 2\n1 -2 0\n2 0\n", "p wcnf 2 2 9\n9 1 2 0\n1.5 -1 0\n", "h 1 2 0\n3 -1 0\n"]
ROWS = "1 0 0 0 0 99 0\n2 3 4.5 1 2 50 10\n"
CITIES = [(CASES / "waiting.tsptw").read_text(), "2\n" + ROWS, f"!! t\n{ROWS}999 0 0 0 0 0 0\n"]


def damaged(sample, edits, kept):
    parts = re.split(rb"([\s,])", sample.encode() if isinstance(sample, str) else sample)
    for position, piece in edits:
        parts[position % len(parts)] = piece
    return b"".join(parts[:kept])


def files(samples):
    pieces = st.sampled_from(PIECES)
    edits = st.lists(st.tuples(st.integers(0, 99), pieces), max_size=3)
    mutants = st.builds(damaged, st.sampled_from(samples), edits, st.none() | st.integers(0, 60))
    return st.one_of(mutants, st.lists(pieces).map(b" ".join), st.binary(max_size=30))


def total(values):
    assert values.dtype == np.int64
    return sum(map(abs, values.ravel().tolist()))


@settings(max_examples=400)
@given(files(GRAPHS), st.sampled_from(GRAPH_FORMATS), st.sampled_from(["a", "a.graph", "a.mtx"]))
def test_graphs(write, content, format, name):
    for weighted, chosen in ("vertices", None), ("edges", None), ("edges", format):
        with suppress(InputError):
            graph = read_graph(write(content, name), weighted, chosen)
            edges = list(map(tuple, graph.edges.tolist()))
            assert edges == sorted(set(edges))
            assert all(0 <= u < v < len(graph.labels) for u, v in edges)
            assert len(graph.weights) == len(edges if weighted == "edges" else graph.labels)
            assert total(graph.weights) <= 2**57
            assert graph.scale == 1 or (graph.weights % 10).any()


@settings(max_examples=300)
@given(files(FORMULAS), st.sampled_from(FORMULA_FORMATS))
def test_formulas(write, content, format):
    for chosen in None, format:
        with suppress(InputError):
            formula = read_formula(write(content), chosen)
            assert np.abs(formula.clauses).max(initial=0) <= formula.variables <= 5000
            assert ((formula.clauses[:, 0] == 0) == (formula.clauses[:, 1] == 0)).all()
            assert (total(formula.weights) + 1) * (int(formula.hard.sum()) + 1) <= 2**57


@settings(max_examples=300)
@given(files(CITIES), st.sampled_from(CITIES_FORMATS))
def test_cities(write, content, format):
    for chosen in None, format:
        with suppress(InputError):
            cities = read_cities(write(content), chosen)
            count = len(set(cities.labels))
            assert cities.travel.shape == (count, count) and (cities.travel >= 0).all()
            times = np.column_stack([cities.travel, cities.ready, cities.due])
            assert total(np.abs(times).max(keepdims=True)) * (count + 1) <= 2**57


@pytest.mark.parametrize(
    "problem", ["alp", "knapsack", "lcs", "psp", "qubo", "sop", "srflp", "talent"]
)
@settings(max_examples=60)
@given(data=st.data())
def test_damaged_samples(write, problem, data):
    read = importlib.import_module(f"ddo_numba.models.{problem}").read
    (sample,) = SAMPLES.glob(f"{problem}.*")
    path = write(data.draw(files([sample.read_text()])))
    try:
        assert read(path).identity()
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize("problem", GENERATORS)
@settings(max_examples=60)
@given(data=st.data())
def test_damaged_files_of_the_gallery(write, problem, data):
    read = importlib.import_module(f"ddo_numba.models.gallery.{problem}").read
    path = write(data.draw(files([text_of(problem, 4, 0.4, 0)])))
    try:
        assert read(path).variables >= 0
    except InputError as error:
        assert "\n" not in str(error)
