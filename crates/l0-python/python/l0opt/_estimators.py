"""The scikit-learn estimators. scikit-learn reads their parameters from each signature, so each spells them out."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from ._encoding import Levels, Unseen
from ._losses import ClassificationLoss, RegressionLoss
from ._options import CvScore, Effort, Ties
from ._responses import Classifier, Regressor
from ._survival import Survival
from ._validation import Split, Splitter, Validated


class BestSubsetRegressor(Regressor):
    """A linear model of at most `k` features, which also selects them in a pipeline.

    The parameters mean what the flags of `l0 fit` do. `lower` and `upper` may have an entry for each column, `keep`
    lists columns by label or position, and `groups` has a label for each. By default `k` is 5, or with a `penalty` no
    limit. `tune` sets a named method's constants, as in `{"growth": 1.5}`.

    `loss` is a name, or a convex function `f(scores, y)` that returns each row's value and its first and second
    derivatives by the score. `quantile` is the τ of quantile loss, by default 0.5. Under squared loss, `y` may have
    a column for each of several targets, which share the features; `coef_` then has a row for each.

    Columns that hold text, and those in `categorical`, become indicators as `levels` says. `unseen="zero"` lets
    new rows have a level that training did not. With `fill_missing`, a gap becomes its column's median, or a level of
    its own. `coef_`, `support_` and `encoded_names_` have an entry for each feature, which is a column of numbers or
    an indicator. `transform` gives the chosen features, and `get_support` the columns of X that they come from.

    Fitting sets `coef_`, `intercept_`, `support_` (a mask), `objective_`, `status_`, `bound_`, `gap_` and
    `explained_`, the share of the deviance that is explained. `r2_`, `huber_delta_` and `quantile_` are `None` except
    under their own loss.

    `top=N` sets `top_` to the N best subsets. `stability=N` sets `stability_` to each feature's share of N half-samples
    in which it is chosen. `standard_errors=True` sets `coef_standard_errors_`. These ignore the selection: they hold
    for features that were fixed before the data was seen, so they are too small, and give no valid test.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        penalty: float | None = None,
        loss: RegressionLoss = "squared",
        huber_delta: float | None = None,
        ridge: float | None = None,
        standardize: bool = False,
        fit_intercept: bool = True,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        keep: Sequence[int | str] | None = None,
        groups: Sequence[Hashable] | None = None,
        method: str = "auto",
        effort: Effort = "normal",
        starts: int = 1,
        refine: bool = False,
        max_iterations: int | None = None,
        certify: bool = False,
        gap: float = 1e-6,
        max_nodes: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        tune: dict[str, float | str] | None = None,
        quantile: float | None = None,
        fill_missing: bool = False,
        categorical: Sequence[int | str] | None = None,
        levels: Levels = "reference",
        unseen: Unseen = "error",
        top: int | None = None,
        stability: int | None = None,
        standard_errors: bool = False,
    ) -> None:
        self._store(locals())


