"""Graphs, read and scored apart from `l0`."""

import gzip
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Labels = NDArray[np.int64]
Vector = NDArray[np.float64]


@dataclass
class Graph:
    path: Path
    names: Labels
    ends: Labels  # one row for each edge, with no loops
    weights: Vector

    def adjacency(self) -> Any:  # noqa: ANN401
        half = sparse.csr_array((self.weights, self.ends.T), shape=(len(self.names),) * 2)
        return (half + half.T).tocsr()

    def labels(self, result: Mapping[str, Any]) -> Labels:
        return np.array([result["labels"][str(name)] for name in self.names])

    def cut(self, labels: Labels) -> float:
        return float(self.weights[labels[self.ends[:, 0]] != labels[self.ends[:, 1]]].sum())

    def inner(self, labels: Labels) -> float:
        return float(self.weights[(labels[self.ends] == 1).all(axis=1)].sum())

    def modularity(self, labels: Labels) -> float:
        volumes = np.bincount(labels[self.ends].ravel(), np.repeat(self.weights, 2))
        return float(1 - self.cut(labels) / self.weights.sum() - ((volumes / volumes.sum()) ** 2).sum())


def agreed(result: Mapping[str, Any], recomputed: float, is_feasible: bool = True) -> float:
    if not is_feasible or not np.isclose(recomputed, result["objective"], rtol=1e-9, atol=1e-9):
        raise ValueError(f"l0 reports {result['objective']}; recomputed {recomputed}, feasible: {is_feasible}")
    return recomputed


def best_known(data: Path, folder: str) -> dict[Path, tuple[str, float]]:
    rows = [line.split("\t") for line in (data / "best.tsv").read_text().splitlines()[1:]]
    return {data / file: (quantity, float(value)) for file, quantity, value in rows if file.startswith(folder)}


def metis(path: Path) -> Graph:
    header, *lines = [line for line in path.read_text().split("\n") if not line.startswith("%")]
    nodes, _, *flags = map(int, header.split())
    step = 2 if flags == [1] else 1
    edges = [
        (node, int(words[place]) - 1, float(words[place + 1]) if step == 2 else 1.0)
        for node, words in enumerate(line.split() for line in lines)
        for place in range(0, len(words), step)
        if int(words[place]) - 1 > node
    ]
    return Graph(path, np.arange(1, nodes + 1), np.array([e[:2] for e in edges]), np.array([e[2] for e in edges]))


def gset(path: Path) -> Graph:
    entries = np.loadtxt(path, skiprows=1)
    nodes = int(path.read_text().split()[0])
    return Graph(path, np.arange(1, nodes + 1), entries[:, :2].astype(np.int64) - 1, entries[:, 2])


def edge_list(path: Path) -> Graph:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    pairs = np.array(
        [line.replace(",", " ").split() for line in text.splitlines() if line[:1].isdigit()], dtype=np.int64
    )
    names, ends = np.unique(pairs, return_inverse=True)
    ends = np.unique(np.sort(ends.reshape(-1, 2), axis=1), axis=0)
    ends = ends[ends[:, 0] != ends[:, 1]]
    return Graph(path, names, ends, np.ones(len(ends)))


def qubo_value(path: Path, labels: Mapping[str, int]) -> float:
    twice = 1 if path.suffix == ".qubo" else 2
    entries = [line.split() for line in path.read_text().splitlines() if len(line.split()) == 3 and line[0] != "c"]
    return sum(float(value) * labels[i] * labels[j] * (1 if i == j else twice) for i, j, value in entries)


def noisy_grid(folder: Path, side: int, coupling: float) -> tuple[Graph, Vector, Path]:
    """Blobs under Gaussian noise, on a 4-connected grid. Returns the graph, the unary costs and their file."""
    random = np.random.default_rng(side)
    rows, columns = np.mgrid[:side, :side] / side
    truth = np.sin(9 * rows) * np.cos(7 * columns) + 0.3 * np.sin(20 * rows * columns) > 0
    unary = (1 - 2 * (truth + 0.8 * random.normal(size=truth.shape))).ravel().round(6)
    index = np.arange(side * side).reshape(side, side)
    pairs = [(index[:, :-1], index[:, 1:]), (index[:-1], index[1:])]
    ends = np.concatenate([np.column_stack([first.ravel(), second.ravel()]) for first, second in pairs])
    graph = Graph(folder / "grid.txt", index.ravel(), ends, np.full(len(ends), coupling))
    np.savetxt(graph.path, np.column_stack([ends, graph.weights]), "%d %d %g")
    np.savetxt(folder / "unary.txt", np.column_stack([index.ravel(), unary]), "%d %.6f")
    return graph, unary, folder / "unary.txt"


def heavy_tailed(folder: Path, nodes: int, edges: int) -> Path:
    """A random graph whose degrees follow a power law of exponent 3."""
    random = np.random.default_rng(0)
    ends = random.permutation(nodes)[(nodes * random.random((edges, 2)) ** 2).astype(np.int64)]
    path = folder / f"random-{nodes}.txt"
    with path.open("w") as file:
        for block in np.array_split(ends, 50):
            file.write("%d %d\n" * len(block) % tuple(block.ravel().tolist()))
    return path
