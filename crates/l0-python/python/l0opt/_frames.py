"""One view of pandas, polars and Arrow tables. None is imported, since none is a dependency."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

# An object of another library, which may have no types to import.
Foreign: TypeAlias = Any
Labels: TypeAlias = Sequence[Hashable]
# NumPy's codes for booleans, integers and floats.
REAL_KINDS = "biuf"


def is_pandas(data: Foreign) -> bool:
    return hasattr(data, "iloc")


def is_series(data: Foreign) -> bool:
    """Only pandas has series with labels."""
    return is_pandas(data) and data.ndim == 1


def _is_polars_frame(data: Foreign) -> bool:
    return not is_pandas(data) and hasattr(data, "get_columns")


def _is_arrow_table(data: Foreign) -> bool:
    return not is_pandas(data) and hasattr(data, "column_names") and hasattr(data, "schema")


def is_frame(data: Foreign) -> bool:
    return (is_pandas(data) and data.ndim == 2) or _is_polars_frame(data) or _is_arrow_table(data)


def column_labels(data: Foreign) -> list[Hashable] | None:
    if not is_frame(data):
        return None
    return list(data.column_names if _is_arrow_table(data) else data.columns)


def row_labels(data: Foreign) -> list[Hashable] | None:
    return list(data.index) if is_pandas(data) else None


def are_positions(labels: Labels) -> bool:
    """Whether these are 0, 1, 2 and so on, which is what pandas makes up when it is given no labels."""
    return all(isinstance(label, int | np.integer) and label == place for place, label in enumerate(labels))


def is_missing(value: object) -> bool:
    """`None`, NaN, NaT or pandas's NA. The last compares as NA, which is neither true nor false."""
    is_itself = value == value
    return value is None or not (isinstance(is_itself, bool | np.bool_) and is_itself)


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def is_plain(frame: Foreign) -> bool:
    """Whether this is a pandas frame of NumPy's own numbers, which converts as a whole."""
    return is_pandas(frame) and all(isinstance(kind, np.dtype) and kind.kind in REAL_KINDS for kind in frame.dtypes)


def column_kinds(frame: Foreign) -> list[Literal["category", "text", "other"]]:
    """What each column's type says of it. A column of objects counts as text, though it may hold anything."""
    types = frame.schema.types if _is_arrow_table(frame) else frame.dtypes
    return [_kind_of(str(own).lower()) for own in types]


def _kind_of(name: str) -> Literal["category", "text", "other"]:
    if name.startswith(("categor", "enum", "dictionary")):
        return "category"
    return "text" if name == "str" or name.startswith(("object", "string", "large_string")) else "other"


def select(frame: Foreign, places: Sequence[int]) -> Foreign:
    """A frame of these columns."""
    if is_pandas(frame):
        return frame.iloc[:, list(places)]
    return frame.select(list(places)) if _is_arrow_table(frame) else frame[:, list(places)]


def columns(frame: Foreign) -> list[NDArray[Any]]:
    """Each column, as `cells` gives it."""
    if not is_pandas(frame):
        return [cells(column) for column in (frame.columns if _is_arrow_table(frame) else frame.get_columns())]
    if is_plain(frame) and len(set(frame.dtypes)) == 1:
        return list(np.asarray(frame).T)
    return [cells(column) for _, column in frame.items()]


def cells(column: Foreign) -> NDArray[Any]:
    """A series or an index as a NumPy array, in which a missing value is NaN, NaT or `None`."""
    if not hasattr(column, "isna"):
        # Left to itself, Arrow would put one of a dictionary's values in place of each null.
        is_dictionary = hasattr(getattr(column, "type", None), "index_type")
        return np.asarray(column.cast(column.type.value_type) if is_dictionary else column)

    if getattr(column.dtype, "tz", None) is not None:
        return _without_zone(column.array)

    is_gap = np.asarray(column.isna())
    if column.dtype.kind in REAL_KINDS:
        # Older pandas would give objects for its nullable numbers. Whole numbers stay whole, as they may be names.
        if is_gap.any():
            return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))
        return np.asarray(column, dtype=getattr(column.dtype, "numpy_dtype", None))

    array = np.asarray(column)
    return np.where(is_gap, np.array(None), array) if array.dtype == object else array


def _without_zone(times: Foreign) -> NDArray[Any]:
    """Local times, unless the end of summer time would repeat or reorder them. Then they are in UTC."""
    local, universal = np.asarray(times.tz_localize(None)), np.asarray(times.tz_convert(None))
    local_ranks, ranks = (np.unique(clock, return_inverse=True)[1] for clock in (local, universal))
    return local if np.array_equal(local_ranks, ranks) else universal


def texts(column: NDArray[Any]) -> list[str]:
    """The cells as a file would spell them, and the empty text for a missing one."""
    if column.dtype.kind == "M":
        spelled: list[str] = np.where(np.isnat(column), "", np.datetime_as_string(column, unit="auto")).tolist()
        return spelled
    return ["" if is_missing(cell) else str(cell) for cell in (column if column.dtype.kind == "m" else column.tolist())]
