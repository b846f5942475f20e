"""What users pass, as the arrays that the native module takes. Nothing is copied that already has the layout."""

import contextlib
import operator
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uintp]
NativeMatrix: TypeAlias = Vector | tuple[tuple[int, int], Indices, Indices, Vector]
Ranges: TypeAlias = tuple[float, float] | tuple[Vector, Vector]
# A NumPy array, a SciPy sparse matrix or a pandas frame. The last two have no types to import.
MatrixLike: TypeAlias = Any


def dense(name: str, values: ArrayLike, dimensions: int) -> Vector:
    array = np.asarray(values.toarray() if sparse.issparse(values) else values)  # type: ignore[union-attr]
    if array.dtype.kind in "cmM":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from error
    if array.ndim != dimensions:
        raise ValueError(f"{name} has {array.ndim} dimensions, but must have {dimensions}")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries")
    return array if array.flags.forc and array.flags.aligned else array.copy()


def vector(name: str, values: ArrayLike) -> Vector:
    return dense(name, values, 1)


def indices(values: ArrayLike) -> Indices:
    return np.require(values, np.uintp, ["C", "A"])


def matrix(name: str, values: MatrixLike) -> NativeMatrix:
    if not sparse.issparse(values):
        return dense(name, values, 2)
    columns = sparse.csc_array(values)
    if not columns.has_canonical_format:
        columns = columns.copy()
        columns.sum_duplicates()
    return columns.shape, indices(columns.indptr), indices(columns.indices), vector(name, columns.data)


def aligned(value: Any) -> Any:  # noqa: ANN401
    """The same tuples of arrays, each copied if the native module could not use it."""
    if isinstance(value, tuple):
        return tuple(map(aligned, value))
    return value.copy(order="K") if isinstance(value, np.ndarray) and not value.flags.aligned else value


def ranges(name: str, lower: ArrayLike | None, upper: ArrayLike | None) -> Ranges:
    """`None` is no limit."""
    filled = ((np.asarray(end), none) for end, none in ((lower, -np.inf), (upper, np.inf)))
    ends = np.broadcast_arrays(*(np.where(end == None, none, end) for end, none in filled))  # noqa: E711
    low, high = (vector(name, np.atleast_1d(end)) for end in ends)
    return (float(low[0]), float(high[0])) if ends[0].ndim == 0 else (low, high)


def by_name(values: Any, names: Sequence[Hashable], default: object = None) -> Any:  # noqa: ANN401
    """A mapping or a series, in the order of `names`. A series with no names of its own, and all else, stays
    as it is.
    """
    is_series = hasattr(values, "iloc") and (
        list(values.index) != list(range(len(values))) or set(values.index) == set(names)
    )
    if not (is_series or isinstance(values, Mapping)):
        return values
    given = dict(values.items())
    if unknown := given.keys() - set(names):
        raise ValueError(f"there is nothing named {unknown.pop()!r}")
    return [given.get(name, default) for name in names]


def square(data: MatrixLike) -> MatrixLike:
    """A frame whose rows are named as its columns are, with both in one order."""
    is_named = hasattr(data, "columns") and set(data.index) == set(data.columns)
    return data.loc[data.columns] if is_named else data


def count(name: str, value: Any) -> int:  # noqa: ANN401
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise ValueError(f"{name} is {value!r}, but must be a whole number of at least 0")
    return min(operator.index(value), 2**62)


def position(names: Sequence[Hashable], name: Hashable) -> int:
    """Of a name among the columns, or else the number that it is."""
    if name in names:
        return list(names).index(name)
    if isinstance(name, int | np.integer) and 0 <= name < len(names):
        return int(name)
    raise ValueError(f"there is no column {name!r}")


def by_date(data: MatrixLike) -> MatrixLike:
    """A frame or series with dates for its index, oldest first. Anything else is left as it is."""
    index = getattr(data, "index", None)
    if index is not None and getattr(index, "inferred_type", None) == "string":
        # Only dates that begin with their year can be read in one way alone.
        with contextlib.suppress(ValueError):
            if all(label[4:5] == "-" for label in index):
                order = np.array([label[:19] for label in index], dtype="datetime64[s]").argsort()
                return data.iloc[order] if index.is_unique else data
    if index is None or getattr(index, "inferred_type", None) not in ("datetime64", "datetime", "date", "period"):
        return data
    if index.has_duplicates or index.hasnans:
        raise ValueError("a date is missing, or occurs twice")
    return data if index.is_monotonic_increasing else data.sort_index()
