"""`cargo xtask compare reading`: the time to load a file, beside pandas and scikit-learn, and how it grows."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
from PIL import Image
from sklearn.datasets import load_svmlight_file

import fit_problems
import graph_problems
from harness import Bench, duration, heading, isolated, main, row
from portfolio_problems import Market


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


def expected_sizes(data: Path, scratch: Path) -> Iterator[tuple[list[object], dict[str, int]]]:
    """For each public file, a command that reads it and the sizes that another reader finds."""
    for problem in fit_problems.public(data):
        stored = np.unique(problem.x.nonzero()[1]) if "libsvm" in str(problem.arguments[0]) else problem.names
        yield ["fit", *problem.arguments, "-k", 0], {"rows": len(problem.y), "features": len(stored)}
    for path in [*data.glob("portfolio/indtrack*"), *data.glob("portfolio/port[0-9]*")]:
        market = Market.published(path) if "indtrack" in path.name else None
        assets = len(market.names) if market else int(path.read_text().split()[0])
        yield ["portfolio", *(market.arguments if market else [path]), "-k", 1], {"assets": assets}
    for path in data.glob("portfolio/portef*"):
        yield ["fit", path, "-k", 0], {"rows": len(np.loadtxt(path))}
    for path in data.glob("lp/**/*.mps"):
        (solver := highspy.Highs()).silent()
        solver.readModel(str(path))
        yield ["lp", path], {"rows": solver.getNumRow(), "columns": solver.getNumCol()}
    for path in [*data.glob("graphs/*/*"), *data.glob("qubo/gset/*")]:
        if path.parent.name == "community" and not (twin := path.with_suffix(".graph")).exists():
            yield ["maxcut", path, "--merge", "sum"], {"nodes": path.read_text().count("  node\n")}
            continue
        readers = {"large": graph_problems.edge_list, "gset": graph_problems.gset}
        graph = readers.get(path.parent.name, graph_problems.metis)(twin if path.parent.name == "community" else path)
        yield ["maxcut", path, "--merge", "sum"], {"nodes": len(graph.names), "edges": len(graph.ends)}
    for path in (path for folder in ("bqp", "biqmac", "qbsolv") for path in data.glob(f"qubo/{folder}/*.*")):
        words = next(line for line in path.read_text().splitlines() if line.strip() and line[0] != "c").split()
        yield ["qubo", path], {"nodes": int(words[3] if words[0] == "p" else words[0])}
    for path in (path for path in data.glob("images/**/*") if path.is_file()):
        width, height = (512, 512) if path.suffix == ".tif" else Image.open(path).size
        yield ["denoise", path, "--noise", 0, "--output", scratch / "copy.png"], {"width": width, "height": height}
    for path in data.glob("series/*"):
        yield ["trend", path, "-k", 0], {"fitted": len(np.loadtxt(path))}


def sizes(bench: Bench) -> None:
    heading("Public files that load with other sizes than expected", "file", "l0", "expected")
    count = 0
    for arguments, expected in expected_sizes(bench.data, bench.scratch) if bench.data else ():
        result = bench.attempt(*arguments, "--time-limit", 0)
        found = {name: len(result[name]) if name == "fitted" else result[name] for name in expected}
        count += 1
        if bench.verdict(found == expected) != "ok":
            row(Path(str(arguments[1])).name, found, expected)
    print(f"\n{count} files were read.")


if __name__ == "__main__":
    main({"loading": loading, "sizes": sizes}, ["pandas", "scikit-learn"])
