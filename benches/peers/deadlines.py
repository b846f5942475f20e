"""`cargo xtask compare deadlines`: how far each command and method runs past its time limit on a large input."""

from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image

import graph_problems
from harness import Bench, duration, heading, main, row

LIMITS = (0.05, 1.0)
MPEC = ("auto", "mpec-epm", "mpec-adm")


def overruns(bench: Bench, name: str, arguments: Sequence[object], methods: Sequence[str]) -> None:
    for method in methods:
        cells = []
        for limit in LIMITS:
            result = bench.attempt(*arguments, "--method", *method.split(), "--time-limit", limit)
            excess = max(result["seconds"]["solve"] - limit, 0)
            cells += [duration(excess), bench.verdict(excess <= max(0.05, limit / 10))]
        row(name, method, *cells)


def start(title: str) -> np.random.Generator:
    heading(title, "command", "method", *(cell for limit in LIMITS for cell in (f"past {limit:g} s", "target")))
    return np.random.default_rng(0)


def matrices(bench: Bench) -> None:
    random, (a, b) = start("Matrices"), (bench.scratch / name for name in ("a.npy", "b.npy"))
    np.save(a, random.normal(size=(1000, 20_001)))
    methods = (*MPEC, "prox-pgm", "prox-admm", "iht", "swap", "auto --certify --ridge 1")
    overruns(bench, "fit, 1000 x 20,000", ["fit", a, "-k", 100], methods)
    np.save(a, np.exp(0.02 * random.normal(size=(500, 3000)).cumsum(axis=0)))
    overruns(bench, "portfolio, 3000", ["portfolio", a, "-k", 40], ("auto", "alpa", "swap", "auto --certify"))
    np.save(a, random.normal(size=(1000, 4000)))
    np.save(b, random.normal(size=1000))
    overruns(bench, "sparsest, 1000 x 4000", ["sparsest", a, b], ("auto", "l1", "nrw", "reweighted"))


def series(bench: Bench) -> None:
    path = bench.scratch / "series.npy"
    np.save(path, start("A million points").normal(size=1_000_000).cumsum())
    for degree in range(3):
        overruns(bench, f"trend, degree {degree}", ["trend", path, "-k", 20, "--degree", degree], MPEC)


def images(bench: Bench) -> None:
    random = start("A million pixels in colour")
    photo, marks, output = (bench.scratch / name for name in ("photo.png", "marks.png", "output.png"))
    rows, columns = np.mgrid[:1000, :1000]
    disc = np.hypot(rows - 500, columns - 500) < 300
    Image.fromarray((60 * disc[..., None] + random.integers(150, size=(1000, 1000, 3))).astype(np.uint8)).save(photo)
    scribbles = np.zeros((1000, 1000, 3), np.uint8)
    scribbles[490:510, 300:700, 0] = scribbles[50:70, :, 2] = 255
    Image.fromarray(scribbles).save(marks)
    overruns(bench, "denoise", ["denoise", photo, "--output", output], MPEC)
    colours = ["--foreground", "red", "--background", "blue"]
    overruns(bench, "segment", ["segment", photo, "--scribbles", marks, *colours, "--output", output], MPEC)


def graphs(bench: Bench) -> None:
    start("200,000 nodes and a million edges")
    path = graph_problems.heavy_tailed(bench.scratch, 200_000, 1_000_000)
    for task, *flags in (["bisect"], ["maxcut"], ["densest", "-k", "1000"], ["communities"]):
        overruns(bench, task, [task, path, *flags], MPEC)
    grid, _, unary = graph_problems.noisy_grid(bench.scratch, 700, 6.0)
    overruns(bench, "mrf, 700 x 700", ["mrf", grid.path, "--unary", unary], MPEC)


if __name__ == "__main__":
    sections: tuple[Callable[[Bench], None], ...] = (matrices, series, images, graphs)
    main({section.__name__: section for section in sections}, ["numpy"])
