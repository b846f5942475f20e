"""NaN among the features: refusing it with advice, or filling it as the fit did."""

from collections.abc import Hashable

import numpy as np
from scipy import sparse

from ._arrays import MatrixLike, Vector
from ._frames import Labels
from ._messages import listed, shown, warn


def _label(labels: Labels | None, place: int) -> Hashable:
    return place if labels is None else labels[place]


def advice(x: MatrixLike, labels: Labels | None) -> str:
    """The end of an error's message, which lists every column with NaN. It is empty if there is none."""
    if sparse.issparse(x):
        entries = x.tocoo()
        places = np.unique(entries.col[np.isnan(entries.data)])
    else:
        places = np.flatnonzero(np.isnan(x).any(axis=0))
    if not len(places):
        return ""

    names = ", ".join(shown(_label(labels, place)) for place in places)
    subject = f"the column {names} has" if len(places) == 1 else f"the columns {names} have"
    return f"; {subject} gaps, which a fit with fill_missing=True fills with medians"


def check_finite(name: str, x: MatrixLike, rows: Labels | None, columns: Labels | None, *, takes_nan: bool) -> None:
    """Refuses infinity, and NaN unless it is taken. `rows` and `columns` are the labels, if there are any."""
    # A sum is finite only if every entry is, and takes no memory.
    with np.errstate(all="ignore"):
        if np.isfinite((x.data if sparse.issparse(x) else x).sum()):
            return

    entries = x.tocoo() if sparse.issparse(x) else None
    values = x if entries is None else entries.data
    faults = np.argwhere(np.isinf(values) if takes_nan else ~np.isfinite(values))
    if not len(faults):
        return

    row, column = faults[0] if entries is None else (entries.row[faults[0, 0]], entries.col[faults[0, 0]])
    place = f"{name}[{shown(_label(rows, row))}, {shown(_label(columns, column))}]"
    if takes_nan:
        raise ValueError(f"{place} is infinite")
    raise ValueError(f"{place} is NaN or infinite{advice(x, columns) if name == 'X' else ''}")


def filled(x: MatrixLike, fills: Vector) -> MatrixLike:
    """The matrix with each column's fill in place of NaN. It is a copy if there was any."""
    is_gap = np.isnan(x.data if sparse.issparse(x) else x)
    if not is_gap.any():
        return x
    if not sparse.issparse(x):
        return np.where(is_gap, fills.astype(x.dtype), x)

    x = x.tocsr(copy=True)
    x.data = np.where(np.isnan(x.data), fills.astype(x.dtype)[x.indices], x.data)
    return x


def warn_of_empty_columns(x: MatrixLike, labels: Labels | None) -> None:
    """Only a column that begins with a gap needs a closer look."""
    if sparse.issparse(x):
        return
    candidates = np.flatnonzero(np.isnan(x[0])).tolist()
    empty = [_label(labels, place) for place in candidates if np.isnan(x[:, place]).all()]
    if len(empty) == 1:
        warn(f"the column {listed(empty)} has no values, and is never chosen")
    elif empty:
        warn(f"the columns {listed(empty)} have no values, and are never chosen")
