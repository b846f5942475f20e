"""A mandate as a mixed-integer quadratic program, solved by CPLEX where its free edition can, and otherwise by SCIP.

The Sharpe ratio is homogenized: the variables are `y = t x`, the net return of `y` is fixed, and its risk is minimized.
Under every other objective `t` is 1.
"""

from dataclasses import dataclass, field

import cplex
import numpy as np
import pyscipopt as scip

from harness import THREADS
from mandate_problems import Mandate
from portfolio_problems import Array, Market

# The most rows, and the most columns, of CPLEX's free edition.
CPLEX_LIMIT = 1000

# The peers' tolerances are absolute, so variances and returns are multiplied by this.
SCALE = 1e4

# A big M needs a bound on t. So a peer looks among portfolios with at least a quarter of the typical net return.
LARGEST_T = 4.0

Terms = list[tuple[int, float]]


def times(factor: float, terms: Terms) -> Terms:
    return [(variable, factor * value) for variable, value in terms]


@dataclass
class Program:
    """Minimize `on_risk · yᵀQy/2 + costs`, with `yᵀQy ≤ cap`. The first variables are y, and the next is t."""

    covariance: Array
    on_risk: float = 1.0
    cap: float | None = None
    costs: Terms = field(default_factory=list)
    variables: list[tuple[float, float, str]] = field(default_factory=list)
    # Each has its terms, "L" for ≤ or "E" for =, and its right side.
    rows: list[tuple[dict[int, float], str, float]] = field(default_factory=list)

    def variable(self, low: float, high: float, kind: str = "C") -> int:
        self.variables.append((low, high, kind))
        return len(self.variables) - 1

    def add(self, terms: Terms, side: float = 0.0, sense: str = "L") -> None:
        self.rows.append((summed(terms), sense, side))


def summed(terms: Terms) -> dict[int, float]:
    sums: dict[int, float] = {}
    for variable, value in terms:
        sums[variable] = sums.get(variable, 0.0) + float(value)
    return sums


def formulate(market: Market, mandate: Mandate, typical_return: float) -> Program:
    program, assets = Program(market.covariance * SCALE), range(len(market.names))
    reach = LARGEST_T if mandate.max_sharpe else 1.0
    (least, most), (least_short, most_short) = mandate.long, mandate.short or (0.0, 0.0)
    current = np.zeros(len(assets)) if mandate.current is None else mandate.current
    for _ in assets:
        program.variable(-most_short * reach, most * reach)
    t = program.variable(0.0 if mandate.max_sharpe else 1.0, reach)
    program.add([*((i, 1.0) for i in assets), (t, -mandate.budget)], sense="E")

    def switched(size: Terms, low: float, high: float) -> Terms:
        """An indicator, with the size between `low · t` and `high · t` if it is on, and at 0 if it is off."""
        is_on = program.variable(0, 1, "B")
        program.add([*size, (is_on, -high * reach)])
        if mandate.max_sharpe and high < mandate.budget:
            program.add([*size, (t, -high)])
        if low > 0 or mandate.short:
            program.add([*times(-1, size), (t, low), (is_on, low * reach)], low * reach)
        return [(is_on, 1.0)]

    # Holdings.
    held: list[Terms] = []
    shorts: Terms = []
    for i in assets if mandate.k is not None or least > 0 else []:
        if mandate.short is None:
            held.append(switched([(i, 1.0)], least, most))
            continue
        shorts.append(short := (program.variable(0, most_short * reach), 1.0))
        held.append(switched([(i, 1.0), short], least, most) + switched([short], least_short, most_short))
        program.add(held[-1], 1)
    for group, fewest, count in [(assets, mandate.min_holdings, mandate.k), *mandate.counts]:
        if count is not None:
            program.add([term for i in group for term in held[i]], count)
        if fewest:
            program.add([term for i in group for term in times(-1, held[i])], -fewest)
    if mandate.max_leverage is not None:
        program.add([*times(2, shorts), (t, mandate.budget - mandate.max_leverage)])
    for less, more in mandate.comparisons:
        program.add([*((i, 1.0) for i in less), *((i, -1.0) for i in more)])

    # Trades, which are only asked for with no shorts. Purchases equal sales, so the turnover is twice the sales.
    turnover: Terms = []
    if mandate.cost or mandate.max_turnover is not None:
        for i in map(int, np.flatnonzero(current)):
            turnover.append((sale := program.variable(0, current[i] * reach), 2.0))
            program.add([(t, current[i]), (i, -1.0), (sale, -1.0)])
    if mandate.max_turnover is not None:
        program.add([*turnover, (t, -mandate.max_turnover)])
    if mandate.max_trades is not None:
        traded: Terms = []
        for i in assets:
            if held and current[i] == 0:
                traded += held[i]
                continue
            traded.append((is_traded := program.variable(0, 1, "B"), 1.0))
            program.add([(i, 1.0), (is_traded, current[i] - most)], current[i])
            program.add([(i, -1.0), (is_traded, -current[i])], -current[i])
        program.add(traded, mandate.max_trades)

    # The objective.
    net_return = [(i, market.means[i]) for i in assets] + times(-mandate.cost, turnover)
    if mandate.max_sharpe:
        program.add(times(1 / typical_return, net_return), 1.0, "E")
    elif mandate.max_volatility is not None:
        program.on_risk, program.cap = 0.0, SCALE * mandate.max_volatility**2
        program.costs = times(-SCALE, net_return)
    elif mandate.risk_aversion is not None:
        program.costs = times(-SCALE / mandate.risk_aversion, net_return)
    return program


