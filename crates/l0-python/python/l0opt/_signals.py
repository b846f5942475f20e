"""Images."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _l0
from ._graphs import labelling
from ._messages import warn
from ._options import Effort, Options, SearchOptions
from ._results import Labelling, Restoration, checked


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
    depth: int | None = None,
    isotropic: bool = True,
    effort: Effort = "normal",
    tune: dict[str, float | str] | None = None,
    **options: Unpack[Options],
) -> Restoration:
    """Removes impulse noise. `noise` is the share of samples that it replaced, and by default is estimated.

    `depth` is the number of bits in use, such as 12 in an array of `uint16`, and by default is found from the levels.
    """
    picture = _picture(image)
    samples = np.ascontiguousarray(picture, dtype=np.uint16).ravel()
    settings = {
        "channels": picture.shape[2],
        "noise": noise,
        "depth": depth,
        "isotropic": isotropic,
        "effort": effort,
        "tune": tune,
        **options,
    }
    found = _l0.denoise(picture.shape[1], samples, np.iinfo(picture.dtype).max, settings)
    if depth is None and found["depth"] < 8 * picture.itemsize:
        bits = found["depth"]
        warn(f"no level is above {2**bits - 1}, so the image is taken to have {bits} bits; `depth` says otherwise")

    found["image"] = found["image"].astype(picture.dtype).reshape(np.shape(image))
    return checked(Restoration(**found))


def segment(
    image: ArrayLike, foreground: ArrayLike, background: ArrayLike, **options: Unpack[SearchOptions]
) -> Labelling:
    """Cuts out an object, from masks that are true on strokes over it and over the rest. Its pixels get the label 1."""
    picture, inside, outside = _picture(image), np.asarray(foreground, dtype=bool), np.asarray(background, dtype=bool)
    if not inside.shape == outside.shape == picture.shape[:2] or (inside & outside).any():
        raise ValueError(f"the two masks must have the image's shape, {picture.shape[:2]}, and no pixel in common")

    samples, marks = np.ascontiguousarray(picture, dtype=np.uint16).ravel(), (inside.astype(np.int8) - outside).ravel()
    found = _l0.segment(picture.shape[1], samples, picture.shape[2], np.iinfo(picture.dtype).max, marks, options)
    return checked(labelling(found, shape=inside.shape))
