"""Labelling the nodes of a graph, and QUBO.

A graph is a NetworkX graph or a square adjacency matrix, and its edges are undirected. A pair that has two different
weights is refused, unless `merge` is `"sum"` or `"max"`. `weight` names the edges' attribute, and with `None`
each counts as 1.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _l0
from ._arrays import Indices, MatrixLike, Vector, by_name, count, dense, indices, matrix, square, vector
from ._options import GraphOptions, SearchOptions
from ._results import Labelling, checked

GraphLike: TypeAlias = Any


def _edges(graph: GraphLike, weight: object) -> tuple[Sequence[Hashable], tuple[Indices, Indices, Vector]]:
    if hasattr(graph, "is_multigraph"):
        places = {node: place for place, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        starts, ends = (indices([places[edge[side]] for edge in edges]) for side in (0, 1))
        return list(places), (starts, ends, vector("the weights", [edge[2].get(weight, 1.0) for edge in edges]))
    entries = sparse.coo_array(graph if sparse.issparse(graph) else dense("graph", square(graph), 2), copy=True)
    if entries.shape[0] != entries.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not {entries.shape}")
    # A symmetric matrix has each edge once, however repeats are to be merged.
    entries = sparse.triu(entries) if (entries != entries.T).nnz == 0 else entries
    entries.sum_duplicates()
    entries.eliminate_zeros()
    names = list(graph.columns) if hasattr(graph, "columns") else range(entries.shape[0])
    weights = np.ones(entries.nnz) if weight is None else entries.data
    return names, (indices(entries.row), indices(entries.col), vector("the weights", weights))


def labelling(
    found: dict[str, Any], nodes: Sequence[Hashable] | None = None, shape: tuple[int, ...] = (-1,)
) -> Labelling:
    labels = found.pop("labels").astype(np.intp)
    return Labelling(**found, labels=labels.reshape(shape), nodes=nodes or range(len(labels)))


def _label(task: str, graph: GraphLike, **options: object) -> Labelling:
    nodes, edges = _edges(graph, options.pop("weight", "weight"))
    if "unary" in options:
        options["unary"] = vector("unary", by_name(options["unary"], nodes, 0.0)).tolist()
    found = _l0.label(task, len(nodes), edges, options)
    found.update(maximize=task not in ("bisect", "mrf"), _fewest_groups=1 if task == "communities" else 2)
    return checked(labelling(found, nodes), 4)


def bisect(graph: GraphLike, *, imbalance: float = 0.0, **options: Unpack[GraphOptions]) -> Labelling:
    """Two halves with the least weight between them. A side may have `1 + imbalance` times half the nodes."""
    return _label("bisect", graph, imbalance=imbalance, **options)


def maxcut(graph: GraphLike, **options: Unpack[GraphOptions]) -> Labelling:
    """Two sides with the most weight between them."""
    return _label("maxcut", graph, **options)


def densest(graph: GraphLike, k: int, **options: Unpack[GraphOptions]) -> Labelling:
    """Exactly `k` nodes, with the label 1, that have the most weight among them."""
    return _label("densest", graph, k=count("k", k), **options)


def communities(graph: GraphLike, k: int | None = None, **options: Unpack[GraphOptions]) -> Labelling:
    """At most `k` communities of the greatest modularity."""
    return _label("communities", graph, k=k, **options)


def mrf(graph: GraphLike, unary: ArrayLike | Mapping[Any, float], **options: Unpack[GraphOptions]) -> Labelling:
    """The least of half the weight cut plus the `unary` costs of the nodes with the label 1."""
    return _label("mrf", graph, unary=unary, **options)


def qubo(
    q: MatrixLike, *, maximize: bool = False, ones: int | None = None, **options: Unpack[SearchOptions]
) -> Labelling:
    """The least `x @ q @ x` over x in {0, 1}, with exactly `ones` ones if that is given."""
    found = _l0.qubo(matrix("q", square(q)), {"maximize": maximize, "ones": ones, **options})
    return checked(labelling(found | {"maximize": maximize}, list(getattr(q, "columns", []))))
