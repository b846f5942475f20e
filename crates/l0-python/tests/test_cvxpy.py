import itertools

import cvxpy as cp
import numpy as np
import pytest

import l0opt
from l0opt.cvxpy import L0

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def best_subset(x, y, k, limit):
    beta, used = cp.Variable(x.shape[1]), cp.Variable(x.shape[1], boolean=True)
    objective = cp.Minimize(cp.sum_squares(x @ beta + cp.Variable() - y) / 2)
    return cp.Problem(objective, [*limit(beta, 1000 * used), cp.sum(used) <= k]), beta


@pytest.mark.parametrize(
    "limit", [lambda beta, m: [cp.abs(beta) <= m], lambda beta, m: [beta <= m, -m <= beta]], ids=["abs", "two rows"]
)
def test_a_big_m_best_subset_gives_the_estimators_fit(limit, diabetes):
    x, y = (part.to_numpy(dtype=float) for part in diabetes)
    problem, beta = best_subset(x, y, 4, limit)
    expected = l0opt.BestSubsetRegressor(4, certify=True).fit(x, y)

    assert problem.solve(solver=L0(), time_limit=60) == pytest.approx(expected.objective_, rel=1e-8)
    assert problem.status == "optimal" and np.array_equal(beta.value != 0, expected.support_)
    stats = problem.solver_stats
    assert stats.extra_stats["bound"] == pytest.approx(expected.objective_, rel=2e-6)
    assert stats.extra_stats["gap"] <= 1e-6 and stats.solve_time > 0


@pytest.mark.parametrize("certify", [True, False])
def test_a_big_m_portfolio_gives_the_functions_portfolio(certify, prices):
    returns = prices.drop(columns="MARKET").pct_change().dropna()
    expected = l0opt.portfolio(returns, 4, input="returns", long=(0.1, 0.5), min_return="mean", certify=True)

    weights, held, means = cp.Variable(24), cp.Variable(24, boolean=True), returns.mean().to_numpy()
    limits = [weights >= 0.1 * held, weights <= 0.5 * held, cp.sum(held) <= 4]
    objective = cp.Minimize(cp.quad_form(weights, returns.cov().to_numpy()) / 2)
    problem = cp.Problem(objective, [*limits, cp.sum(weights) == 1, means @ weights >= means.mean()])
    assert problem.solve(solver=L0(certify=certify)) == pytest.approx(expected.objective, rel=1e-8)
    assert np.array_equal(weights.value != 0, expected.weights != 0)

    # The search alone may prove a small model too.
    gap = problem.solver_stats.extra_stats["gap"]
    is_proved = gap is not None and gap <= 1e-6
    assert problem.status == ("optimal" if is_proved else "optimal_inaccurate") and (is_proved or not certify)


@pytest.mark.parametrize("sense", [cp.Minimize, lambda value: cp.Maximize(-value)])
@pytest.mark.parametrize("curvature", [0, 1])
def test_a_continuous_problem_has_clarabels_duals(sense, curvature):
    random = np.random.default_rng(0)
    x = cp.Variable((2, 3), bounds=[-1, 2])
    value = cp.sum(cp.multiply(random.normal(size=(2, 3)), x)) + 7 + (cp.sum_squares(x - 1) if curvature else 0)
    constraints = [x[0] >= x[1] + 0.3, cp.sum(x) == 0.5, x <= random.uniform(0, 1, (2, 3))]
    problem = cp.Problem(sense(value), constraints)

    def answer(solver):
        value = problem.solve(solver=solver)
        return np.hstack([value, x.value.ravel(), *(np.ravel(constraint.dual_value) for constraint in constraints)])

    assert answer(cp.CLARABEL) == pytest.approx(answer(L0()), abs=1e-4)
    assert problem.status == "optimal"


def test_bounds_a_constant_and_parameters_reach_the_solver():
    x, goal = cp.Variable(3, bounds=[-2, 3]), cp.Parameter(3)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - goal) + 10), [x == cp.Variable(3, integer=True)])
    for goal.value, nearest in [([-5, 0.4, 1.7], [-2, 0, 2]), ([0.6, 9, -1.2], [1, 3, -1])]:
        value = problem.solve(solver=L0())
        assert (problem.status, list(x.value)) == ("optimal", pytest.approx(nearest))
        assert problem.solver_stats.extra_stats["objective"] == pytest.approx(value)


def test_a_boolean_quadratic_need_not_be_convex():
    half = np.random.default_rng(0).normal(size=(8, 8))
    q, x = half + half.T, cp.Variable(8, boolean=True)
    points = [point for point in np.array(list(itertools.product([0, 1], repeat=8))) if point.sum() == 3]
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(q))), [cp.sum(x) == 3])
    assert problem.solve(solver=L0()) == pytest.approx(min(point @ q @ point for point in points))


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_and_unbounded_are_passed_on(integer):
    x = cp.Variable(2, integer=integer)
    for constraints, status in [([x >= 1, cp.sum(x) <= 1], "infeasible"), ([x[0] <= x[1]], "unbounded")]:
        problem = cp.Problem(cp.Minimize(cp.sum(x)), constraints)
        problem.solve(solver=L0())
        assert (problem.status, x.value) == (status, None)


def test_a_limit_is_neither_optimal_nor_infeasible():
    random = np.random.default_rng(0)
    problem, _ = best_subset(random.normal(size=(80, 60)), random.normal(size=80), 12, lambda b, m: [cp.abs(b) <= m])
    value = problem.solve(solver=L0(effort="fast"), max_nodes=1)
    assert problem.status == "user_limit" and problem.solver_stats.extra_stats["bound"] < value

    # These equations have a solution, which takes a long search.
    x, sizes = cp.Variable(30, boolean=True), random.integers(10**8, 10**9, (3, 30))
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [sizes @ x == sizes @ random.integers(0, 2, 30)])
    with pytest.raises(cp.SolverError, match="time_limit"):
        problem.solve(solver=L0(), time_limit=0)


def test_what_is_not_taken_is_refused():
    x = cp.Variable(2, boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)))
    with pytest.raises(TypeError, match="no option 'TimeLimit'; its options are .*time_limit"):
        problem.solve(solver=L0(), TimeLimit=1)
    with pytest.raises(TypeError, match="relax"):
        L0(relax=True)
    with pytest.raises(ValueError, match="method"):
        problem.solve(solver=L0(method="quick"))
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum(x)), [cp.norm(x) <= 1]).solve(solver=L0())