class BestSubsetClassifier(Classifier):
    """A classifier on at most `k` features. See `BestSubsetRegressor`.

    With more than two classes, logistic loss becomes multinomial. The classes then share the features, and `coef_` has
    a row for each. Hinge loss and a function take two classes only.

    If `loss` is a function, it gets a `y` of 1 for the second of `classes_` and -1 for the first.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        penalty: float | None = None,
        loss: ClassificationLoss = "logistic",
        ridge: float | None = None,
        standardize: bool = False,
        fit_intercept: bool = True,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        keep: Sequence[int | str] | None = None,
        groups: Sequence[Hashable] | None = None,
        method: str = "auto",
        effort: Effort = "normal",
        starts: int = 1,
        refine: bool = False,
        max_iterations: int | None = None,
        certify: bool = False,
        gap: float = 1e-6,
        max_nodes: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        tune: dict[str, float | str] | None = None,
        fill_missing: bool = False,
        categorical: Sequence[int | str] | None = None,
        levels: Levels = "reference",
        unseen: Unseen = "error",
        top: int | None = None,
        stability: int | None = None,
        standard_errors: bool = False,
    ) -> None:
        self._store(locals())


class BestSubsetRegressorCV(Validated, Regressor):
    """Chooses the number of features, up to `k` or within a `range`, by cross-validation or by a `criterion`.

    With `k=None` the sizes start at 0, and grow until larger ones have clearly lost.

    `cv` is a number of folds, a scikit-learn splitter or a list of splits. Unless `ridge` is given, cross-validation
    tunes one on standardized coefficients. Fitting also sets `k_`, `tuned_ridge_`, and for each size `path_`,
    `scores_` and the scores' `standard_errors_`. `top` and `stability` are for the chosen size and ridge. The rest is
    as in `BestSubsetRegressor`.
    """

    def __init__(
        self,
        k: int | range | None = 10,
        *,
        cv: int | Splitter | Iterable[Split] = 5,
        one_se: bool = False,
        criterion: Literal["aic", "bic", "ebic"] | None = None,
        loss: RegressionLoss = "squared",
        huber_delta: float | None = None,
        ridge: float | None = None,
        standardize: bool = False,
        fit_intercept: bool = True,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        keep: Sequence[int | str] | None = None,
        groups: Sequence[Hashable] | None = None,
        method: str = "auto",
        effort: Effort = "normal",
        starts: int = 1,
        refine: bool = False,
        max_iterations: int | None = None,
        certify: bool = False,
        gap: float = 1e-6,
        max_nodes: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        tune: dict[str, float | str] | None = None,
        quantile: float | None = None,
        fill_missing: bool = False,
        categorical: Sequence[int | str] | None = None,
        levels: Levels = "reference",
        unseen: Unseen = "error",
        top: int | None = None,
        stability: int | None = None,
        standard_errors: bool = False,
        cv_score: CvScore = "loss",
    ) -> None:
        self._store(locals())


class BestSubsetClassifierCV(Validated, Classifier):
    """A classifier that chooses its number of features. See `BestSubsetClassifier` and `BestSubsetRegressorCV`.

    `cv_score` may be "auc" or "accuracy", and then the greatest of `scores_` wins.
    """

    def __init__(
        self,
        k: int | range | None = 10,
        *,
        cv: int | Splitter | Iterable[Split] = 5,
        one_se: bool = False,
        criterion: Literal["aic", "bic", "ebic"] | None = None,
        loss: ClassificationLoss = "logistic",
        ridge: float | None = None,
        standardize: bool = False,
        fit_intercept: bool = True,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        keep: Sequence[int | str] | None = None,
        groups: Sequence[Hashable] | None = None,
        method: str = "auto",
        effort: Effort = "normal",
        starts: int = 1,
        refine: bool = False,
        max_iterations: int | None = None,
        certify: bool = False,
        gap: float = 1e-6,
        max_nodes: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        tune: dict[str, float | str] | None = None,
        fill_missing: bool = False,
        categorical: Sequence[int | str] | None = None,
        levels: Levels = "reference",
        unseen: Unseen = "error",
        top: int | None = None,
        stability: int | None = None,
        standard_errors: bool = False,
        cv_score: CvScore = "loss",
    ) -> None:
        self._store(locals())


class BestSubsetSurvival(Survival):
    """Cox's proportional hazards model on at most `k` features. See `BestSubsetRegressor`.

    `y` is a structured array of a boolean event and a time, as in scikit-survival, or a frame of those two columns.
    The event is false where the row was censored. `ties` is the rule for events at the same time.

    `predict` gives risk scores, and `score` their concordance. There is no intercept, so `intercept_` is 0. Survival
    curves come from Breslow's estimate of the baseline hazard, at the training data's `unique_times_`.
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        penalty: float | None = None,
        ties: Ties = "efron",
        ridge: float | None = None,
        standardize: bool = False,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        keep: Sequence[int | str] | None = None,
        groups: Sequence[Hashable] | None = None,
        method: str = "auto",
        effort: Effort = "normal",
        starts: int = 1,
        refine: bool = False,
        max_iterations: int | None = None,
        certify: bool = False,
        gap: float = 1e-6,
        max_nodes: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        tune: dict[str, float | str] | None = None,
        fill_missing: bool = False,
        categorical: Sequence[int | str] | None = None,
        levels: Levels = "reference",
        unseen: Unseen = "error",
        top: int | None = None,
        stability: int | None = None,
        standard_errors: bool = False,
    ) -> None:
        self._store(locals())


class BestSubsetSurvivalCV(Validated, Survival):
    """Cox's model that chooses its number of features. See `BestSubsetSurvival` and `BestSubsetRegressorCV`.

    With `cv_score="auc"` it chooses by the concordance.
    """

    def __init__(
        self,
        k: int | range | None = 10,
        *,
        cv: int | Splitter | Iterable[Split] = 5,
        one_se: bool = False,
        criterion: Literal["aic", "bic", "ebic"] | None = None,
        ties: Ties = "efron",
        ridge: float | None = None,
        standardize: bool = False,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        keep: Sequence[int | str] | None = None,
        groups: Sequence[Hashable] | None = None,
        method: str = "auto",
        effort: Effort = "normal",
        starts: int = 1,
        refine: bool = False,
        max_iterations: int | None = None,
        certify: bool = False,
        gap: float = 1e-6,
        max_nodes: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        tune: dict[str, float | str] | None = None,
        fill_missing: bool = False,
        categorical: Sequence[int | str] | None = None,
        levels: Levels = "reference",
        unseen: Unseen = "error",
        top: int | None = None,
        stability: int | None = None,
        standard_errors: bool = False,
        cv_score: CvScore = "loss",
    ) -> None:
        self._store(locals())
