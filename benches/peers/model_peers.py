"""CPLEX and SCIP on a model's file, and the check that every solver's point must pass."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import cplex
import numpy as np
import pyscipopt

from harness import THREADS
from programs import read

# The peers' own tolerance for a row is 1e-6 before their scaling, and for a whole number 1e-5.
MOST_VIOLATION = 1e-6
MOST_VIOLATION_OF_PEERS = 1e-5


@dataclass
class Run:
    """`x` is empty if no point was found."""

    x: dict[str, float]
    bound: float
    is_proved: bool
    seconds: float


def run_cplex(path: Path, seconds: float) -> Run | None:
    """None if the model is beyond the free edition's 1,000 rows or columns, or is refused."""
    solver = cplex.Cplex()
    for silence in [
        solver.set_log_stream,
        solver.set_results_stream,
        solver.set_warning_stream,
        solver.set_error_stream,
    ]:
        silence(None)
    solver.parameters.threads.set(THREADS)
    solver.parameters.timelimit.set(seconds)
    solver.parameters.mip.tolerances.mipgap.set(1e-6)
    try:
        solver.read(str(path))
        started = time.perf_counter()
        solver.solve()
    except cplex.exceptions.CplexSolverError:
        return None
    elapsed, found = time.perf_counter() - started, solver.solution

    x = dict(zip(solver.variables.get_names(), found.get_values(), strict=True)) if found.is_primal_feasible() else {}
    is_proved = found.get_status() in (found.status.MIP_optimal, found.status.optimal_tolerance)
    return Run(x, found.MIP.get_best_objective(), is_proved, elapsed)


def scip_model(path: Path) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def run_scip(path: Path, seconds: float) -> Run | None:
    """SCIP uses one thread."""
    model = scip_model(path)
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6})
    started = time.perf_counter()
    model.optimize()
    elapsed = time.perf_counter() - started

    x = {variable.name: model.getVal(variable) for variable in model.getVars()} if model.getNSols() else {}
    return Run(x, model.getDualbound(), model.getStatus() in ("optimal", "gaplimit"), elapsed)


PEERS: dict[str, Callable[[Path, float], Run | None]] = {"CPLEX": run_cplex, "SCIP": run_scip}


class Checker:
    """Recomputes a point's objective and constraints from the file. SCIP does it where a row is quadratic."""

    def __init__(self, path: Path) -> None:
        self.path, self.program = path, read(path)
        self.is_maximized = (
            self.program.is_maximized if self.program else scip_model(path).getObjectiveSense() == "maximize"
        )

    def objective(self, x: Mapping[str, float], tolerance: float = MOST_VIOLATION) -> float:
        """NaN if there is no point, or if it is not feasible."""
        if not x:
            return np.nan
        if self.program is not None:
            point = np.array([x[name] for name in self.program.names], dtype=float)
            return self.program.objective(point) if self.program.violation(point) <= tolerance else np.nan

        model = scip_model(self.path)
        model.setParam("numerics/feastol", tolerance)
        solution = model.createOrigSol()
        for variable in model.getVars():
            model.setSolVal(solution, variable, x[variable.name])
        is_feasible = model.checkSol(solution, printreason=False, original=True)
        return float(model.getSolObjVal(solution)) if is_feasible else np.nan
