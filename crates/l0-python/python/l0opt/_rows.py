"""What is given for each row beside the targets: weights, offsets and groups."""

import numpy as np
from numpy.typing import ArrayLike

from . import _frames
from ._arrays import Indices, Vector, indices, vector


def offsets(offset: ArrayLike, rows: int) -> Vector:
    """One number stands for all rows."""
    values = vector("offset", np.full(rows, offset) if np.isscalar(offset) else offset)
    if len(values) != rows:
        raise ValueError(f"offset has {len(values)} entries, but X has {rows} rows")
    return values


def weights(sample_weight: ArrayLike | None, rows: int) -> Vector | None:
    if sample_weight is None:
        return None
    values = vector("sample_weight", np.full(rows, sample_weight) if np.isscalar(sample_weight) else sample_weight)
    if not values.any():
        raise ValueError("every sample weight is zero")
    return values


def group_numbers(cv_groups: ArrayLike | None, rows: int) -> Indices | None:
    """The groups are numbered in sorted order, as the command's are, so that the folds are the same."""
    if cv_groups is None:
        return None
    labels = _frames.cells(cv_groups)
    if labels.shape != (rows,):
        raise ValueError(f"cv_groups has the shape {labels.shape}, but must have a label for each of the {rows} rows")

    is_gap = [_frames.is_missing(label) for label in labels]
    if any(is_gap):
        raise ValueError(f"cv_groups has no label at position {is_gap.index(True)}")
    try:
        return indices(np.unique(labels, return_inverse=True)[1])
    except TypeError as error:
        raise ValueError(f"cv_groups must hold labels of one kind: {error}") from error
