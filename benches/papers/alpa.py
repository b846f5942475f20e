"""Section 5 of Teng, Yang, Yu and Song: sparse portfolios with a least size, long or short."""

import numpy as np
from scipy import optimize

from portfolio_problems import FILES, PENALTIES, SIZES, SMALLEST, TABLE_1, TABLE_2, TABLE_3, Array, Market
from report import Report, wins

# Table 1's values for penalty decomposition.
PUBLISHED_PD = {
    225: [1.6854e-4, 1.2230e-4, 1.0489e-4, 9.3096e-5, 7.1688e-5, 5.8551e-5],
    457: [2.5258e-4, 1.3161e-4, 1.0431e-4, 9.3869e-5, 7.0128e-5, 5.8572e-5],
    1319: [3.8429e-4, 2.1794e-4, 1.1597e-4, 1.2465e-4, 1.0347e-4, 9.0856e-5],
    2152: [2.7692e-4, 2.2765e-4, 1.6444e-4, 1.5889e-4, 1.5146e-4, 1.4839e-4],
}
# Table 3's.
PUBLISHED_PRICED_PD = {
    225: [2.2917e-4, 2.1266e-4, 2.1177e-4, 2.0509e-4, 1.9283e-4, 1.8453e-4],
    457: [2.0385e-4, 1.9071e-4, 1.8765e-4, 1.8475e-4, 1.8164e-4, 1.8140e-4],
    1319: [1.7935e-4, 1.4865e-4, 1.5329e-4, 1.2385e-4, 1.0916e-4, 1.0351e-4],
    2152: [2.1755e-4, 1.8041e-4, 1.7287e-4, 1.7571e-4, 1.6928e-4, 1.6660e-4],
}
# With a price there is no K, and the paper does not say how many assets a start holds. This is its largest K.
PRICED_START = 40


def nearest(x: Array, k: int, least_saving: float) -> Array:
    """For each column, the nearest point with at most k holdings of the allowed sizes, each worth its price."""
    sized = np.sign(x) * np.abs(x).clip(SMALLEST, 1)
    savings = x * x - (x - sized) ** 2
    return np.where((savings > least_saving) & (savings >= np.partition(savings, -k, axis=0)[-k]), sized, 0)


def polished(q: Array, rows: Array, y: Array) -> float:
    held = np.flatnonzero(y)
    own = q[np.ix_(held, held)]
    limits = [optimize.LinearConstraint(rows[0, held], 1, 1), optimize.LinearConstraint(rows[1, held], 0)]
    sizes = [(SMALLEST, 1) if weight > 0 else (-1, -SMALLEST) for weight in y[held]]
    result = optimize.minimize(
        lambda x: (x @ own @ x / 2, own @ x), y[held], jac=True, bounds=sizes, constraints=limits, tol=1e-12
    )
    return float(result.fun) if result.success else np.inf


def penalty_decomposition(market: Market, cases: list[tuple[int | None, float]]) -> list[float]:
    """Lu and Zhang's method for each K and λ, from the paper's ten starts, at the best of its first penalties, and
    polished.
    """
    unit, excess = np.diag(market.covariance).mean(), market.means - market.means.mean()
    q, rows = market.covariance / unit, np.array([np.ones(len(excess)), excess / np.abs(excess).max()])
    values, vectors = np.linalg.eigh(q)
    values, vectors = values[values > 1e-9], vectors[:, values > 1e-9]

    def x_step(y: Array, stiffness: float) -> Array:
        both = np.column_stack([y, rows.T])
        both -= vectors @ ((values / (values + stiffness))[:, None] * (vectors.T @ both))
        free, ways = both[:, :-2], both[:, -2:]
        loose = free + np.outer(ways[:, 0], 1 - free.sum(axis=0)) / ways[:, 0].sum()
        tight = free + ways @ np.linalg.solve(rows @ ways, np.array([[1], [0]]) - rows @ free)
        return np.asarray(np.where(rows[1] @ loose >= 0, loose, tight))

    def best(k: int | None, price: float, stiffness: float) -> float:
        y, random, richer = np.zeros((len(q), 10)), np.random.default_rng(0), np.flatnonzero(excess >= 0)
        count = min(k or PRICED_START, len(richer))
        for start in y.T:
            start[random.permutation(richer)[:count]] = 1 / count
        while stiffness < 1e4:
            for _ in range(10):
                y = nearest(x_step(y, stiffness), k or len(q), 2 * price / stiffness)
            stiffness *= 2
        costs = (polished(q, rows, start) + price * np.count_nonzero(start) for start in y.T if start.any())
        return min(costs, default=np.inf)

    return [
        unit * min(best(k, price / unit, first / unit) for first in ((1e-3, 1e-2, 1e-1) if k else (1e-2, 1e-1)))
        for k, price in cases
    ]


