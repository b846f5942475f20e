"""Section 6 of the sparse MPEC paper."""

import dataclasses
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import linalg, sparse

import denoise
import fit_problems as problems
import loss_problems as losses
import sparse_rivals as rivals
from fit_problems import LOGISTIC_RIDGE, Problem, Vector
from report import Report, wins
from sparse_rivals import SPLITTINGS, WEIGHTS, PrimalDual

MPEC = ("mpec-epm", "mpec-adm")
OURS = (*MPEC, "auto")
# Table 2: the best SNR2 of l1-TV, QPM, DI-ADM and MD-ADM, then EPM's and ADM's, at 10%, 30%, 50% and 70% noise.
TABLE_2 = {
    "mandril_gray": ["7.16, 6.90, 7.64", "5.13, 4.87, 5.13", "3.86, 3.58, 3.88", "2.42, 2.12, 2.43"],
    "lake_gray": ["14.66, 14.14, 14.72", "12.83, 11.33, 13.34", "10.36, 8.78, 10.56", "5.60, 5.28, 5.61"],
    "jetplane": ["7.98, 7.28, 7.52", "7.00, 6.24, 7.23", "5.45, 4.48, 5.75", "1.49, 1.55, 1.38"],
    "woman_blonde": ["2.83, 2.72, 2.87", "2.57, 2.35, 2.59", "2.13, 1.96, 2.26", "1.11, 1.19, 1.47"],
}


def two_class_sets(report: Report) -> Iterator[Problem]:
    if (data := report.bench.data) is None:
        x, y = problems.correlated((100, 60), 8, 0.6, 3, 0)
        yield problems.saved(report.bench.scratch, "generated", x, np.sign(y), True)
    else:
        yield from (
            problems.libsvm(data / "libsvm" / name) for name in ("a1a", "w1a", "colon-cancer", "duke.tr", "madelon")
        )


def selection_rows(report: Report, problem: Problem, loss: str) -> dict[int, dict[str, float]]:
    x = problem.columns(np.arange(len(problem.names)))
    x = np.column_stack([x - x.mean(axis=0), np.ones(len(x))])
    norms = np.maximum(np.linalg.norm(x, axis=0), 0.1)
    margins, ridges = problem.y[:, None] * x / norms, np.append(LOGISTIC_RIDGE / norms[:-1] ** 2, 0)
    dual_map = rivals.hinge_dual if loss == "hinge" else rivals.logistic_dual
    solver = PrimalDual(margins, dual_map, float(np.linalg.norm(margins, 2)), ridges, len(norms) - 1, 3.0)
    relaxed, rows = [solver.l1(weight, 600) for weight in WEIGHTS], {}
    arguments = [loss if argument == "logistic" else argument for argument in problem.arguments]
    for k in (5, 10) if report.is_quick else (5, 10, 20, 40):
        cuts = {tuple(np.flatnonzero(rivals.truncated(point, k))) for point in relaxed if point.any()}
        row = {"l1": min(problem.refitted(np.array(cut)) for cut in cuts)}
        row |= {method: problem.refitted(np.flatnonzero(solver.split(method, k, 6))) for method in SPLITTINGS}
        if loss == "logistic":
            row["GraSP"] = problem.refitted(rivals.grasp(margins, ridges, k))
        for method in ("iht",) * (loss == "logistic") + OURS:
            row[method] = problem.verified(report.bench.l0("fit", *arguments, "-k", k, "--method", method), k)
        rows[k] = row
    return rows


def selection(report: Report) -> None:
    note = (
        "Objectives, after an exact refit on every method's features. `iht` is the paper's GREEDY, stopped at 100 "
        "iterations. The paper gives plots and no values. Unlike it, this fits an intercept, takes k up to 40, and "
        "uses five two-class sets."
    )
    report.section("Figures 2 and 3: feature selection", note)
    for loss, others in (("logistic", ("l1", *SPLITTINGS, "GraSP", "iht")), ("hinge", ("l1", *SPLITTINGS))):
        outcomes = []
        for problem in two_class_sets(report):
            own = losses.HingeProblem(
                **{part.name: getattr(problem, part.name) for part in dataclasses.fields(problem)}
            )
            rows = selection_rows(report, own if loss == "hinge" else problem, loss)
            report.sweep(f"{problem.name}, {loss}", ("k", "objective"), rows, is_log=True)
            outcomes += wins(rows.values(), MPEC, others)
        report.claim(f"An MPEC method generally has the lowest {loss} loss", outcomes)


