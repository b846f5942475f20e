"""Survival, multiclass, several-target and quantile problems, and their objectives computed apart from `l0`."""

import gzip
import io
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import special
from scipy.io import arff
from sklearn.linear_model import LogisticRegression, QuantileRegressor

from fit_problems import Support, Vector, correlated

MULTINOMIAL_RIDGE = 0.01
QUANTILE = 0.8
RARE = 0.05
# File: the time, the event, and its value for an event.
SURVIVAL = {
    "GBSG2": ("time", "cens", "1"),
    "whas500": ("lenfol", "fstat", "1"),
    "flchain": ("futime", "death", "dead"),
    "breast_cancer_GSE7390-metastasis": ("t.tdm", "e.tdm", "1"),
}
CLASSES = ("Khan", "lung_small", "Yale")
# File: how many of its last columns are targets.
SEVERAL = {"atp1d": 6, "wq": 14}


@dataclass
class Response:
    name: str
    kind: str  # cox, multinomial, targets or quantile
    x: Vector
    y: Vector  # with a column for each target, or the time and the event, or the class from 0

    def rows(self, rows: Support) -> "Response":
        return replace(self, x=self.x[rows], y=self.y[rows])

    def saved(self, folder: Path) -> list[object]:
        """Writes the data, and returns how `l0 fit` is told of it."""
        np.save(path := folder / "response.npy", np.asfortranarray(np.column_stack([self.x, self.y])))
        first, *others = (str(self.x.shape[1] + place + 1) for place in range(self.y.shape[1]))
        flags: dict[str, list[object]] = {
            "cox": ["--loss", "cox", "--target", first, "--event", *others],
            "targets": ["--targets", ",".join([first, *others])],
            "multinomial": ["--loss", "multinomial"],
            "quantile": ["--loss", "quantile", "--quantile", QUANTILE],
        }
        return [path, *flags[self.kind]]

    def loss(self, scores: Vector, ties: str = "efron") -> float:
        """`scores` has a column for each output."""
        if self.kind == "cox":
            return partial_likelihood(self.y[:, 0], self.y[:, 1] > 0, scores[:, 0], ties)
        if self.kind == "multinomial":
            return float(-np.take_along_axis(special.log_softmax(scores, axis=1), self.y.astype(int), axis=1).sum())
        errors = self.y - scores
        return float((errors**2).sum() / 2 if self.kind == "targets" else (errors * (QUANTILE - (errors < 0))).sum())

    def objective(self, support: Support, coefficients: Vector, intercepts: Vector, ties: str = "efron") -> float:
        ridge = MULTINOMIAL_RIDGE * (self.kind == "multinomial")
        return self.loss(self.x[:, support] @ coefficients + intercepts, ties) + ridge / 2 * float(
            (coefficients**2).sum()
        )

    def verified(self, result: Mapping[str, Any], k: int, ties: str = "efron") -> float:
        """The objective of one of l0's answers, which must be what it says and within the limit."""
        support, coefficients, intercepts = model_of(result)
        objective = self.objective(support, coefficients, intercepts, ties)
        if len(support) > k or not np.isclose(objective, result["objective"], rtol=1e-7, atol=1e-10):
            raise ValueError(f"{self.name}: {len(support)} features give {objective}, not {result['objective']}")
        return objective

    def refitted(self, support: Support, ties: str = "efron") -> float:
        """The least objective on these features, by statsmodels, scikit-learn or NumPy."""
        warnings.simplefilter("ignore")
        columns = self.x[:, support]
        centres, scales = columns.mean(axis=0), np.maximum(columns.std(axis=0), 1e-300)
        if self.kind == "multinomial":
            model = LogisticRegression(C=1 / MULTINOMIAL_RIDGE, solver="newton-cholesky", tol=1e-11, max_iter=500)
            model.fit(columns - centres, self.y[:, 0])
            return self.objective(support, model.coef_.T, model.intercept_ - model.coef_ @ centres)

        standard = (columns - centres) / scales
        if self.kind == "cox":
            hazards = sm.PHReg(self.y[:, 0], standard, status=self.y[:, 1], ties=ties)
            # Newton's method fails where a rare level has no event, and its coefficient is infinite.
            fits = (hazards.fit(method=method, maxiter=500, disp=False) for method in ("newton", "bfgs"))
            return next(filter(np.isfinite, (self.loss(standard @ fit.params[:, None], ties) for fit in fits)))
        if self.kind == "quantile":
            return self.loss(
                QuantileRegressor(quantile=QUANTILE, alpha=0).fit(standard, self.y[:, 0]).predict(standard)[:, None]
            )
        design = np.column_stack([standard, np.ones(len(standard))])
        return self.loss(design @ np.linalg.lstsq(design, self.y)[0])

    def test_score(self, scores: Vector) -> float:
        """Concordance, accuracy or the pooled R²."""
        if self.kind == "multinomial":
            return float((scores.argmax(axis=1) == self.y[:, 0]).mean())
        if self.kind == "targets":
            return 1 - self.loss(scores) / self.loss(self.y.mean(axis=0))
        times, events = self.y[:, :1], self.y[:, 1:] > 0
        are_comparable = events & ((times < times.T) | ((times == times.T) & ~events.T))
        return float((1 + np.sign(scores - scores.T))[are_comparable].mean() / 2)


