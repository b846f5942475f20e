"""The specialists that the commands on graphs are measured against. Each returns its objective and its seconds."""

import heapq
import random
import time

import dimod
import igraph
import kahip
import maxflow
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from graph_problems import Graph, Labels, Vector


def annealing(graph: Graph) -> tuple[float, float]:
    nodes = len(graph.names)
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(np.zeros(nodes), (*graph.ends.T, graph.weights), 0, "SPIN")
    started = time.perf_counter()
    best = SimulatedAnnealingSampler().sample(model, num_reads=5, num_sweeps=10_000, seed=0).first.sample
    return graph.cut(np.array([best[node] for node in range(nodes)])), time.perf_counter() - started


def kahip_strong(graph: Graph) -> tuple[float, float]:
    """At imbalance 0. Its answer counts even if it is slightly out of balance."""
    matrix = graph.adjacency()
    lists = [[1] * len(graph.names), matrix.indptr.tolist(), matrix.data.astype(int).tolist(), matrix.indices.tolist()]
    started = time.perf_counter()
    _, labels = kahip.kaffpa(*lists, 2, 0.0, True, 0, 2)
    return graph.cut(np.array(labels)), time.perf_counter() - started


def leiden(graph: Graph) -> tuple[float, float]:
    """The best of ten runs to convergence."""
    random.seed(0)
    network = igraph.Graph(len(graph.names), graph.ends.tolist())
    started = time.perf_counter()
    runs = [network.community_leiden("modularity", graph.weights.tolist(), n_iterations=-1) for _ in range(10)]
    seconds = time.perf_counter() - started
    return max(graph.modularity(np.array(run.membership)) for run in runs), seconds


def chosen(graph: Graph, nodes: Labels) -> Labels:
    labels = np.zeros(len(graph.names), dtype=np.int64)
    labels[nodes] = 1
    return labels


def truncated_power(graph: Graph, k: int) -> float:
    """The best iterate from the k highest degrees, with and without a shift of the diagonal."""
    matrix, best = graph.adjacency(), 0.0
    for shift in (0.0, 1.0):
        pull = matrix.sum(axis=1)
        for _ in range(30):
            labels = chosen(graph, np.argpartition(-pull, k - 1)[:k])
            pull = matrix @ labels + shift * labels
            best = max(best, (labels @ pull - shift * k) / 2)
    return best


def peeling_order(graph: Graph) -> Labels:
    """The nodes as removing the one of least degree takes them."""
    matrix = graph.adjacency()
    degrees, starts, targets = np.diff(matrix.indptr).tolist(), matrix.indptr.tolist(), matrix.indices.tolist()
    heap = sorted((degree, node) for node, degree in enumerate(degrees))
    order, is_gone = [], [False] * len(degrees)
    while heap:
        _, node = heapq.heappop(heap)
        if not is_gone[node]:
            is_gone[node] = True
            order.append(node)
            for other in targets[starts[node] : starts[node + 1]]:
                if not is_gone[other]:
                    degrees[other] -= 1
                    heapq.heappush(heap, (degrees[other], other))
    return np.array(order)


def min_cut(graph: Graph, unary: Vector) -> tuple[float, float]:
    """The time covers building the network from arrays, the flow, and reading the labels."""
    first, second = (np.ascontiguousarray(ends, dtype=np.uint32) for ends in graph.ends.T)
    started = time.perf_counter()
    network = maxflow.GraphFloat(len(unary), len(first))
    nodes = network.add_grid_nodes(len(unary))
    network.add_edges(first, second, graph.weights / 2, graph.weights / 2)
    network.add_grid_tedges(nodes, np.maximum(unary, 0), np.maximum(-unary, 0))
    network.maxflow()
    labels = network.get_grid_segments(nodes)
    seconds = time.perf_counter() - started
    return graph.cut(labels) / 2 + float(unary @ labels), seconds
