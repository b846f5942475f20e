import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

from l0opt.dimod import L0Sampler


@dimod.testing.load_sampler_bqm_tests(L0Sampler)
class TestDimodsOwnCases(unittest.TestCase):
    def test_the_interface(self):
        dimod.testing.assert_sampler_api(L0Sampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_each_read_has_the_least_energy(vartype):
    bqm = dimod.generators.gnp_random_bqm(["a", ("b", 1), 7, 0, frozenset(), *"uvwx"], 0.6, vartype, random_state=0)
    bqm.add_linear_from({"a": -2, 7: -1.5, "u": -1})
    least = dimod.ExactSolver().sample(bqm).first.energy

    samples = L0Sampler().sample(bqm, num_reads=3, seed=5, certify=True, time_limit=60)
    assert samples.record.energy == pytest.approx([least] * 3)
    assert (samples.info["status"], samples.info["bound"]) == ("optimal", pytest.approx(least, rel=1e-5))
    assert len(L0Sampler().sample(bqm, num_reads=2, time_limit=0)) == 2


@pytest.mark.parametrize("soft", [{}, {"weight": 0.7}, {"weight": 0.4, "penalty": "quadratic"}], ids=str)
@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
def test_a_constrained_model_has_the_least_energy(sense, soft):
    (a, b, c), (s, t) = dimod.Binaries("abc"), dimod.Spins("st")
    whole = dimod.Integer("i", lower_bound=-1, upper_bound=3)
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(2 * a * s - 3 * b * t + s * t + c + 0.5 * s + whole * whole - 3.4 * whole + 4)
    cqm.add_discrete("abc")
    cqm.add_constraint(whole + 2 * t + 1 <= 4)
    cqm.add_constraint(2 * a + 3 * b - s + 2 * t + 1, sense, 0 if sense != ">=" else 8.5 if soft else 7, **soft)
    expected = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first

    samples = L0Sampler().sample_cqm(cqm, certify=True)
    assert samples.first.is_feasible and samples.first.energy == pytest.approx(expected.energy)
    assert samples.info["bound"] == pytest.approx(expected.energy, abs=1e-4)


def test_real_variables_and_models_with_no_sample():
    on, level, cqm = dimod.Binary("on"), dimod.Real("level"), dimod.ConstrainedQuadraticModel()
    assert L0Sampler().sample_cqm(cqm).first.energy == 0

    cqm.set_objective(on - level)
    assert L0Sampler().sample_cqm(cqm, certify=True).info["status"] == "unbounded"

    cqm.add_constraint(level - 2.5 * on <= 0)
    samples = L0Sampler().sample_cqm(cqm)
    dimod.testing.assert_sampleset_energies_cqm(samples, cqm)
    assert samples.first.sample == pytest.approx({"on": 1, "level": 2.5})

    cqm.add_constraint(level >= 3)
    samples = L0Sampler().sample_cqm(cqm, certify=True)
    assert (len(samples.filter(lambda row: row.is_feasible)), samples.info["status"]) == (0, "infeasible")


def test_what_is_not_taken_is_named():
    (a, b), cqm = dimod.Binaries("ab"), dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(a * b <= 0, label="not both")
    with pytest.raises(ValueError, match="quadratic constraints are not supported, and 'not both'"):
        L0Sampler().sample_cqm(cqm)
    for options in [{"num_reads": 0}, {"time_limit": -1}, {"time_limit": np.nan}]:
        with pytest.raises(ValueError, match=next(iter(options))):
            L0Sampler().sample(a * b, **options)
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_sweeps"):
        L0Sampler().sample(a * b, num_sweeps=10)