def model_of(result: Mapping[str, Any]) -> tuple[Support, Vector, Vector]:
    """The support of l0's answer, its coefficients with a column for each output, and the intercepts."""
    intercepts = np.atleast_1d(result["intercept"]).astype(float)
    coefficients = np.array(list(result["coefficients"].values()), dtype=float).reshape(-1, len(intercepts))
    return np.array([int(name) - 1 for name in result["coefficients"]], dtype=np.intp), coefficients, intercepts


def partial_likelihood(times: Vector, events: Any, scores: Vector, ties: str) -> float:  # noqa: ANN401
    distinct, places = np.unique(times, return_inverse=True)
    risks = np.exp(scores - scores.max())
    at_risk = np.bincount(places, risks)[::-1].cumsum()[::-1]
    tied, counts = (np.bincount(places, weights, len(distinct)) for weights in (risks * events, events))

    # Each event's time, and how many events of that time come before it.
    own = np.sort(places[events])
    gone = (np.arange(len(own)) - np.searchsorted(own, own)) / counts[own] * (ties == "efron")
    return float(np.log(at_risk[own] - gone * tied[own]).sum() - (scores - scores.max())[events].sum())


def read_arff(path: Path) -> pd.DataFrame:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    frame = pd.DataFrame(arff.loadarff(io.StringIO(text))[0])
    return frame.apply(lambda column: column.str.decode("utf-8") if column.dtype == object else column)


def public(data: Path | None) -> Iterator[Response]:
    if data is None:
        return
    for name, (time, event, happened) in SURVIVAL.items():
        # The chapter is the cause of death.
        frame = read_arff(data / f"responses/survival/{name}.arff").drop(columns="chapter", errors="ignore").dropna()
        x = pd.get_dummies(frame.drop(columns=[time, event]), drop_first=True).to_numpy(float)
        yield Response(name.split("_GSE")[0], "cox", x, np.column_stack([frame[time], frame[event] == happened]))
    for name in CLASSES:
        frame = pd.read_csv(data / f"responses/classes/{name}.csv.gz")
        classes = np.unique(frame.pop("class"), return_inverse=True)[1]
        yield Response(name, "multinomial", frame.to_numpy(float), classes[:, None].astype(float))
    for name, count in SEVERAL.items():
        values = read_arff(data / f"responses/several/{name}.arff.gz").to_numpy(float)
        # abess refuses a column that is constant, also in a fold.
        x = values[:, :-count]
        yield Response(name, "targets", x[:, (x != x[0]).mean(axis=0) > RARE], values[:, -count:])


def generated(kind: str, shape: tuple[int, int], k: int, seed: int = 0, outputs: int = 4) -> Response:
    """AR(1) columns at 0.6, of which k evenly spaced ones matter. Times are rounded, so many are tied."""
    x, _ = correlated(shape, k, 0.6, 1, seed)
    random, outputs = np.random.default_rng([seed, 1]), outputs if kind in ("multinomial", "targets") else 1
    coefficients = random.choice([-1, 1], (k, outputs)) * random.uniform(0.5, 1.5, (k, outputs))
    scores = x[:, np.linspace(0, shape[1] - 1, k).astype(int)] @ coefficients * 2 / k**0.5

    if kind == "cox":
        ends, stops = (np.log(random.exponential(size=scores.shape)) + shift for shift in (-scores, 1.5))
        y = np.column_stack([np.round(20 * np.minimum(ends, stops) + 1000), ends <= stops])
    elif kind == "multinomial":
        y = (scores + random.gumbel(size=scores.shape)).argmax(axis=1)[:, None].astype(float)
    else:
        y = scores + (random.normal(size=scores.shape) if kind == "targets" else random.standard_t(2, scores.shape))
    return Response(f"{shape[0]} x {shape[1]}", kind, x, y)
