"""`l0 solve` on the Maros-Mészáros quadratic programs, beside Clarabel and PIQP at their default settings.

Each time is the least of a few runs, from the model in memory to the answer. A problem counts as solved if the solver
says so, and the objective and the rows, recomputed here, are right to 1e-6.
"""

import gzip
import re
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import clarabel
import numpy as np
import piqp
from scipy.sparse import csc_matrix, eye_array, vstack

from harness import THREADS, Bench, duration, heading, known_optima, main, row
from programs import Array, Program, read

TOLERANCE = 1e-6
REPEATS = 3


@dataclass
class Run:
    """`status` is `optimal`, `infeasible`, `unbounded`, or any other word for a run that claims nothing."""

    status: str
    x: Array
    seconds: float


def load(path: Path, scratch: Path) -> Program:
    # HiGHS takes a set of right sides that is named by a number for a row of that name.
    head, marker, tail = gzip.decompress(path.read_bytes()).decode().partition("\nRHS")
    sides, end, rest = re.split(r"(\n[A-Z])", tail, maxsplit=1)
    sides = re.sub(r"^ +\d+(?=( +\S+ +\S+){1,2}\s*$)", "    RHS     ", sides, flags=re.MULTILINE)
    (copy := scratch / "program.mps").write_text(head + marker + sides + end + rest)
    if (program := read(path, copy)) is None:
        raise ValueError(f"HiGHS cannot read {path}")
    return program


def run_l0(bench: Bench, program: Program) -> Run:
    result = bench.attempt("solve", program.path)
    x = np.array([result["x"][name] for name in program.names] if result.get("x") else [])
    return Run(result["status"], x, result["seconds"]["solve"])


def run_clarabel(_: Bench, program: Program) -> Run:
    a = vstack([program.a, eye_array(len(program.costs))], format="csr")
    lower, upper = (np.concatenate(ends) for ends in zip(program.rows, program.bounds, strict=True))
    equal = lower == upper
    below, above = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    matrix = csc_matrix(vstack([a[equal], a[below], -a[above]]))
    right = np.concatenate([upper[equal], upper[below], -lower[above]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))]
    settings, hessian = clarabel.DefaultSettings(), csc_matrix(program.upper)
    settings.verbose, settings.max_threads = False, THREADS

    started = time.perf_counter()
    solution = clarabel.DefaultSolver(hessian, program.costs, matrix, right, cones, settings).solve()
    seconds = time.perf_counter() - started
    words = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
    return Run(words.get(str(solution.status), "failed"), np.array(solution.x), seconds)


def run_piqp(_: Bench, program: Program) -> Run:
    lower, upper = program.rows
    equal, solver = lower == upper, piqp.SparseSolver()
    equations = (csc_matrix(program.a[equal]), lower[equal])
    inequalities = (csc_matrix(program.a[~equal]), lower[~equal], upper[~equal])
    hessian = csc_matrix(program.upper)

    started = time.perf_counter()
    solver.setup(hessian, program.costs, *equations, *inequalities, *program.bounds)
    status = solver.solve()
    seconds = time.perf_counter() - started
    words = {"PIQP_SOLVED": "optimal", "PIQP_PRIMAL_INFEASIBLE": "infeasible", "PIQP_DUAL_INFEASIBLE": "unbounded"}
    return Run(words.get(status.name, "failed"), np.array(solver.result.x), seconds)


SOLVERS: dict[str, Callable[[Bench, Program], Run]] = {"l0": run_l0, "Clarabel": run_clarabel, "PIQP": run_piqp}


def error(program: Program, run: Run, known: float) -> float:
    if run.status != "optimal":
        return np.inf
    return max(abs(program.objective(run.x) - known) / max(1, abs(known)), program.violation(run.x))


def maros_meszaros(bench: Bench) -> None:
    if bench.data is None:
        return
    heading("Maros-Mészáros", "file", *(f"{name} {part}" for name in SOLVERS for part in ["error", "time"]))
    optima = known_optima(bench.data, "qp")
    times: dict[str, list[float]] = {name: [] for name in SOLVERS}
    solved, false = dict.fromkeys(SOLVERS, 0), dict.fromkeys(SOLVERS, 0)
    for path in sorted(bench.data.glob("qp/*.qps.gz")):
        program, cells = load(path, bench.scratch), []
        for name, solve in SOLVERS.items():
            run = min((solve(bench, program) for _ in range(REPEATS)), key=lambda run: run.seconds)
            miss = error(program, run, optima[path])
            times[name].append(run.seconds)
            solved[name] += miss <= TOLERANCE
            false[name] += miss > TOLERANCE and run.status in ["optimal", "infeasible", "unbounded"]
            cells += [f"{miss:.0e}" if run.status == "optimal" else run.status, duration(run.seconds)]
        row(path.name.split(".")[0], *cells)

    heading("In all", "solver", "solved to 1e-6", "other claims", "mean time", "l0's over it", "target")
    means, count = {name: statistics.geometric_mean(own) for name, own in times.items()}, len(times["l0"])
    targets = {"l0": solved["l0"] >= 0.95 * count and not false["l0"], "Clarabel": means["l0"] <= means["Clarabel"]}
    for name, mean in means.items():
        verdict = bench.verdict(targets[name]) if name in targets else ""
        row(name, f"{solved[name]} of {count}", false[name], duration(mean), f"{means['l0'] / mean:.2f}", verdict)


if __name__ == "__main__":
    main({"maros-meszaros": maros_meszaros}, ["clarabel", "piqp"])
