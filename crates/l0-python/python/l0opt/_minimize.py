"""A user's own objective."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _frames, _l0
from ._arrays import MatrixLike, Ranges, Vector, count, dense, matrix, ranges, vector
from ._callbacks import Callbacks, Constraint, Gradient, Proximable, Terms, Value, in_order
from ._intervals import Intervals, sparse_variables
from ._labels import by_label, own_labels, positions
from ._options import Limits
from ._results import Solution, checked

# The arguments that were given, by name. Each form takes out those that it converts, and passes on the rest.
Settings: TypeAlias = dict[str, Any]

MPEC_METHODS = ("mpec-epm", "mpec-adm")
LARGEST_K_METHODS = ("prox-pgm", "prox-admm", "iht")
METHODS = (*MPEC_METHODS, *LARGEST_K_METHODS, "alpa")

# The forms of the problem, as a message names them, and the arguments that each can use.
SPARSE, LARGEST_K, ALPA = "mpec-epm or mpec-adm on real variables", "prox-pgm, prox-admm or iht", 'method="alpa"'
BINARY, ORTHOGONAL = "binary=True", "orthogonal=True"
ARGUMENTS = {
    SPARSE: {"k", "lower", "upper", "proximable", "operator", "offset"},
    LARGEST_K: {"k", "lower", "upper"},
    ALPA: {"k", "lower", "upper", "proximable", "equality", "inequality", "sparse", "intervals", "penalty"}
    | {"feasible_point", "starts", "perturbations"},
    BINARY: {"k", "proximable", "ones", "one_of", "projection", "fixed"},
    ORTHOGONAL: {"proximable"},
}


def minimize(
    fun: Value | None,
    grad: Gradient | None,
    x0: ArrayLike,
    *,
    k: int | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    proximable: Proximable | None = None,
    operator: MatrixLike | None = None,
    offset: ArrayLike | None = None,
    binary: bool = False,
    ones: int | None = None,
    one_of: int | None = None,
    projection: Callable[[Vector], ArrayLike] | None = None,
    fixed: Mapping[Any, int] | None = None,
    orthogonal: bool = False,
    equality: Constraint | Sequence[Constraint] | None = None,
    inequality: Constraint | Sequence[Constraint] | None = None,
    sparse: Iterable[Hashable] | None = None,
    intervals: Intervals | Mapping[Any, Intervals] | None = None,
    penalty: float | None = None,
    feasible_point: ArrayLike | None = None,
    starts: int | None = None,
    perturbations: int | None = None,
    method: str = "mpec-epm",
    tune: dict[str, float | str] | None = None,
    **options: Unpack[Limits],
) -> Solution:
    """Minimizes a smooth function plus an optional nonsmooth one, by a local method.

    The nonsmooth term is `proximable=(value, prox)`, where `prox(x, step)` is its proximal map. With it, `fun` and
    `grad` may both be `None`. Except under `alpa`, both terms must be convex.

    With `k`, at most `k` entries of `x` are nonzero, or of `operator @ x - offset` if those are given. The methods are
    `mpec-epm` and `mpec-adm`, and for a smooth function with no operator also `prox-pgm`, `prox-admm` and `iht`.

    With `binary`, each entry is 0 or 1, and `x0` gives only the size. `fixed` maps entries to their values. One more
    constraint may be given: exactly `ones` or at most `k` entries are 1; each run of `one_of` entries has exactly one
    1; or `x` lies in the convex part of the unit box onto which `projection(x)` projects.

    With `orthogonal`, `x` is a matrix with orthonormal columns, and `x0` gives only its shape.

    With `method="alpa"`, each pair of a function and its gradient in `equality` is held at 0, and each in `inequality`
    at or below 0. The `sparse` variables, by default all, are each zero or within their `intervals`. At most `k` of
    them are nonzero, and each nonzero costs `penalty`. `starts`, `perturbations` and a `feasible_point` aid the search.

    `tune` sets the method's constants by name. An argument that the method cannot use is refused. If `x0` is a series
    with labels, then other series, the keys of mappings and the columns of `operator` are matched to them.
    """
    arguments = dict(k=k, lower=lower, upper=upper, proximable=proximable, operator=operator, offset=offset)
    arguments |= dict(ones=ones, one_of=one_of, projection=projection, fixed=fixed)
    arguments |= dict(equality=equality, inequality=inequality, sparse=sparse, intervals=intervals, penalty=penalty)
    arguments |= dict(feasible_point=feasible_point, starts=starts, perturbations=perturbations)
    settings: Settings = {name: value for name, value in arguments.items() if value is not None}
    form = _form(method, binary, orthogonal)
    _check_usable(settings, form)
    settings |= {"method": method, "tune": tune, **options}

    start = dense("x0", x0, 2 if orthogonal else 1)
    callbacks = Callbacks(start.shape, own_labels(x0))
    terms = callbacks.objective(fun, grad, settings.pop("proximable", None))

    if form == ORTHOGONAL:
        found = _l0.minimize_orthogonal(terms, start.size, start.shape[1], settings)
    elif form == BINARY:
        found = _binary(terms, len(start), callbacks, settings)
    elif form == ALPA:
        found = _alpa(terms, start, callbacks, settings)
    else:
        found = _sparse(terms, start, callbacks.labels, settings)

    x = found.pop("x")
    return checked(Solution(**found, x=x.reshape(start.shape), support=list(np.flatnonzero(x).tolist())))


def _form(method: str, binary: bool, orthogonal: bool) -> str:
    if binary and orthogonal:
        raise ValueError("give binary=True or orthogonal=True, but not both")
    methods = MPEC_METHODS if binary or orthogonal else METHODS
    # The native functions of these two forms take None for their default.
    if method is None and (binary or orthogonal):
        method = MPEC_METHODS[0]
    if method not in methods:
        raise ValueError(f"method is {method}, but must be one of {', '.join(methods)}")

    if binary or orthogonal:
        return BINARY if binary else ORTHOGONAL
    return SPARSE if method in MPEC_METHODS else LARGEST_K if method in LARGEST_K_METHODS else ALPA


def _check_usable(names: Iterable[str], form: str) -> None:
    for name in names:
        if name not in ARGUMENTS[form]:
            users = "; or ".join(other for other, usable in ARGUMENTS.items() if name in usable)
            raise ValueError(f"{name} cannot be used with {form}: it needs {users}")


def _sparse(terms: Terms, start: Vector, labels: list[Hashable] | None, settings: Settings) -> dict[str, Any]:
    if "k" not in settings:
        raise ValueError(f"give k for a limit on nonzeros, or {BINARY}, {ORTHOGONAL} or {ALPA}")

    operator = settings.pop("operator", None)
    if "offset" in settings:
        rows = labels if operator is None else _frames.row_labels(operator)
        settings["offset"] = vector("offset", in_order("offset", settings["offset"], rows)).tolist()
    native = None if operator is None else matrix("operator", _columns_in_order(operator, labels))

    bounds = _take_bounds(settings, labels)
    return _l0.minimize_sparse(terms, start.tolist(), bounds, native, settings)


def _binary(terms: Terms, size: int, callbacks: Callbacks, settings: Settings) -> dict[str, Any]:
    rules = [name for name in ("k", "ones", "one_of", "projection") if name in settings]
    if len(rules) > 1:
        raise ValueError(f"binary variables take {rules[0]} or {rules[1]}, but not both")

    if "ones" in settings:
        settings["ones"] = (count("ones", settings["ones"]),) * 2
    elif "k" in settings:
        settings["ones"] = (0, min(size, count("k", settings.pop("k"))))
    elif "one_of" in settings:
        settings["one_of"] = count("one_of", settings["one_of"])
    elif "projection" in settings:
        settings["projection"] = callbacks.projection(settings["projection"])

    fixed = settings.get("fixed", {})
    if not hasattr(fixed, "items") or any(value not in (0, 1) for _, value in fixed.items()):
        raise ValueError("fixed must map entries to 0 or 1")
    places = positions("fixed", list(fixed.keys()), callbacks.labels or range(size))
    settings["fixed"] = [(place, bool(value)) for place, (_, value) in zip(places, fixed.items(), strict=True)]
    return _l0.minimize_binary(terms, size, settings)


def _alpa(terms: Terms, start: Vector, callbacks: Callbacks, settings: Settings) -> dict[str, Any]:
    del settings["method"]
    for name in ("equality", "inequality"):
        settings[name] = callbacks.constraints(name, settings.get(name, []))
    if "feasible_point" in settings:
        point = in_order("feasible_point", settings["feasible_point"], callbacks.labels)
        settings["feasible_point"] = vector("feasible_point", point).tolist()

    bounds = _take_bounds(settings, callbacks.labels)
    labels = callbacks.labels or range(len(start))
    variables = sparse_variables(settings.pop("sparse", None), settings.pop("intervals", None), bounds, labels)
    found = _l0.minimize_alpa(terms, start.tolist(), bounds, variables, settings)

    # Rust marks a point that is not feasible by infinity, and Python's results by NaN.
    return {**found, "objective": np.nan} if found["objective"] == np.inf else found


def _take_bounds(settings: Settings, labels: list[Hashable] | None) -> Ranges:
    lower, upper = (in_order(name, settings.pop(name, None), labels) for name in ("lower", "upper"))
    return ranges("the bounds", lower, upper)


def _columns_in_order(operator: MatrixLike, labels: list[Hashable] | None) -> MatrixLike:
    columns = _frames.column_labels(operator)
    if labels is None or columns is None or columns == labels or set(columns) != set(labels):
        return operator
    return _frames.select(operator, by_label("operator", {label: place for place, label in enumerate(columns)}, labels))
