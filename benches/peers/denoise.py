"""`l0 denoise` beside ℓ1-TV at its best weight."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from harness import Bench, duration, heading, main, row

Array = NDArray[np.floating[Any]]

LEVELS = [0.1, 0.3, 0.5, 0.7]
WEIGHTS = [0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.2]


def gradient(x: Array) -> tuple[Array, Array]:
    return np.diff(x, axis=1, append=x[:, -1:]), np.diff(x, axis=0, append=x[-1:])


def variation(x: Array) -> float:
    return float(np.hypot(*gradient(x)).sum(dtype=float))


def l1_tv(y: Array, weight: float) -> Array:
    """150 steps of Chambolle and Pock's method."""
    step, zero = 0.03, np.float32(0)
    x, ahead, right, down = y, y, np.zeros_like(y), np.zeros_like(y)
    for _ in range(150):
        across, along = gradient(ahead)
        right, down = right + across / (8 * step), down + along / (8 * step)
        size = np.sqrt(np.maximum(right * right + down * down, 1))
        right, down = right / size, down / size
        free = x - y + step * (np.diff(right, axis=1, prepend=zero) + np.diff(down, axis=0, prepend=zero))
        new = y + free - free.clip(-step * weight, step * weight)
        x, ahead = new, 2 * new - x
    return x


def snr(x: Array, clean: Array) -> float:
    return float(10 * np.log10(clean.var() / ((x - clean) ** 2).mean()))


def denoise(bench: Bench, y: Array, *flags: object) -> tuple[Array, dict[str, Any]]:
    Image.fromarray((255 * y).round().astype(np.uint8)).save(source := bench.scratch / "noisy.png")
    result = bench.l0("denoise", source, "--output", target := bench.scratch / "restored.png", *flags)
    return np.asarray(Image.open(target), dtype=np.float32) / 255, result


def images(bench: Bench) -> Iterator[tuple[str, Array]]:
    for path in sorted(bench.data.glob("images/grey/*")) if bench.data else []:
        # Some have a tag that Pillow refuses, so l0 copies them.
        bench.l0("denoise", path, "--noise", 0, "--output", copy := bench.scratch / "clean.png")
        yield path.stem, np.asarray(Image.open(copy).convert("L"), dtype=np.float32) / 255


@cache
def draws(shape: tuple[int, ...]) -> tuple[Array, Array]:
    random = np.random.default_rng(0)
    return random.random(shape, np.float32), random.integers(0, 256, shape).astype(np.float32) / 255


def noisy(clean: Array, level: float, is_salt: bool = False) -> Array:
    chances, values = draws(clean.shape)
    return np.where(chances < level, values.round() if is_salt else values, clean)


def quality(bench: Bench) -> None:
    heading(
        "SNR₂ in dB", "image, noise", "l0", "ℓ1-TV", "estimate", "time", "ℓ1-TV solves", "salt and pepper", "target"
    )
    gains = []
    for name, clean in images(bench):
        x, result = denoise(bench, clean)
        changed = f"{(x != clean).mean():.2%} changed"
        row(
            f"{name}, none",
            changed,
            "",
            f"{result['noise']:.3f}",
            "",
            "",
            "",
            bench.verdict((x != clean).mean() < 0.02),
        )
        for level in LEVELS:
            y, started = noisy(clean, level), time.perf_counter()
            theirs = max(snr(l1_tv(y, weight), clean) for weight in WEIGHTS)
            each = (time.perf_counter() - started) / len(WEIGHTS)
            x, result = denoise(bench, y)
            seconds, salt = result["seconds"]["solve"], snr(denoise(bench, noisy(clean, level, True))[0], clean)
            gains.append(snr(x, clean) - theirs)
            figures = [f"{snr(x, clean):.1f}", f"{theirs:.1f}", f"{result['noise']:.3f}", duration(seconds)]
            verdict = bench.verdict(gains[-1] > 0 and seconds <= 5 * each)
            row(f"{name}, {level}", *figures, f"{seconds / each:.2f}", f"{salt:.1f}", verdict)
    if gains:
        print(f"\nMean gain {np.mean(gains):.2f} dB: {bench.verdict(bool(np.mean(gains) >= 2))}")


def thresholded(y: Array, x: Array, k: int) -> Array:
    sizes = abs(x - y)
    return np.where(sizes > np.partition(sizes, -k - 1, axis=None)[-k - 1], x, y)


def model(bench: Bench) -> None:
    heading(
        "Total variation over that of thresholded ℓ1-TV", "image, noise", *(["ratio", "SNR₂", "time"] * 2), "target"
    )
    for name, clean in images(bench):
        for level in LEVELS[1::2]:
            y, k, cells, is_met = noisy(clean, level), int(level * clean.size), [], True
            theirs = min(variation(thresholded(y, l1_tv(y, weight), k)) for weight in WEIGHTS[::2])
            for method in ["mpec-epm", "mpec-adm"]:
                x, result = denoise(bench, y, "--method", method, "--noise", level)
                is_met &= int(np.count_nonzero(x != y)) <= k and variation(x) < theirs
                cells += [f"{variation(x) / theirs:.3f}", f"{snr(x, clean):.1f}", duration(result["seconds"]["solve"])]
            row(f"{name}, {level}", *cells, bench.verdict(is_met))


if __name__ == "__main__":
    main({"quality": quality, "model": model}, ["numpy"])
