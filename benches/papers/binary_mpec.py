"""Section 5 of the binary MPEC paper."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse, spatial

import binary_rivals as rivals
import graph_problems as problems
from binary_rivals import Relaxed, top
from graph_problems import Graph, Labels, Vector
from report import Report, Row, wins

MPEC = ("mpec-epm", "mpec-adm")
OURS = (*MPEC, "auto")
RELAXATIONS = ("box", "L2box-ADMM")
# Table 4: the seconds of EPM and of ADM over those of the relaxation.
TABLE_4 = {"wordassociation-2011": "2, 13", "enron": "14.5, 42.5"}
# By seed, as in `Seeded`.
LARGE_GRAPHS = {
    0: ("wordassociation-2011.txt", "enron.txt", "wiki-Vote.txt", "ca-HepPh.txt.gz"),
    1: ("CA-GrQc.txt", "ca-HepTh.txt.gz", "facebook_combined.txt.gz", "email-Enron.txt.gz", "soc-brightkite.mtx"),
}
NETWORKS = {0: ("karate", "dolphins", "email", "lesmis", "polbooks", "football", "jazz"), 1: ("polblogs",)}


def saved(report: Report, ends: Labels, weights: Vector) -> Graph:
    names, ends = np.unique(ends, return_inverse=True)
    graph = Graph(report.bench.scratch / "graph.txt", names, ends.reshape(-1, 2), weights)
    np.savetxt(graph.path, np.column_stack([names[graph.ends], weights]), "%d %d %.17g")
    return graph


def our_labels(report: Report, task: str, graph: Graph, *flags: object) -> dict[str, Labels]:
    return {method: graph.labels(report.bench.l0(task, graph.path, *flags, "--method", method)) for method in OURS}


def bisection(report: Report) -> None:
    report.section(
        "Figure 1: bisection",
        "The weight cut, on four Gaussian clouds like the paper's.",
    )
    rows = {}
    for seed in range(2 if report.is_quick else 10):
        random = np.random.default_rng(seed)
        points = np.repeat(random.uniform(-3, 3, (4, 2)), 50, axis=0) + 0.6 * random.normal(size=(200, 2))
        graph = saved(
            report, np.column_stack(np.triu_indices(200, 1)), np.exp(-(spatial.distance.pdist(points) ** 2) / 2) + 1e-9
        )
        adjacency = graph.adjacency().toarray()
        laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
        relaxed = Relaxed(
            laplacian.__matmul__, 2 * laplacian.max(), partial(rivals.capped_simplex, total=100), random.random(200)
        )
        labels = {"box": top(relaxed.box, 100), "L2box-ADMM": top(relaxed.l2box(), 100)}
        labels |= {"ratio cut": rivals.spectral(adjacency, False), "normalized cut": rivals.spectral(adjacency, True)}
        labels["SDP"] = rivals.low_rank_sdp(laplacian, random)
        rows[str(seed)] = {
            method: graph.cut(own) for method, own in (labels | our_labels(report, "bisect", graph)).items()
        }
    report.table("seed", rows)
    report.claim(
        "An MPEC method has the least bisection cut",
        wins(rows.values(), MPEC, (*RELAXATIONS, "ratio cut", "normalized cut", "SDP")),
    )


def energies(report: Report, graph: Graph, unary: Vector) -> dict[str, float]:
    adjacency = graph.adjacency()
    laplacian = sparse.diags_array(adjacency.sum(axis=1)) - adjacency
    relaxed = Relaxed(
        lambda x: laplacian @ x + unary, 2 * laplacian.max(), lambda x: x.clip(0, 1), np.full(len(unary), 0.5), 4000
    )
    np.savetxt(path := report.bench.scratch / "costs.txt", np.column_stack([graph.names, unary]), "%d %.17g")
    labels = {"box": relaxed.box.round().astype(np.int64), "L2box-ADMM": relaxed.l2box().round().astype(np.int64)}
    labels["L0-QPM"] = relaxed.l0_qpm().round().astype(np.int64)
    labels |= our_labels(report, "mrf", graph, "--unary", path)
    return {
        method: graph.cut(own) / 2 + float(unary @ own) - np.minimum(unary, 0).sum() for method, own in labels.items()
    }


def segmentation_energies(report: Report, grid: Graph, side: int, random: np.random.Generator) -> Row:
    is_inside = (np.hypot(*(np.mgrid[:side, :side] / side - 0.5)) < 0.3).ravel()
    shades, held = is_inside + 0.25 * random.normal(size=side * side), np.zeros(side * side)
    for sign, pixels in ((-1, is_inside), (1, ~is_inside)):
        held[random.choice(np.flatnonzero(pixels), 10, replace=False)] = 3 * sign
    return energies(report, saved(report, grid.ends, np.exp(-8 * np.diff(shades[grid.ends]).ravel() ** 2)), held)


def images(report: Report) -> None:
    note = (
        "Energies on generated grids in place of the paper's photos, from the least that the unary costs "
        "allow. `auto` is the exact minimum cut. To segment, 20 pixels are held by costs that outweigh their "
        "edges. BNCut and SDP are left out."
    )
    report.section("Figures 3 and 6: segmentation and MRF", note)
    fields: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
    cuts: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
    table = {}
    for seed, first_side in itertools.product(report.seeds, (30,) if report.is_quick else (60, 120, 200)):
        # A grid's side seeds its noise.
        side = first_side - 7 * seed
        for coupling in (2.0, 6.0):
            grid, unary, _ = problems.noisy_grid(report.bench.scratch, side, coupling)
            fields[seed].append(energies(report, grid, unary))
            table[f"MRF, {side}, weight {coupling}"] = fields[seed][-1]
        cuts[seed].append(segmentation_energies(report, grid, side, np.random.default_rng(side)))
        table[f"segmentation, {side}"] = cuts[seed][-1]
    report.table("task, side", table)

    others = (*RELAXATIONS, "L0-QPM")
    for mark, rows in report.by_data(cuts):
        report.claim(f"An MPEC method generally has the lowest segmentation energy{mark}", wins(rows, MPEC, others))
    for mark, rows in report.by_data(fields):
        report.claim(f"An MPEC method has the lowest MRF energy{mark}", wins(rows, MPEC, others))
        report.claim(
            f"It is within 2% of the minimum cut's{mark}",
            (min(row[own] for own in MPEC) <= 1.02 * row["auto"] for row in rows),
        )


def convergence(report: Report, name: str, graph: Graph, k: int) -> None:
    """Figures 7 and 8, on the paper's own schedule: the rounded point after so many iterations."""
    rows = {}
    for count in (1, 5, 10, 20, 50, 100):
        flags = ["-k", k, "--effort", "fast", "--max-iterations", count]
        results = {method: report.bench.l0("densest", graph.path, *flags, "--method", method) for method in MPEC}
        rows[count] = {method: graph.inner(graph.labels(result)) for method, result in results.items()}
    report.sweep(f"{name}, k = {k}", ("iterations", "edges"), rows)


