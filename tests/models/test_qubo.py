import itertools
import subprocess
import sys

import dimod
import numpy as np
import pytest
import scipy.sparse

from ddo_numba import InputError, Solver
from ddo_numba.models import qubo

from .harness import assert_invariants, assert_solves
from .quadratic.oracle import all_signs, mixed_weights


def random_matrix(seed, size):
    random = np.random.default_rng(seed)
    weights = mixed_weights(random, size * size).clip(-(10**13), 10**13).reshape(size, size)
    return weights * (random.random((size, size)) < (1 + seed % 4) / 8)


def least(matrix, vectors):
    return int(np.einsum("ki,ij,kj->k", vectors, matrix, vectors).min())


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_each_constructor_against_brute_force(preset):
    for seed in range(12):
        matrix, signs = random_matrix(seed, 2 + seed), all_signs(2 + seed)
        terms = {(f"x{u}", f"x{v}"): entry for (u, v), entry in np.ndenumerate(matrix)}
        options, optimum = {"preset": preset, "width": 3}, least(matrix, (signs + 1) // 2)
        assert_solves(qubo.from_matrix(matrix), optimum, options)
        assert_solves(qubo.from_matrix(scipy.sparse.csr_array(matrix)), optimum, options)
        assert_solves(qubo.from_dict(terms, offset=-7), optimum - 7, options)
        assert_solves(qubo.from_ising([], matrix, 3), least(matrix, signs) + 3, options)


def test_bounds_hold_at_every_node():
    for seed in range(6):
        assert_invariants(qubo.from_matrix(random_matrix(seed, 6)))


def test_a_solution_is_in_the_instance_s_own_terms():
    def solved(problem):
        result = Solver(problem).solve()
        assert Solver(problem, start=result.solution).solve(time_limit=0).value == result.value
        return result.value, result.solution

    assert solved(qubo.from_matrix([[1, -3], [0, 1.5]])) == (-0.5, [1, 1])
    assert solved(qubo.from_dict({("a",): -1, ("b", "a"): 2, (): 4})) == (3, {"a": 1, "b": 0})
    assert solved(qubo.from_ising([0.1, 0], {(0, 1): 0.2})) == (-0.3, {0: -1, 1: 1})
    assert solved(qubo.from_dict({}, 2)) == (2, {})
    with pytest.raises(InputError, match="-1 or 1 for each"):
        Solver(qubo.from_ising([1, 1], {}), start=[0, 1])


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_gives_dimod_s_lowest_states(vartype):
    bqm = dimod.generators.uniform(8, vartype, low=-1, high=1, seed=1)
    bqm.relabel_variables({0: "a", 3: (1, 2), 5: frozenset({4})})
    lowest, exact = qubo.Sampler().sample(bqm, num_reads=9), dimod.ExactSolver().sample(bqm)
    dimod.testing.assert_sampleset_energies(lowest, bqm)
    assert list(lowest.samples(sorted_by=None)) == list(exact.truncate(9).samples())
    assert lowest.record.proved.all() and lowest.info["stop_reason"] is None
    assert lowest.info["bound"] == pytest.approx(exact.first.energy)
    assert Solver(qubo.from_dimod(bqm)).solve().solution == exact.first.sample


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("biases", [[-1 / 3], [-0.1, -0.2], [-0.7, -1e-12, 5], [-0.5, -3]])
def test_no_energy_is_below_the_sampler_s_bound(biases, kind):
    dimod = pytest.importorskip("dimod")
    bqm = dimod.BQM(dict(enumerate(biases)), {}, 0, "BINARY", dtype=kind)
    bound = qubo.Sampler().sample(bqm).info["bound"]
    lowest = float(dimod.ExactSolver().sample(bqm).first.energy)
    assert lowest - 1e-5 < bound <= lowest
    assert bound == -3.5 or biases != [-0.5, -3]  # Here nothing is rounded.


def test_the_sampler_keeps_dimod_s_rules():
    sampler = qubo.Sampler()
    dimod.testing.assert_sampler_api(sampler)
    frustrated = dict.fromkeys(itertools.combinations("abc", 2), 1)
    assert len(sampler.sample_ising({}, frustrated)) == 1
    assert len(sampler.sample_ising({}, frustrated, only_optimal=True)) == 6
    assert len(sampler.sample_qubo(frustrated, num_reads=99)) == 8
    assert sampler.sample(dimod.BQM({}, {}, 1.5, "SPIN")).first.energy == 1.5
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        sampler.sample_ising({}, frustrated, beta=2)
    with pytest.raises(InputError, match="num_reads"):
        sampler.sample_ising({}, frustrated, num_reads=0)


@pytest.mark.filterwarnings("ignore:stopped by")
def test_a_stopped_sampler_claims_no_proof():
    samples = qubo.Sampler().sample(dimod.generators.ran_r(1, 150, seed=0), time_limit=0)
    assert samples.info["stop_reason"] == "time_limit" and not samples.record.proved.any()


def test_dimod_is_optional():
    code = "import sys, ddo_numba.models.qubo; sys.exit('dimod' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