def segmented(report: Report) -> None:
    report.section(
        "Figure 4: segmented regression",
        "After an exact refit. The paper gives no sizes for the signal or the noise, and also has n = 4096.",
    )
    outcomes = []
    for columns in (256,) if report.is_quick else (1024, 2048):
        a, b = losses.segmented(columns, 0)
        path, gram, goal = problems.saved(report.bench.scratch, "", a, b).arguments[0], a.T @ a, a.T @ b
        operator = sparse.linalg.aslinearoperator(a.T) @ sparse.linalg.aslinearoperator(a)
        solver = PrimalDual(
            operator, partial(rivals.max_norm_dual, goal), linalg.eigvalsh(gram)[-1], 0.0, columns, 30.0
        )
        relaxed, rows = [solver.l1(weight, 2000) for weight in WEIGHTS[:5]], {}
        for k in (columns // 100, columns // 32, columns // 16):
            points = {
                "l1": min(
                    (rivals.truncated(x, k) for x in relaxed if x.any()), key=lambda x: losses.largest_product(a, b, x)
                )
            }
            points |= {method: solver.split(method, k, 10) for method in SPLITTINGS}
            rows[k] = {
                name: losses.largest_product(a, b, losses.penalized(a, b, np.flatnonzero(x), 0))
                for name, x in points.items()
            }
            flags = ["-k", k, "--loss", "dantzig", "--no-intercept", "--method"]
            rows[k] |= {
                method: losses.verified(a, b, report.bench.l0("fit", path, *flags, method), k) for method in OURS
            }
        report.sweep(f"n = {columns}", ("k", "objective"), rows)
        outcomes += wins(rows.values(), MPEC, SPLITTINGS)
    report.claim("An MPEC method always beats QPM, DI-ADM and MD-ADM on segmented regression", outcomes, 1)


def trend(report: Report) -> None:
    note = (
        "300 points and k = 30. The published values are on another scale: here a straight line is already below them."
    )
    report.section("Figure 5: trend filtering", note)
    walk = 0.01 * np.random.default_rng(0).normal(size=300).cumsum()
    y = walk if report.bench.data is None else np.loadtxt(report.bench.data / "series/snp500.txt")[:300]
    differences, points = np.diff(np.eye(300), 2, axis=0), np.arange(300)
    values, vectors = np.linalg.eigh(differences @ differences.T)

    def step(target: Vector, stiffness: float) -> Vector:
        return np.asarray(target + vectors @ (vectors.T @ (differences @ y - target) / (1 + stiffness * values)))

    fits = {}
    for method in SPLITTINGS:
        knots = np.flatnonzero(rivals.split(method, step, 298, 30, rounds=600)) + 1
        basis = np.column_stack([np.ones(300), points, np.maximum(points[:, None] - knots, 0)])
        fits[method] = basis @ np.linalg.lstsq(basis, y)[0]
    np.save(path := report.bench.scratch / "series.npy", y)
    fits |= {
        method: np.array(report.bench.l0("trend", path, "-k", 30, "--method", method)["fitted"]) for method in OURS
    }
    row = {method: float(((fit - y) ** 2).sum() / 2) for method, fit in fits.items()}
    published = {"mpec-epm": "0.32", "mpec-adm": "0.33"} | dict.fromkeys(SPLITTINGS, "0.38 to 0.53")
    report.table("objective", {"here": row} | ({} if report.is_quick else {"published": published}))
    report.figure("trends", ("point", "value"), points, {"series": y} | fits)
    report.claim(
        "Each MPEC method fits the trend better than the three splittings",
        [wins([row], [own], SPLITTINGS)[0] for own in MPEC],
        1,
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
    return {method: noisy + change.reshape(noisy.shape) for method, change in changes.items()}


def impulses(report: Report) -> None:
    note = (
        "SNR₂ in dB, with k the number of noisy pixels, on the central 256 × 256 of each image. The published "
        "values are the best rival's, EPM's and ADM's on the whole images, under a definition that the paper does "
        "not give. Its lenna and its 90% rows are left out. Each rival has the best of several weights or first "
        "penalties."
    )
    report.section("Table 2: impulse noise", note)
    down, across = np.mgrid[:48, :48]
    drawn = (60 + 2 * across + 90 * (np.hypot(down - 24, across - 20) < 12)) / 255
    images = {name: image[128:384, 128:384] for name, image in denoise.images(report.bench) if name in TABLE_2} or {
        "generated": drawn
    }
    rows, published = {}, {}
    for name, clean in images.items():
        for place, level in enumerate(denoise.LEVELS):
            noisy = denoise.noisy(clean, level)
            results = restored(noisy.astype(float), int(level * noisy.size))
            results |= {
                method: denoise.denoise(report.bench, noisy, "--noise", level, "--method", method)[0].astype(float)
                for method in OURS
            }
            rows[case := f"{name}, {level:.0%}"] = {
                method: round(denoise.snr(x, clean), 2) for method, x in results.items()
            }
            published[case] = {"published": TABLE_2[name][place]} if name in TABLE_2 else {}
    report.table("image, noise", {case: {**row, **published[case]} for case, row in rows.items()})
    report.claim(
        "An MPEC method generally removes impulse noise best", wins(rows.values(), MPEC, ("l1", *SPLITTINGS), -1)
    )
    report.claim("There ADM is generally better than EPM", wins(rows.values(), ["mpec-adm"], ["mpec-epm"], -1))


def run(report: Report) -> None:
    for part in (selection, segmented, trend, impulses):
        part(report)
    report.section(
        "Figure 6: MRF", "Not repeated with the sparse methods. The binary paper's report has the same problem."
    )