def large_graphs(report: Report) -> Iterator[tuple[int, Graph]]:
    if (data := report.bench.data) is None:
        yield 0, problems.edge_list(problems.heavy_tailed(report.bench.scratch, 1000, 6000))
        return
    for seed, names in LARGE_GRAPHS.items():
        yield from ((seed, problems.edge_list(data / "graphs/large" / name)) for name in names)


def densest_rows(report: Report, graph: Graph) -> dict[int, Row]:
    adjacency, nodes, rows = graph.adjacency(), len(graph.names), {}
    low, high = sparse.linalg.eigsh(adjacency, 2, which="BE", v0=np.ones(nodes))[0]
    shifted = high * sparse.eye_array(nodes) - adjacency
    sizes = (30, 100) if report.is_quick else (100, 1000, 2000, 3000, 4000, 5000)
    for k in (k for k in sizes if k < 0.8 * nodes):
        project = partial(rivals.capped_simplex, total=k)
        relaxed = Relaxed(shifted.__matmul__, high - low, project, np.full(nodes, k / nodes))
        labels = {
            "Feige": rivals.feige(adjacency, k),
            "Ravi": rivals.ravi(adjacency, k),
            "truncated power": rivals.truncated_power(adjacency, k),
            "box": top(relaxed.box, k),
            "L2box-ADMM": top(relaxed.l2box(), k),
        }
        labels |= our_labels(report, "densest", graph, "-k", k)
        rows[k] = {method: graph.inner(own) for method, own in labels.items()}
    return rows


