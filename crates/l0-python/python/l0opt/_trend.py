"""Trends with few knots."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _frames, _l0
from ._arrays import MatrixLike, Vector, count, vector
from ._messages import warn
from ._options import DateOrder, ProofOptions
from ._results import TrendFit, TrendPiece, warn_of_limits
from ._tables import Column, Gaps, Table, index_level

# A series with this many times another's noise weighs about ten times as much in the squared error.
UNEQUAL_NOISE = 3.0
SECONDS_IN_DAY = 86_400


class TrendOptions(ProofOptions, total=False):
    """The keywords of `trend`, for its overloads."""

    penalty: float | None
    degree: int
    min_length: int | None
    loss: Literal["squared", "huber"]
    huber_delta: float | None
    standardize: bool | None
    column: Hashable | None
    columns: Iterable[Hashable] | None
    x: Hashable | ArrayLike | None
    drop_missing: bool
    dates: DateOrder | None
    na_values: Gaps | None
    transpose: bool


@overload
def trend(series: MatrixLike, k: int | None = None, **options: Unpack[TrendOptions]) -> TrendFit: ...
@overload
def trend(series: MatrixLike, k: range, **options: Unpack[TrendOptions]) -> list[TrendFit]: ...
def trend(
    series: MatrixLike,
    k: int | range | None = None,
    *,
    penalty: float | None = None,
    degree: int = 1,
    min_length: int | None = None,
    loss: Literal["squared", "huber"] = "squared",
    huber_delta: float | None = None,
    standardize: bool | None = None,
    column: Hashable | None = None,
    columns: Iterable[Hashable] | None = None,
    x: Hashable | ArrayLike | None = None,
    drop_missing: bool = False,
    dates: DateOrder | None = None,
    na_values: Gaps | None = None,
    transpose: bool = False,
    **options: Unpack[ProofOptions],
) -> TrendFit | list[TrendFit]:
    """The nearest steps, connected lines or joined parabolas with few knots.

    Parameters
    ----------
    series : vector, series or frame
        A row for each point. Rows are sorted by `x`, or else by any dates in the index or in a column.
    k : int or range, optional
        The most knots. A range such as `range(1, 11)` gives a list with a trend for each number. With neither `k` nor
        `penalty`, the number of knots is chosen from the data.
    penalty : float, optional
        Is added to the objective, which is half the squared error, for each knot. It is in place of `k`.
    degree : {0, 1, 2}, default 1
        0 for steps, 1 for connected lines and 2 for smoothly joined parabolas.
    min_length : int, optional
        The fewest points in a piece.
    loss : {"squared", "huber"}, default "squared"
        Huber's loss ignores spikes.
    huber_delta : float, optional
        Where Huber's loss turns linear, in the series' units. By default it comes from a robust scale of the noise.
    standardize : bool, optional
        Whether each series is divided by its noise. By default several series are, except under `penalty`.
    column : label, optional
        The series of a frame. By default it is the last column of numbers.
    columns : list of labels, optional
        Several series with the same knots. The columns of a matrix go by their numbers, from 0.
    x : label or vector, optional
        The points' positions, which may repeat: the label of a column or of the index, or the positions themselves,
        such as `series.index`. Dates count in days, and durations in seconds. By default the points are evenly spaced.
    drop_missing : bool, default False
        Leaves out the gaps, and the other points keep their positions. Otherwise a gap is an error.
    dates : {"dmy", "mdy", "ymd"}, optional
        What comes first in a date such as 03/04/2020. By default it is detected.
    na_values : number, str or list, optional
        More marks of a gap, such as -99.99.
    transpose : bool, default False
        Reads the rows as columns.
    **options
        `certify`, `gap` and `max_nodes` for a proof; and `method`, `effort`, `starts`, `refine`, `tune`,
        `max_iterations`, `time_limit`, `seed` and `threads`.

    Returns
    -------
    TrendFit or list of TrendFit
        `fitted`, the `knots` and their `dates`, and the `pieces`, each with its start, end, level and slope.

    Raises
    ------
    ValueError
        If the data or a setting cannot be used. The message names the place.

    Examples
    --------
    >>> trend([0, 1, 4, 3, 0], k=1, x=[0, 1, 4, 5, 8]).knots
    [2]
    """
    if column is not None and columns is not None:
        raise ValueError("give column or columns, not both")
    if huber_delta is not None and loss != "huber":
        raise ValueError('huber_delta needs loss="huber"')
    labels = None if column is None else [column]
    if columns is not None and not (labels := [columns] if isinstance(columns, str) else list(columns)):
        raise ValueError("columns is empty, but must name a series")

    reading = {"dates": dates, "drop_missing": drop_missing, "ignore_spacing": degree == 0}
    points = _read(series, labels, x, na_values, transpose, reading)

    settings = {
        **_sizes(k),
        "penalty": penalty,
        "degree": degree,
        "min_length": None if min_length is None else count("min_length", min_length),
        "loss": loss,
        "huber_delta": huber_delta,
        "standardize": standardize,
        "drop_missing": drop_missing,
        **options,
    }
    found = _l0.trend(points.values, points.positions, settings)
    if penalty is not None and standardize is None:
        _warn_of_unequal_noise(points.names, found[0]["noise"])

    fits = [_fit(fields, points) for fields in found]
    warn_of_limits(fits)
    return fits if isinstance(k, range) else fits[0]


def _sizes(k: int | range | None) -> dict[str, object]:
    if not isinstance(k, range):
        return {"k": None if k is None else count("k", k)}
    if not k or k.step != 1:
        raise ValueError(f"k is {k}, but a range must rise in steps of 1 and not be empty")
    return {"path": (count("k", k[0]), count("k", k[-1]))}


@dataclass
class _Points:
    """The series in order, as the library takes them, and what the user calls their points."""

    names: list[str]
    values: list[Vector]
    positions: Vector | None
    rows: NDArray[np.intp]
    """The input's row for each point."""
    labels: list[Column]
    """The columns that together label a row of the input, if any do."""

    def labels_at(self, points: list[int]) -> list[Hashable] | None:
        cells = [column.values_at(self.rows[points]) for column in self.labels]
        return None if not cells else cells[0] if len(cells) == 1 else list(zip(*cells, strict=True))

    def places_of(self, points: list[int]) -> list[Hashable]:
        return self.labels_at(points) or self.rows[points].tolist()


