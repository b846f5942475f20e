"""Solvers for "choose at most k" and yes/no problems. `l0opt.cluster` spreads them over Dask workers."""

from sklearn.exceptions import ConvergenceWarning

from . import _l0
from ._estimators import (
    BestSubsetClassifier,
    BestSubsetClassifierCV,
    BestSubsetRegressor,
    BestSubsetRegressorCV,
    BestSubsetSurvival,
    BestSubsetSurvivalCV,
)
from ._graphs import bisect, communities, densest, maxcut, mrf, qubo
from ._linear import lp, sparsest
from ._messages import InputWarning
from ._minimize import minimize
from ._models import solve
from ._portfolio import frontier, portfolio
from ._results import (
    Allocation,
    Fit,
    Labelling,
    LpSolution,
    ModelSolution,
    Restoration,
    Result,
    Solution,
    TrendFit,
    TrendPiece,
)
from ._signals import denoise, segment
from ._trend import trend

__version__ = _l0.VERSION

__all__ = [
    "Allocation",
    "BestSubsetClassifier",
    "BestSubsetClassifierCV",
    "BestSubsetRegressor",
    "BestSubsetRegressorCV",
    "BestSubsetSurvival",
    "BestSubsetSurvivalCV",
    "ConvergenceWarning",
    "Fit",
    "InputWarning",
    "Labelling",
    "LpSolution",
    "ModelSolution",
    "Restoration",
    "Result",
    "Solution",
    "TrendFit",
    "TrendPiece",
    "bisect",
    "communities",
    "denoise",
    "densest",
    "frontier",
    "lp",
    "maxcut",
    "minimize",
    "mrf",
    "portfolio",
    "qubo",
    "segment",
    "solve",
    "sparsest",
    "trend",
]