def run_cplex(program: Program, seconds: float) -> Array | None:
    solver, count = cplex.Cplex(), len(program.covariance)
    solver.set_log_stream(None)
    solver.set_results_stream(None)
    solver.set_warning_stream(None)
    solver.parameters.threads.set(THREADS)
    solver.parameters.timelimit.set(seconds)
    solver.parameters.mip.tolerances.mipgap.set(1e-6)
    solver.parameters.mip.tolerances.integrality.set(1e-8)

    lows, highs, kinds = zip(*program.variables, strict=True)
    solver.variables.add(lb=list(map(float, lows)), ub=list(map(float, highs)), types="".join(kinds))
    rows, senses, sides = zip(*program.rows, strict=True)
    expressions = [[list(row), list(row.values())] for row in rows]
    solver.linear_constraints.add(expressions, "".join(senses), list(map(float, sides)))
    if program.costs:
        solver.objective.set_linear(list(summed(program.costs).items()))

    # A singular covariance would fail the test of convexity by its rounding.
    matrix = program.covariance + 1e-9 * np.eye(count)
    if program.cap is None:
        columns = [[list(range(count)), column] for column in (program.on_risk * matrix).tolist()]
        solver.objective.set_quadratic(columns + [[[], []]] * (len(kinds) - count))
    else:
        entries = [*np.indices(matrix.shape).reshape(2, -1).tolist(), matrix.ravel().tolist()]
        solver.quadratic_constraints.add(quad_expr=entries, rhs=program.cap)

    solver.solve()
    return np.array(solver.solution.get_values()) if solver.solution.is_primal_feasible() else None


def run_scip(program: Program, seconds: float) -> Array | None:
    model = scip.Model()
    model.hideOutput()
    variables = [model.addVar(lb=low, ub=high, vtype=kind) for low, high, kind in program.variables]

    def total(terms: dict[int, float]) -> scip.Expr:
        expression: scip.Expr = scip.quicksum(value * variables[variable] for variable, value in terms.items())
        return expression

    for terms, sense, side in program.rows:
        model.addCons(total(terms) == side if sense == "E" else total(terms) <= side)

    # SCIP sees at once that a sum of squares is convex.
    values, vectors = np.linalg.eigh(program.covariance)
    factor = (vectors * np.sqrt(np.maximum(values, 0)))[:, values > 1e-10 * values[-1]]
    parts, variance = [model.addVar(lb=None) for _ in factor.T], model.addVar(ub=program.cap)
    for part, column in zip(parts, factor.T.tolist(), strict=True):
        model.addCons(total(dict(enumerate(column))) == part)
    model.addCons(scip.quicksum(part * part for part in parts) <= variance)

    model.setObjective(program.on_risk / 2 * variance + total(summed(program.costs)))
    model.setParam("limits/time", seconds)
    model.optimize()
    return np.array([model.getVal(variable) for variable in variables]) if model.getNSols() else None


def solve(market: Market, mandate: Mandate, typical_return: float, seconds: float) -> tuple[str, Array | None]:
    """The peer's name, and the best weights that it finds."""
    program, count = formulate(market, mandate, typical_return), len(market.names)
    fits = max(len(program.variables), len(program.rows) + 1) <= CPLEX_LIMIT
    name, run = ("CPLEX", run_cplex) if fits else ("SCIP", run_scip)
    values = run(program, seconds)
    return name, None if values is None else values[:count] / values[count]