def relative_times(report: Report, graph: Graph) -> dict[str, str]:
    """Table 4: the times of EPM and of ADM over that of the relaxation, on each schedule."""
    times = {}
    for effort, schedule in (("fast", "the paper's schedule"), ("normal", "the slow one")):
        flags = ["-k", min(1000, len(graph.names) // 10), "--effort", effort]
        seconds = [report.bench.l0("densest", graph.path, *flags, "--method", own)["seconds"] for own in MPEC]
        times[schedule] = ", ".join(f"{own['solve'] / own['relaxation']:.1f}" for own in seconds)
    return times


def densest(report: Report) -> None:
    note = (
        "Edges among k nodes. Of the paper's eight graphs, wordassociation and enron are at hand; the others "
        "here are smaller than its other six."
    )
    report.section("Figures 4, 7 and 8, and Table 4: dense subgraphs", note)
    every: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
    times = {}
    for seed, graph in large_graphs(report):
        name, rows = graph.path.name.split(".")[0], densest_rows(report, graph)
        report.sweep(name, ("k", "edges"), rows, is_log=True)
        every[seed] += rows.values()
        if report.is_quick or name in TABLE_4:
            for k in (100,) if report.is_quick else (1000, 4000):
                convergence(report, name, graph, k)
            times[name] = {"published": TABLE_4.get(name, "")} | relative_times(report, graph)
    report.table("time of EPM and ADM, in relaxations", times)

    others = ("Feige", "Ravi", "truncated power", *RELAXATIONS)
    for mark, own in report.by_data(every):
        report.claim(f"An MPEC method generally finds the densest subgraph{mark}", wins(own, MPEC, others, -1))
    outcomes = wins(itertools.chain(*every.values()), ["L2box-ADMM"], ["box"], -1)
    report.claim("L2box-ADMM always beats the box relaxation there", outcomes, 1)


def planted(report: Report, nodes: int, groups: int, seed: int) -> Graph:
    """Each node has about six edges within its group and three that leave it."""
    ends = np.column_stack(np.triu_indices(nodes, 1))
    chances = np.where(ends[:, 0] % groups == ends[:, 1] % groups, 6 * groups / nodes, 3 / nodes)
    ends = ends[np.random.default_rng(seed).random(len(ends)) < chances]
    return saved(report, ends, np.ones(len(ends)))


def networks(report: Report) -> Iterator[tuple[int, str, Graph]]:
    if (data := report.bench.data) is None:
        yield 0, "planted", planted(report, 60, 4, 0)
        return
    for seed, names in NETWORKS.items():
        yield from ((seed, name, problems.metis(data / f"graphs/community/{name}.graph")) for name in names)
    for seed, (nodes, groups) in itertools.product(report.seeds[1:], ((150, 5), (400, 10))):
        yield seed, f"{groups} planted groups, seed {seed}", planted(report, nodes, groups, seed)


def modularity_rows(report: Report, graph: Graph) -> dict[int, Row]:
    adjacency, rows = graph.adjacency().toarray(), {}
    gains = adjacency - np.outer(adjacency.sum(axis=0), adjacency.sum(axis=0)) / adjacency.sum()
    values = np.linalg.eigvalsh(gains)
    shifted = values[-1] * np.eye(len(gains)) - gains
    for k in (2, 4, 8, 12):
        start = np.random.default_rng(0).random((len(gains), k))
        relaxed = Relaxed(shifted.__matmul__, np.ptp(values), rivals.row_simplices, start)
        labels = {"box": relaxed.box.argmax(axis=1), "L2box-ADMM": relaxed.l2box().argmax(axis=1)}
        labels["IHT"] = relaxed.iht(rivals.one_in_each_row).argmax(axis=1)
        labels |= our_labels(report, "communities", graph, "-k", k)
        rows[k] = {method: graph.modularity(own) for method, own in labels.items()}
    return rows


def modularity(report: Report) -> None:
    note = "With at most k communities. The paper's graph collab, and its rival IRA, are left out."
    report.section("Figure 5: modularity", note)
    every: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
    for seed, name, graph in networks(report):
        report.sweep(name, ("k", "modularity"), rows := modularity_rows(report, graph))
        every[seed] += rows.values()
    for mark, own in report.by_data(every):
        outcomes = wins(own, MPEC, (*RELAXATIONS, "IHT"), -1)
        report.claim(f"An MPEC method generally has the highest modularity{mark}", outcomes)


PARTS = (bisection, images, densest, modularity)
