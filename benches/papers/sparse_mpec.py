"""Section 6 of the sparse MPEC paper."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial

import numpy as np
from PIL import Image
from scipy import linalg, sparse

import denoise
import fit_problems as problems
import graph_problems
import loss_problems as losses
import sparse_rivals as rivals
from fit_problems import LOGISTIC_RIDGE, Problem, Vector
from report import Report, Row, Seeded, wins
from sparse_rivals import SPLITTINGS, WEIGHTS, PrimalDual

MPEC = ("mpec-epm", "mpec-adm")
OURS = (*MPEC, "auto")
# The rivals get their best first penalty, and these starts try four.
STARTS = ("--starts", 4)
# A rival's point is scored as the paper scores it, with all but k entries set to zero, and again after an exact refit
# on those k. l0's methods always end with that refit.
PROTOCOLS = ("thresholded", "refitted")
# Some of the paper's k, which run from 1% to 96% of the features. Past the largest k, the rivals' refits take hours.
SHARES = (0.01, 0.06, 0.21, 0.51, 0.96)
LARGEST_K = 300
# With hundreds of features chosen, each move that `auto` tries under the hinge loss is a large linear program.
HINGE_SEARCH_SECONDS = 3
# Under the hinge loss an x-step is ADMM on every feature, and from this many on one k takes minutes.
TOO_MANY_HINGE_FEATURES = 500
# By seed, as in `Seeded`.
TWO_CLASS_SETS = {0: ("a1a", "w1a", "colon-cancer", "duke.tr", "madelon"), 1: ("heart_scale", "leu", "mushrooms")}
NOISE_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)
# Table 2: the best SNR2 of l1-TV, QPM, DI-ADM and MD-ADM, then EPM's and ADM's, at each level of noise.
TABLE_2 = {
    "mandril_gray": [
        "7.16, 6.90, 7.64",
        "5.13, 4.87, 5.13",
        "3.86, 3.58, 3.88",
        "2.42, 2.12, 2.43",
        "0.13, -0.14, 0.05",
    ],
    "lake_gray": [
        "14.66, 14.14, 14.72",
        "12.83, 11.33, 13.34",
        "10.36, 8.78, 10.56",
        "5.60, 5.28, 5.61",
        "1.06, 0.44, 0.71",
    ],
    "jetplane": ["7.98, 7.28, 7.52", "7.00, 6.24, 7.23", "5.45, 4.48, 5.75", "1.49, 1.55, 1.38", "-3.23, -2.13, -3.80"],
    "woman_blonde": [
        "2.83, 2.72, 2.87",
        "2.57, 2.35, 2.59",
        "2.13, 1.96, 2.26",
        "1.11, 1.19, 1.47",
        "-1.15, -1.03, -0.88",
    ],
}


def both(thresholded: Mapping[str, float], refitted: Mapping[str, float]) -> Row:
    """The rivals' columns under the two protocols."""
    scores = zip(PROTOCOLS, (thresholded, refitted), strict=True)
    return {f"{name}, {protocol}": value for protocol, own in scores for name, value in own.items()}


def claims(report: Report, text: str, rows: Seeded, others: Sequence[str], share: float = 0.8, sign: int = 1) -> None:
    """That an MPEC method beats the others, under each protocol."""
    for mark, own in report.by_data(rows):
        for protocol in PROTOCOLS:
            names = [f"{name}, {protocol}" for name in others]
            report.claim(f"{text}, with rivals {protocol}{mark}", wins(own, MPEC, names, sign), share)


def two_class_sets(report: Report) -> Iterator[tuple[int, Problem]]:
    if (data := report.bench.data) is None:
        x, y = problems.correlated((100, 60), 8, 0.6, 3, 0)
        yield 0, problems.saved(report.bench.scratch, "generated", x, np.sign(y), True)
        return
    for seed, names in TWO_CLASS_SETS.items():
        yield from ((seed, problems.libsvm(data / "libsvm" / name)) for name in names)
    x, y = problems.correlated((300, 200), 15, 0.6, 3, 2)
    yield 2, problems.saved(report.bench.scratch, "generated", x, np.sign(y), True)