def _read(
    series: MatrixLike,
    labels: list[Hashable] | None,
    x: Hashable | ArrayLike | None,
    na_values: Gaps | None,
    transpose: bool,
    reading: dict[str, Any],
) -> _Points:
    is_table = _frames.is_series(series) or _frames.is_frame(series) or transpose or labels is not None
    if not is_table and na_values is None and x is None and not reading["drop_missing"]:
        values = vector("series", series)
        return _Points(["series"], [values], None, np.arange(len(values)), [])

    table = Table.of("series", series if is_table else vector("series", series)[:, None])
    table = table.transposed() if transpose else table
    if labels is None and len(table.columns) == 1:
        labels = [table.columns[0].label]
    table, x_name = (table, None) if x is None else _with_positions(table, x)

    reading = {**reading, "columns": [str(label) for label in labels or []], "x": x_name}
    read = table.read(lambda native: _l0.read_series(native, reading), na_values, spells_dates=x is not None)

    # The labels are the positions, or else the dates, or else pandas' index.
    named = [x_name] if x_name is not None else [] if _frames.is_series(series) else read["time_columns"]
    times = [column for column in table.index + table.columns if column.name in named]
    if not times and _frames.is_pandas(series) and not transpose:
        times = [Column(None, np.empty(0), series.index)]
    return _Points(read["names"], read["values"], read["positions"], read["rows"].astype(np.intp), times)


def _with_positions(table: Table, x: Any) -> tuple[Table, str]:  # noqa: ANN401
    """The table with the positions among its columns or as its index, and their name."""
    names = [column.name for column in table.index + table.columns]
    if np.ndim(x) == 0 or (isinstance(x, tuple) and str(x) in names):
        # Of a time that is too fine for text, the table has only the seconds, and under another name.
        level = next((own for own in table.index if getattr(own.original, "name", None) == x), None)
        if level is None or not level.is_numeric:
            return table, str(x)
        x = level.original

    if np.shape(x) != (table.rows,):
        raise ValueError(f"x has the shape {np.shape(x)}, but must have a position for each of {table.rows} rows")
    if _frames.is_series(x):
        x = x.to_frame("x").set_index("x").index
    positions = index_level(x) if hasattr(x, "inferred_type") else Column(None, np.asarray(x))

    if positions.cells.dtype.kind == "m":
        positions = Column(None, positions.cells / np.timedelta64(1, "s"), positions.cells)
    elif positions.is_numeric and positions.original is not None and positions.original.dtype.kind == "M":
        positions = replace(positions, cells=positions.cells / SECONDS_IN_DAY)

    name = "x"
    while name in names:
        name += "_"
    return replace(table, index=[replace(positions, label=name)]), name


def _warn_of_unequal_noise(names: list[str], noise: list[float]) -> None:
    quiet, loud = np.argmin(noise), np.argmax(noise)
    if noise[loud] > UNEQUAL_NOISE * noise[quiet]:
        warn(
            f"the noise is {noise[loud]:.6g} in {names[loud]!r} and {noise[quiet]:.6g} in {names[quiet]!r}, so under "
            "one penalty the noisier series decides the knots; standardize=True weighs each by its own noise"
        )


def _per_series(values: ArrayLike) -> float | Vector:
    """An only series has a plain number."""
    array = np.asarray(values, dtype=np.float64)
    return float(array[0]) if len(array) == 1 else array


def _fit(fields: dict[str, Any], points: _Points) -> TrendFit:
    # By piece, by field (first point, last point, level and slope), and by series.
    table = np.array(fields["pieces"]).transpose(1, 2, 0)
    firsts, lasts = (table[:, field, 0].astype(np.intp).tolist() for field in (0, 1))
    pieces = [
        TrendPiece(
            start=start, end=end, points=int(last[0] - first[0]) + 1, level=_per_series(level), slope=_per_series(slope)
        )
        for start, end, (first, last, level, slope) in zip(
            points.places_of(firsts), points.places_of(lasts), table, strict=True
        )
    ]

    fitted = fields["fitted"]
    converted = {
        "fitted": fitted[0] if len(fitted) == 1 else np.column_stack(fitted),
        "pieces": pieces,
        "criterion": dict(fields["criterion"]),
        **{name: _per_series(fields[name]) if fields[name] else None for name in ("noise", "scale", "huber_delta")},
    }
    return TrendFit(**(fields | converted), dates=points.labels_at(fields["knots"]), rows=points.rows)
