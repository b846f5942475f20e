"""`cargo xtask compare reading`: the time to load a file, beside pandas and scikit-learn, and how it grows."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_svmlight_file

from harness import Bench, duration, heading, isolated, main, row


def csv_lines(has_text: bool) -> tuple[str, str]:
    values = np.random.default_rng(0).normal(size=(2000, 50)) * 10.0 ** (np.arange(50) % 4)
    frame = pd.DataFrame(values.round(6)).add_prefix("x")
    if has_text:
        frame["x0"], frame["x9"] = np.where(values[:, 0] > 0, "north", "south"), np.where(values[:, 9] > 0, "a, b", "c")
    header, body = frame.to_csv(index=False).split("\n", 1)
    return header + "\n", body


def libsvm_lines() -> tuple[str, str]:
    random = np.random.default_rng(0)
    rows = (np.sort(random.choice(50_000, 60, replace=False)) + 1 for _ in range(2000))
    return "", "".join(
        f"{random.choice([-1, 1])} " + " ".join(f"{column}:{random.random():.6f}" for column in own) + "\n"
        for own in rows
    )


def timed(read: Callable[[Path], object], path: Path) -> float:
    started = time.perf_counter()
    read(path)
    return time.perf_counter() - started


def loading(bench: Bench) -> None:
    heading("500 MB (the best of two)", "file", "l0", "peer", "times as fast", "time, memory over 50 MB's", "target")
    for name, (header, body), peer, target in (
        ("numbers.csv", csv_lines(False), pd.read_csv, 1),
        ("text.csv", csv_lines(True), pd.read_csv, 1),
        ("sparse.svm", libsvm_lines(), load_svmlight_file, 2),
    ):
        path, figures = bench.scratch / name, []
        for copies in (50_000_000 // len(body), 10 * (50_000_000 // len(body))):
            path.write_text(header + body * copies)
            seconds = min(bench.l0("fit", path, "-k", 0)["seconds"]["read"] for _ in range(2))
            figures.append(np.array([seconds, bench.peak_bytes("fit", path, "-k", 0)]))
        theirs, growth = min(isolated(partial(timed, peer, path)) or np.inf for _ in range(2)), figures[1] / figures[0]
        verdict = bench.verdict(theirs >= target * seconds and growth.max() <= 12)
        row(
            name,
            duration(seconds),
            duration(theirs),
            f"{theirs / seconds:.1f}",
            "{:.1f}, {:.1f}".format(*growth),
            verdict,
        )
        path.unlink()


if __name__ == "__main__":
    main({"loading": loading}, ["pandas", "scikit-learn"])