def subset_sizes(report: Report, features: int) -> list[int]:
    if report.is_quick:
        return [5, round(SHARES[2] * features)]
    shares = (round(share * features) for share in SHARES)
    return sorted(k for k in {5, 10, 20, *shares} if 3 <= k <= min(LARGEST_K, features - 1))


def selection_rows(report: Report, problem: Problem, loss: str) -> dict[int, Row]:
    x = problem.columns(np.arange(len(problem.names)))
    x = np.column_stack([x - x.mean(axis=0), np.ones(len(x))])
    norms = np.maximum(np.linalg.norm(x, axis=0), 0.1)
    margins, ridges = problem.y[:, None] * x / norms, np.append(LOGISTIC_RIDGE / norms[:-1] ** 2, 0)
    dual_map = rivals.hinge_dual if loss == "hinge" else rivals.logistic_dual
    solver = PrimalDual(margins, dual_map, float(np.linalg.norm(margins, 2)), ridges, len(norms) - 1, 3.0)
    arguments = [loss if argument == "logistic" else argument for argument in problem.arguments]

    # A point is in the solver's units, and its last entry is the intercept.
    def objective(point: Vector) -> float:
        return problem.loss(x @ (point / norms), (point / norms)[:-1])

    def refitted(points: list[Vector]) -> float:
        supports = {tuple(np.flatnonzero(point[:-1])) for point in points}
        return min(problem.refitted(np.array(support, dtype=np.intp)) for support in supports)

    relaxed, rows = [(solver.l1(weight, 600), solver.x[-1]) for weight in WEIGHTS], {}
    for k in subset_sizes(report, len(problem.names)):
        points = {"l1": [np.append(rivals.truncated(own, k), intercept) for own, intercept in relaxed if own.any()]}
        points |= {method: [np.append(solver.split(method, k, 6), solver.x[-1])] for method in SPLITTINGS}
        if loss == "logistic":
            points["GraSP"] = [rivals.grasp(margins, ridges, k)]
        thresholded = {name: min(map(objective, own)) for name, own in points.items()}
        polished = {name: refitted(own) for name, own in points.items()}

        found = {}
        for method in ("iht",) * (loss == "logistic") + OURS:
            limit = ("--time-limit", HINGE_SEARCH_SECONDS) if (loss, method) == ("hinge", "auto") else ()
            result = report.bench.l0("fit", *arguments, "-k", k, *STARTS, *limit, "--method", method)
            found[method] = problem.verified(result, k)
        if loss == "logistic":
            thresholded["iht"] = polished["iht"] = found.pop("iht")
        rows[k] = both(thresholded, polished) | found
    return rows


def selection(report: Report) -> None:
    note = (
        "Objectives. Each rival is scored as in the paper, thresholded to k features, and again after an exact refit "
        "on them. l0's methods always refit, and so does `iht`, the paper's GREEDY, in both of its columns. The paper "
        "gives plots and no values. Unlike it, this fits an intercept, takes k up to 96% of the features or "
        f"{LARGEST_K}, and uses other two-class sets."
    )
    report.section("Figures 2 and 3: feature selection", note)
    for loss, others in (("logistic", ("l1", *SPLITTINGS, "GraSP", "iht")), ("hinge", ("l1", *SPLITTINGS))):
        every: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
        for seed, problem in two_class_sets(report):
            if loss == "hinge" and len(problem.names) >= TOO_MANY_HINGE_FEATURES:
                continue
            own = losses.HingeProblem(
                **{part.name: getattr(problem, part.name) for part in dataclasses.fields(problem)}
            )
            rows = selection_rows(report, own if loss == "hinge" else problem, loss)
            report.sweep(f"{problem.name}, {loss}", ("k", "objective"), rows, is_log=True)
            every[seed] += rows.values()
        claims(report, f"An MPEC method generally has the lowest {loss} loss", every, others)