def run(report: Report) -> None:
    bench, sizes = report.bench, SIZES[:3] if report.is_quick else SIZES
    markets = (
        {60: Market.generated(60, bench.scratch)}
        if bench.data is None
        else {assets: Market.published(bench.data / "portfolio" / name) for assets, name in FILES.items()}
    )
    methods = {"ALPA": ["--method", "alpa", "--starts", 10], "auto": []}
    note = (
        "Half the variance, from ten starts. Up to about 700 assets l0 also perturbs each answer of ALPA, and its "
        "schedule was chosen on these cases. Table 2's value is the better of ALPA and CPLEX; at n = 457 and K = 5 "
        "it is below the optimum. Table 1 misprints two exponents at n = 2152, which are corrected here."
    )
    report.section("Tables 1 and 2: at most K holdings", note)
    limited: list[dict[str, float]] = []
    for assets, market in markets.items():
        rows = {}
        decomposed = penalty_decomposition(market, [(k, 0) for k in sizes])
        for place, (k, rival) in enumerate(zip(sizes, decomposed, strict=True)):
            rows[k] = {"PD": rival} | {
                name: market.verified(bench.l0("portfolio", *market.arguments, "-k", k, *flags), k)
                for name, flags in methods.items()
            }
            tables = {"PD, published": PUBLISHED_PD, "ALPA, published": TABLE_1, "Table 2": TABLE_2}
            rows[k] |= {name: table[assets][place] for name, table in tables.items() if assets in table}
        report.sweep(f"n = {assets}", ("K", "objective"), rows, is_log=True)
        limited += rows.values()
    mark = report.own_data
    report.claim(f"ALPA beats penalty decomposition with at most K holdings{mark}", wins(limited, ["ALPA"], ["PD"]), 1)

    report.section(
        "Table 3: a price for each holding",
        f"Half the variance, plus λ for each holding. Penalty decomposition starts from {PRICED_START} holdings.",
    )
    priced = {}
    for assets, market in markets.items():
        penalties = PENALTIES[: len(sizes)]
        decomposed = penalty_decomposition(market, [(None, penalty) for penalty in penalties])
        for place, (penalty, rival) in enumerate(zip(penalties, decomposed, strict=True)):
            row = {"PD": rival} | {
                name: market.verified(
                    bench.l0("portfolio", *market.arguments, "--penalty", penalty, *flags), None, penalty
                )
                for name, flags in methods.items()
            }
            tables = {"PD, published": PUBLISHED_PRICED_PD, "ALPA, published": TABLE_3}
            row |= {name: table[assets][place] for name, table in tables.items() if assets in table}
            priced[f"{assets}, {penalty}"] = row
    report.table("n, λ", priced)
    report.claim(f"ALPA beats penalty decomposition with a price{mark}", wins(priced.values(), ["ALPA"], ["PD"]), 1)
    if not report.is_quick:
        for number, own in ((1, limited), (3, list(priced.values()))):
            report.claim(
                f"ALPA reaches Table {number}'s values, to 3%{mark}",
                (row["ALPA"] <= 1.03 * row["ALPA, published"] for row in own),
            )
        proof = bench.l0("portfolio", *markets[225].arguments, "-k", 5, "--certify")
        report.claim(
            "1.3825e-4 is the optimum at n = 225 and K = 5",
            [proof["status"] == "optimal" and f"{proof['objective']:.4e}" == "1.3825e-04"],
        )
