"""Series and images."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _l0
from ._arrays import by_date, count, vector
from ._graphs import labelling
from ._options import Effort, Options, SearchOptions
from ._results import Labelling, Restoration, TrendFit, checked


def trend(series: ArrayLike, k: int, *, degree: int = 1, **options: Unpack[SearchOptions]) -> TrendFit:
    """The nearest steps (degree 0), lines (1) or parabolas (2) with at most `k` knots. Dates are put in order."""
    ordered = by_date(series)
    found = _l0.trend(vector("series", ordered), {"k": count("k", k), "degree": degree, **options})
    dates = list(ordered.index[found["knots"]]) if hasattr(ordered, "iloc") else None
    return checked(TrendFit(**found, dates=dates))


def _picture(image: ArrayLike) -> NDArray[Any]:
    """Rows, columns and channels."""
    array = np.asarray(image)
    is_shaped = array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (1, 3))
    if not is_shaped or array.dtype.kind != "u" or array.itemsize > 2:
        raise ValueError(
            f"an image must be grey or RGB, of uint8 or uint16, but this is {array.shape} of {array.dtype}"
        )
    return np.atleast_3d(array)


def denoise(
    image: ArrayLike,
    *,
    noise: float | None = None,
    isotropic: bool = True,
    effort: Effort = "normal",
    **options: Unpack[Options],
) -> Restoration:
    """Removes impulse noise. `noise` is the share of samples that it replaced, and by default is estimated."""
    picture = _picture(image)
    samples = np.ascontiguousarray(picture, dtype=np.uint16).ravel()
    settings = {"channels": picture.shape[2], "noise": noise, "isotropic": isotropic, "effort": effort, **options}
    found = _l0.denoise(picture.shape[1], samples, np.iinfo(picture.dtype).max, settings)
    found["image"] = found["image"].astype(picture.dtype).reshape(np.shape(image))
    return checked(Restoration(**found))


def segment(
    image: ArrayLike, foreground: ArrayLike, background: ArrayLike, **options: Unpack[SearchOptions]
) -> Labelling:
    """Cuts out an object, from masks that are true on strokes over it and over the rest. Its pixels get the label 1."""
    picture, inside, outside = _picture(image), np.asarray(foreground, dtype=bool), np.asarray(background, dtype=bool)
    if not inside.shape == outside.shape == picture.shape[:2] or (inside & outside).any():
        raise ValueError(f"the two masks must have the image's shape, {picture.shape[:2]}, and no pixel in common")
    pixels = np.broadcast_to(picture >> 8 * (picture.itemsize - 1), (*inside.shape, 3)).astype(np.uint8).ravel()
    found = _l0.segment(picture.shape[1], pixels, (inside.astype(np.int8) - outside).ravel(), options)
    return checked(labelling(found, shape=inside.shape))