def segmented_rows(report: Report, columns: int, seed: int) -> dict[int, Row]:
    a, b = losses.segmented(columns, seed)
    path, gram, goal = problems.saved(report.bench.scratch, "", a, b).arguments[0], a.T @ a, a.T @ b
    operator = sparse.linalg.aslinearoperator(a.T) @ sparse.linalg.aslinearoperator(a)
    solver = PrimalDual(operator, partial(rivals.max_norm_dual, goal), linalg.eigvalsh(gram)[-1], 0.0, columns, 30.0)
    objective = partial(losses.largest_product, a, b)

    relaxed, rows = [solver.l1(weight, 2000) for weight in WEIGHTS[:5]], {}
    for k in (columns // 100, columns // 32, columns // 16):
        points = {"l1": min((rivals.truncated(x, k) for x in relaxed if x.any()), key=objective)}
        points |= {method: solver.split(method, k, 10) for method in SPLITTINGS}
        rows[k] = both(
            {name: objective(x) for name, x in points.items()},
            {name: objective(losses.penalized(a, b, np.flatnonzero(x), 0)) for name, x in points.items()},
        )
        flags = ["-k", k, "--loss", "dantzig", "--no-intercept", *STARTS, "--method"]
        rows[k] |= {method: losses.verified(a, b, report.bench.l0("fit", path, *flags, method), k) for method in OURS}
    return rows


def segmented(report: Report) -> None:
    report.section(
        "Figure 4: segmented regression", "The paper gives no sizes for the signal or the noise, and also has n = 4096."
    )
    every: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
    for columns in (256,) if report.is_quick else (1024, 2048):
        for seed, own in every.items():
            rows = segmented_rows(report, columns, seed)
            report.sweep(f"n = {columns}, seed {seed}", ("k", "objective"), rows)
            own.extend(rows.values())
    claims(report, "An MPEC method always beats the three splittings on segmented regression", every, SPLITTINGS, 1)


def trend_fits(report: Report, y: Vector) -> dict[str, Vector]:
    differences, points = np.diff(np.eye(300), 2, axis=0), np.arange(300)
    values, vectors = np.linalg.eigh(differences @ differences.T)

    def step(target: Vector, stiffness: float) -> Vector:
        return np.asarray(target + vectors @ (vectors.T @ (differences @ y - target) / (1 + stiffness * values)))

    fits = {}
    for method in SPLITTINGS:
        # Thresholded, the fit is the nearest series that has exactly these second differences.
        bends = rivals.split(method, step, 298, 30, rounds=600)
        fits[f"{method}, thresholded"] = y + np.linalg.lstsq(differences, bends - differences @ y)[0]
        basis = np.column_stack([np.ones(300), points, np.maximum(points[:, None] - np.flatnonzero(bends) - 1, 0)])
        fits[f"{method}, refitted"] = basis @ np.linalg.lstsq(basis, y)[0]
    np.save(path := report.bench.scratch / "series.npy", y)
    return fits | {
        method: np.array(report.bench.l0("trend", path, "-k", 30, "--method", method)["fitted"]) for method in OURS
    }


def trend(report: Report) -> None:
    note = (
        "300 points and k = 30. Seed 0 is the paper's series, and each further seed is the next 300 points. The "
        "published values are 0.32 for EPM, 0.33 for ADM and 0.38 to 0.53 for the splittings. They are on another "
        "scale: here a straight line is already below them."
    )
    report.section("Figure 5: trend filtering", note)
    walk = 0.01 * np.random.default_rng(0).normal(size=300).cumsum()
    series = walk if report.bench.data is None else np.loadtxt(report.bench.data / "series/snp500.txt")
    rows = {}
    for seed in report.seeds:
        y = series[300 * seed : 300 * (seed + 1)]
        fits = trend_fits(report, y)
        rows[seed] = [{method: float(((fit - y) ** 2).sum() / 2) for method, fit in fits.items()}]
        if seed == 0:
            shown = {name: fit for name, fit in fits.items() if not name.endswith("thresholded")}
            report.figure("trends", ("point", "value"), np.arange(300), {"series": y} | shown)
    report.table("seed", {str(seed): own[0] for seed, own in rows.items()})
    for mark, own in report.by_data(rows):
        for protocol in PROTOCOLS:
            others = [f"{name}, {protocol}" for name in SPLITTINGS]
            report.claim(
                f"Each MPEC method fits the trend better than the three splittings, {protocol}{mark}",
                (outcome for method in MPEC for outcome in wins(own, [method], others)),
                1,
            )


def energies(report: Report, graph: graph_problems.Graph, unary: Vector) -> Row:
    """A point is binary if `[x; x − 1]` has at most n nonzeros."""
    adjacency, size = graph.adjacency(), len(unary)
    laplacian = sparse.diags_array(adjacency.sum(axis=1)) - adjacency
    factored = cache(lambda stiffness: sparse.linalg.splu((laplacian + 2 * stiffness * sparse.eye_array(size)).tocsc()))

    def step(target: Vector, stiffness: float) -> Vector:
        x = factored(stiffness).solve(stiffness * (target[:size] + target[size:] + 1) - unary)
        return np.concatenate([x, x - 1])

    # The two halves are x and x − 1, so their sum is positive where x is nearer to 1.
    halves = {method: rivals.split(method, step, 2 * size, size).reshape(2, -1) for method in SPLITTINGS}
    labels = {method: (own.sum(axis=0) > 0).astype(np.int64) for method, own in halves.items()}
    np.savetxt(path := report.bench.scratch / "costs.txt", np.column_stack([graph.names, unary]), "%d %.17g")
    for method in ("sparse-epm", "sparse-adm", "auto"):
        labels[method] = graph.labels(report.bench.l0("mrf", graph.path, "--unary", path, "--method", method))
    least = np.minimum(unary, 0).sum()
    return {method: graph.cut(own) / 2 + float(unary @ own) - least for method, own in labels.items()}


def fields(report: Report) -> None:
    note = (
        "Energies on generated grids in place of the paper's photo, from the least that the unary costs allow. `auto` "
        "is the exact minimum cut. A binary point leaves nothing to refit. Each further seed adds noise to the costs."
    )
    report.section("Figure 6: MRF", note)
    rows: dict[int, list[Row]] = {seed: [] for seed in report.seeds}
    table = {}
    for side in (30,) if report.is_quick else (60, 120):
        for coupling in (2.0, 6.0):
            graph, unary, _ = graph_problems.noisy_grid(report.bench.scratch, side, coupling)
            for seed, own in rows.items():
                noise = min(seed, 1) * unary.std() / 2 * np.random.default_rng(seed).normal(size=len(unary))
                own.append(energies(report, graph, unary + noise))
                table[f"{side}, {coupling}, {seed}"] = own[-1]
    report.table("side, weight, seed", table)
    for mark, own in report.by_data(rows):
        report.claim(
            f"Each MPEC method has a lower MRF energy than the three splittings{mark}",
            (outcome for method in ("sparse-epm", "sparse-adm") for outcome in wins(own, [method], SPLITTINGS)),
            1,
        )
        report.claim(
            f"ADM is within 2% of the minimum cut's{mark}", (row["sparse-adm"] <= 1.02 * row["auto"] for row in own)
        )


def restored(noisy: Vector, k: int) -> dict[str, Vector]:
    """The rivals, in the changes to the noisy image."""
    difference = [
        sparse.diags_array([np.append(-np.ones(size - 1), 0), np.ones(size - 1)], offsets=[0, 1])
        for size in noisy.shape
    ]
    across, down = (
        sparse.kron(sparse.eye_array(len(noisy)), difference[1]),
        sparse.kron(difference[0], sparse.eye_array(noisy.shape[1])),
    )
    gradient = sparse.vstack([across, down], format="csr")
    offset = gradient @ noisy.ravel()

    def dual_map(dual: Vector, step: float) -> Vector:
        pairs = (dual + step * offset).reshape(2, -1)
        return np.asarray(pairs / np.sqrt(np.maximum((pairs * pairs).sum(axis=0), 1))).ravel()

    def variation(change: Vector) -> float:
        return denoise.variation(noisy + change.reshape(noisy.shape))

    solver = PrimalDual(gradient, dual_map, 8**0.5, 0.0, noisy.size, 0.1)
    cuts = (rivals.truncated(solver.l1(weight, 150), k) for weight in (0.25, 0.5, 1.0, 1.5, 2.0))
    changes = {"l1": min(cuts, key=variation)}
    for method in SPLITTINGS:
        # The paper's first penalty would flatten an image whose white is 1.
        changes[method] = min((solver.split(method, k, 2, first) for first in (10.0, 100.0, 1000.0)), key=variation)

    # A refit is the least variation with only the chosen pixels free.
    def refitted(change: Vector) -> Vector:
        solver.reset()
        solver.x = change.copy()
        return min(change, solver.run(300, lambda x, _: np.where(change != 0, x, 0)), key=variation)

    scored = {f"{method}, thresholded": change for method, change in changes.items()}
    scored |= {f"{method}, refitted": refitted(change) for method, change in changes.items()}
    return {name: noisy + change.reshape(noisy.shape) for name, change in scored.items()}


def with_impulses(clean: denoise.Array, level: float, seed: int) -> denoise.Array:
    random = np.random.default_rng(seed)
    chances, values = random.random(clean.shape, np.float32), random.integers(0, 256, clean.shape)
    return np.where(chances < level, values.astype(np.float32) / 255, clean)


def signal_to_noise(x: denoise.Array, clean: denoise.Array) -> tuple[float, float, float]:
    """SNR₀, SNR₁ and SNR₂."""
    errors = np.abs(x - clean)
    in_l1 = 10 * np.log10(np.abs(clean - clean.mean()).sum() / errors.sum())
    # Half a grey level keeps rounding from deciding an error of exactly 20.
    return round(float((errors < 20.5 / 255).mean()), 3), round(float(in_l1), 2), round(denoise.snr(x, clean), 2)


def clean_images(report: Report) -> Iterator[tuple[int, str, denoise.Array]]:
    """For seed 0 the paper's images, and for the others photos that chose no setting."""
    if (data := report.bench.data) is None:
        down, across = np.mgrid[:48, :48]
        yield 0, "generated", (60 + 2 * across + 90 * (np.hypot(down - 24, across - 20) < 12)) / 255
        return
    yield from ((0, name, image[128:384, 128:384]) for name, image in denoise.images(report.bench) if name in TABLE_2)
    for seed, path in itertools.product(report.seeds[1:], sorted(data.glob("images/segmentation/*.jpg"))):
        photo = np.asarray(Image.open(path).convert("L"), dtype=np.float32) / 255
        yield seed, path.stem, photo[100:356, 128 * seed - 28 :][:, :256]


def impulses(report: Report) -> None:
    note = (
        "Each cell is SNR₀ / SNR₁ / SNR₂, with k the number of noisy pixels, on a 256 × 256 part of each image. "
        "The paper does not define them. Here SNR₀ is the share of pixels within 20 grey levels of the clean image, "
        "and the others are in dB, by the ℓ1 norm and the squared ℓ2 norm. The published values are SNR₂ for the best "
        "rival, EPM and ADM on the whole images. Its lenna is left out. Each rival has the best of several weights or "
        "first penalties."
    )
    report.section("Table 2: impulse noise", note)
    levels = NOISE_LEVELS[::2] if report.is_quick else NOISE_LEVELS

    # For each of the three measures, the rows of each seed.
    measures: list[dict[int, list[Row]]] = [{seed: [] for seed in report.seeds} for _ in range(3)]
    table = {}
    for (seed, name, clean), level in itertools.product(clean_images(report), levels):
        noisy = with_impulses(clean, level, seed)
        results = restored(noisy.astype(float), int(level * noisy.size))
        results |= {
            method: denoise.denoise(report.bench, noisy, "--noise", level, "--method", method)[0].astype(float)
            for method in OURS
        }
        scores = {method: signal_to_noise(x, clean) for method, x in results.items()}
        for place, rows in enumerate(measures):
            rows[seed].append({method: own[place] for method, own in scores.items()})
        cells = {method: " / ".join(map(str, own)) for method, own in scores.items()}
        published = {"published": TABLE_2[name][NOISE_LEVELS.index(level)]} if name in TABLE_2 else {}
        table[f"{name}, {level:.0%}, {seed}"] = cells | published
    report.table("image, noise, seed", table)

    for measure, rows in zip(("SNR₀", "SNR₁", "SNR₂"), measures, strict=True):
        claims(report, f"An MPEC method generally has the best {measure}", rows, ("l1", *SPLITTINGS), sign=-1)
    for mark, own in report.by_data(measures[2]):
        report.claim(f"By SNR₂, ADM is generally better than EPM{mark}", wins(own, ["mpec-adm"], ["mpec-epm"], -1))


PARTS = (selection, segmented, trend, fields, impulses)
