"""Markets, the ALPA paper's published values, and checking a portfolio."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SMALLEST = 0.01
FLAGS = ["--returns", "log", "--ddof", "0", "--min-return", "mean", "--long", "0.01:1", "--short", "0.01:1"]
FILES = {225: "indtrack5.txt", 457: "indtrack6.txt", 1319: "indtrack7.txt", 2152: "indtrack8.csv"}
SIZES = [5, 10, 15, 20, 30, 40]
PENALTIES = [1e-6, 5e-7, 2.5e-7, 1e-7, 1e-8, 1e-9]

# Teng, Yang, Yu and Song. Table 1 prints e-04 at n = 2152, K = 10 and 15, where its neighbours imply e-05.
TABLE_1 = {
    225: [1.3825e-4, 1.0472e-4, 8.5015e-5, 7.2863e-5, 5.7799e-5, 4.7481e-5],
    457: [1.2506e-4, 9.5219e-5, 8.0248e-5, 6.5320e-5, 5.0777e-5, 3.8746e-5],
    1319: [1.0149e-4, 6.3368e-5, 4.4908e-5, 3.6899e-5, 2.2996e-5, 1.5917e-5],
    2152: [1.2987e-4, 7.4435e-5, 5.8224e-5, 4.6336e-5, 2.7064e-5, 1.5757e-5],
}
# The better of ALPA and CPLEX. The value at n = 457, K = 5 is below the optimum: see benches/examples/best_five.rs.
TABLE_2 = {
    225: [1.3825e-4, 1.0274e-4, 8.5015e-5, 7.2188e-5, 5.7229e-5, 4.6897e-5],
    457: [1.2306e-4, 9.3597e-5, 7.7035e-5, 6.4775e-5, 4.8152e-5, 3.7776e-5],
    1319: [6.3658e-5, 4.1685e-5, 3.1370e-5, 2.4146e-5, 1.5849e-5, 1.2770e-5],
    2152: [6.1421e-5, 3.7015e-5, 2.7164e-5, 2.1251e-5, 1.4785e-5, 1.0978e-5],
}
TABLE_3 = {
    225: [8.6561e-5, 6.5802e-5, 4.9246e-5, 3.4940e-5, 2.1131e-5, 1.9235e-5],
    457: [8.0056e-5, 5.2868e-5, 3.5468e-5, 1.8057e-5, 3.1988e-6, 4.0979e-7],
    1319: [5.3470e-5, 3.6469e-5, 2.3588e-5, 1.4241e-5, 5.7736e-6, 2.9876e-6],
    2152: [6.0273e-5, 3.6670e-5, 2.6168e-5, 1.6373e-5, 5.4977e-6, 3.1789e-6],
}


@dataclass
class Market:
    arguments: list[object]
    names: list[str]
    means: Array
    covariance: Array

    @staticmethod
    def of_prices(arguments: list[object], names: list[str], prices: Array) -> "Market":
        returns = np.diff(np.log(prices), axis=0)
        return Market([*arguments, *FLAGS], names, returns.mean(axis=0), np.cov(returns.T, ddof=0))

    @staticmethod
    def published(path: Path) -> "Market":
        if path.suffix == ".csv":
            names = path.read_text().split("\n", 1)[0].strip().split(",")[1:]
            return Market.of_prices(
                [path, "--drop", "index"], names, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]
            )
        words = path.read_text().split()
        prices = np.array(words[2:], dtype=float).reshape(-1, int(words[1]) + 1)[1:].T
        return Market.of_prices([path], [str(number + 1) for number in range(prices.shape[1])], prices)

    @staticmethod
    def generated(assets: int, folder: Path) -> "Market":
        """Weekly prices from five factors and noise."""
        random = np.random.default_rng(assets)
        loadings = random.normal([1, 0, 0, 0, 0], 0.4, (assets, 5))
        noise = random.normal(size=(291, assets)) * random.uniform(0.015, 0.06, assets)
        prices = 100 * np.exp(np.cumsum(random.normal(0.001, 0.02, (291, 5)) @ loadings.T + noise, axis=0))
        np.save(path := folder / f"market{assets}.npy", prices)
        return Market.of_prices([path], [str(number + 1) for number in range(assets)], prices)

    def verified(self, result: dict[str, Any], k: int | None, penalty: float = 0.0) -> float:
        """The objective of l0's answer, after checking every constraint."""
        x = np.array([result["weights"].get(name, 0.0) for name in self.names])
        sizes = np.abs(x[x != 0])
        assert len(sizes) == len(result["weights"]) and (k is None or len(sizes) <= k)
        assert abs(x.sum() - 1) <= 1e-9 and sizes.min() >= SMALLEST and sizes.max() <= 1
        assert self.means @ x >= self.means.mean() - 1e-11
        objective = float(x @ self.covariance @ x / 2 + penalty * len(sizes))
        assert abs(objective - result["objective"]) <= 1e-9 * objective
        return objective
