"""l0 as a solver for CVXPY: `problem.solve(solver=L0(), time_limit=10)`. It needs `pip install "l0opt[cvxpy]"`."""

import time
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from scipy import sparse

try:
    from cvxpy import settings as keys
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
except ImportError as error:
    raise ImportError('l0opt.cvxpy needs CVXPY: pip install "l0opt[cvxpy]"') from error

from ._arrays import Vector, matrix, ranges, vector
from ._linear import Program
from ._messages import listed
from ._models import solve_program
from ._options import SolverOptions
from ._results import ModelSolution

__all__ = ["L0"]

# For a run that has a feasible point. CVXPY has no word for one that a search ended with, but has not proved.
STATUSES = {
    "optimal": keys.OPTIMAL,
    "converged": keys.OPTIMAL_INACCURATE,
    "time_limit": keys.USER_LIMIT,
    "iteration_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
}
# For a run that has proved that there is no optimum.
DISPROOFS = {"infeasible": keys.INFEASIBLE, "unbounded": keys.UNBOUNDED}

# CVXPY hands this setting of its own to the solver along with the user's.
CVXPYS_OWN = "use_quad_obj"


class L0(QpSolver):  # type: ignore[misc]
    """Solves a linear or quadratic problem with boolean, integer and continuous variables.

    The options are those of `l0opt.solve`, but `certify` is on by default. Those given to `problem.solve` override
    those given here. `method` can only be given here, since `problem.solve` has an argument of that name.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Unpack[SolverOptions]) -> None:
        super().__init__()
        self._options = _checked(options)

    # CVXPY keeps a compiled problem while the solver is equal to the last one, so a new `L0()` must be.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, L0) and self._options == other._options

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "L0"

    def import_solver(self) -> None:
        """The solver is in this package, and so is imported already."""

    def cite(self, data: Mapping[str, Any]) -> str:
        return "@misc{l0,\n  title = {l0: solvers for cardinality-constrained and binary optimization}\n}"

    def apply(self, problem: object) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        # The gap is a share of the objective, so the solver must know the constant.
        data[keys.OFFSET] = float(inverse_data[keys.OFFSET])
        return data, inverse_data

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, object],
        solver_cache: object = None,
    ) -> tuple[ModelSolution, float]:
        """The answer, and the seconds that it took with all conversions."""
        started = time.perf_counter()
        given = _checked({name: value for name, value in solver_opts.items() if name != CVXPYS_OWN})
        settings = {"certify": True, **self._options, **given, "offset": data[keys.OFFSET]}

        kinds = np.full(len(data[keys.Q]), "continuous", dtype=object)
        kinds[data[keys.INT_IDX]] = "integer"
        kinds[data[keys.BOOL_IDX]] = "binary"
        found = solve_program(_program(data), kinds.tolist(), matrix("P", data[keys.P]), settings)

        if verbose:
            print(f"l0: {found.status}, objective {found.objective}, bound {found.bound}, {found.nodes} nodes")
        return found, time.perf_counter() - started

    def invert(self, solution: tuple[ModelSolution, float], inverse_data: Mapping[str, Any]) -> Solution:
        found, seconds = solution
        details = {name: getattr(found, name) for name in ("status", "objective", "bound", "gap", "nodes", "stages")}
        stats = {keys.SOLVE_TIME: seconds, keys.NUM_ITERS: found.nodes or found.iterations, keys.EXTRA_STATS: details}

        if found.status in DISPROOFS:
            return failure_solution(DISPROOFS[found.status], stats)
        # Each of CVXPY's other statuses either claims a proof or needs a point.
        if found.status not in STATUSES or len(found.x) == 0:
            raise SolverError(
                f"l0 ended with the status {found.status}: it has no solution, and no proof that none exists"
            )

        has_duals = found.status == "optimal" and not inverse_data[self.IS_MIP]
        duals = self._by_constraint(-found.duals, inverse_data) if has_duals else None
        return Solution(STATUSES[found.status], found.objective, {inverse_data[self.VAR_ID]: found.x}, duals, stats)

    def _by_constraint(self, multipliers: Vector, inverse_data: Mapping[str, Any]) -> dict[Any, Any]:
        """CVXPY's duals are the Lagrange multipliers of `Ax − b` and `Fx − g`, which are l0's duals negated."""
        # Before version 1.8, CVXPY splits the vector itself.
        if self.EQ_CONSTR not in inverse_data:
            return {self.DUAL_VAR_ID: multipliers}
        constraints = [*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]]
        return dict(get_dual_values(multipliers, extract_dual_value, constraints))


def _checked(options: Mapping[str, object]) -> dict[str, object]:
    known = sorted(SolverOptions.__annotations__)
    if unknown := sorted(set(options) - set(known)):
        raise TypeError(f"L0 has no option {listed(unknown)}; its options are {', '.join(known)}")
    return dict(options)


def _program(data: Mapping[str, Any]) -> Program:
    """CVXPY's rows are `Ax = b` and `Fx ≤ g`."""
    rows = sparse.vstack([sparse.csc_array(data[keys.A]), sparse.csc_array(data[keys.F])], format="csc")
    lower = np.concatenate([data[keys.B], np.full(len(data[keys.G]), -np.inf)])
    upper = np.concatenate([data[keys.B], data[keys.G]])
    bounds = ranges("the bounds", data[keys.LOWER_BOUNDS], data[keys.UPPER_BOUNDS])
    return Program(vector("q", data[keys.Q]), matrix("A", rows), (lower, upper), bounds, None, None)
