//! Convex quadratic programs, against planted optima and against the simplex method's word on whether there is one.

use l0_core::faer::{Mat, mat};
use l0_core::kernels::dot;
use l0_core::sprs::{CsMat, TriMat};
use l0_core::{Bounds, Error, Random, Status, norms};
use l0_lp::{LinearProgram, LpMethod, LpSolution};

const INF: f64 = f64::INFINITY;
const SEEDS: u64 = 1000;

type Range = (f64, f64);

#[derive(Clone, Debug)]
struct Case {
    a: Mat<f64>,
    q: Mat<f64>,
    costs: Vec<f64>,
    rows: Vec<Range>,
    bounds: Vec<Range>,
}

fn times(matrix: &Mat<f64>, x: &[f64]) -> Vec<f64> {
    matrix.row_iter().map(|row| row.iter().zip(x).map(|(entry, x)| entry * x).sum()).collect()
}

fn small(random: &mut Random) -> f64 {
    random.below(7) as f64 - 3.0
}

impl Case {
    /// A program built around a point that meets the optimality conditions, and its objective. Small whole numbers make
    /// singular matrices, dependent rows and degenerate optima common.
    fn planted(seed: u64, largest: usize) -> (Self, f64) {
        let random = &mut Random::new(seed, 0);
        let (height, width) = (random.below(largest), 1 + random.below(largest));
        let (rank, density) = (1 + random.below(width), 0.1 + 0.7 * random.uniform());
        let [a, root] =
            [height, rank].map(|count| {
                Mat::from_fn(count, width, |_, _| {
                    if random.uniform() < density { small(random) } else { 0.0 }
                })
            });
        let mut q = root.transpose() * &root;
        if seed.is_multiple_of(4) {
            q = Mat::from_fn(
                width,
                width,
                |row, column| if row == column { q[(row, row)] } else { 0.0 },
            );
        }

        let x: Vec<f64> = (0..width).map(|_| small(random)).collect();
        let mut around = |&level: &f64| {
            let [below, above] = [0; 2].map(|_| [0.0, 0.0, 2.0, INF, INF][random.below(5)]);
            let dual = small(random);
            let is_binding = if dual > 0.0 { below == 0.0 } else { above == 0.0 };
            ((level - below, level + above), if is_binding { dual } else { 0.0 })
        };
        let (rows, y): (Vec<_>, Vec<_>) = times(&a, &x).iter().map(&mut around).unzip();
        let (bounds, z): (Vec<_>, Vec<_>) = x.iter().map(&mut around).unzip();

        let qx = times(&q, &x);
        let costs: Vec<f64> =
            (0..width).map(|j| z[j] + dot(a.col_as_slice(j), &y) - qx[j]).collect();
        let objective = dot(&costs, &x) + 0.5 * dot(&qx, &x);
        (Self { a, q, costs, rows, bounds }, objective)
    }

    fn linear(&self) -> LinearProgram<'_> {
        LinearProgram::new(&self.costs, &self.a, self.rows.iter().copied().collect())
            .bounds(self.bounds.iter().copied().collect())
    }

    fn solve(&self) -> LpSolution {
        self.linear().quadratic(&self.q).solve().unwrap()
    }

    /// A feasible program is unbounded if its cost falls along a direction of recession with `Qd = 0`.
    fn status_by_simplex(&self) -> Status {
        let simplex =
            |case: Self| case.linear().method(LpMethod::Simplex).solve().unwrap().status();
        let (height, width) = self.a.shape();
        if simplex(Self { costs: vec![0.0; width], ..self.clone() }) == Status::Infeasible {
            return Status::Infeasible;
        }
        let cone = |range: &Range| {
            [range.0, range.1].map(|end| if end.is_finite() { 0.0 } else { end }).into()
        };
        simplex(Self {
            a: Mat::from_fn(height + width, width, |row, column| match row.checked_sub(height) {
                Some(row) => self.q[(row, column)],
                None => self.a[(row, column)],
            }),
            rows: self.rows.iter().map(cone).chain(vec![(0.0, 0.0); width]).collect(),
            bounds: self.bounds.iter().map(cone).collect(),
            ..self.clone()
        })
    }

    /// The point is feasible, the reduced costs are the gradient's, and each multiplier points to a limit that binds.
    #[track_caller]
    fn check_optimal(&self, solution: &LpSolution) {
        let (x, y, z) = (solution.x(), solution.duals(), solution.reduced_costs());
        let tolerance = 1e-6 * (1.0 + norms::max(y) + norms::max(x));
        for (j, qx) in times(&self.q, x).into_iter().enumerate() {
            assert!(
                (self.costs[j] + qx - dot(self.a.col_as_slice(j), y) - z[j]).abs() <= tolerance
            );
        }

        let levels = x.iter().copied().chain(times(&self.a, x));
        let ranges = self.bounds.iter().chain(&self.rows);
        for ((level, range), dual) in levels.zip(ranges).zip(z.iter().chain(y)) {
            let slack = if *dual > 0.0 { level - range.0 } else { range.1 - level };
            assert!(level >= range.0 - tolerance && level <= range.1 + tolerance, "{solution:?}");
            let allowed = tolerance + 1e-6 * solution.objective().abs();
            assert!(dual.abs() * slack.min(1.0) <= allowed, "{solution:?}");
        }
    }
}

#[track_caller]
fn assert_reaches(solution: &LpSolution, objective: f64, unit: f64, seed: u64) {
    let error = (solution.objective() / unit - objective).abs() / (1.0 + objective.abs());
    assert!(
        solution.status() == Status::Optimal && error <= 1e-6,
        "seed {seed}: {objective}, {solution:?}"
    );
}

fn planted_optimum(seed: u64) {
    let (case, objective) = Case::planted(seed, if seed.is_multiple_of(5) { 40 } else { 9 });
    let solution = case.solve();
    assert_reaches(&solution, objective, 1.0, seed);
    case.check_optimal(&solution);

    let negated = Case { costs: case.costs.iter().map(|cost| -cost).collect(), ..case.clone() };
    let mirrored = negated.linear().quadratic(-&case.q).maximize(true).solve().unwrap();
    assert_reaches(&mirrored, objective, -1.0, seed);
    assert!(mirrored.duals().iter().zip(solution.duals()).all(|(own, other)| *own == -other));
}

fn any_status(seed: u64) {
    let (mut case, random) = (Case::planted(seed, 9).0, &mut Random::new(seed, 1));
    case.costs.iter_mut().for_each(|cost| *cost = small(random));
    if let Some(range) = case.rows.first_mut() {
        let shift = 2.0 * small(random);
        *range = (range.0 + shift, range.1 + shift);
    }

    let solution = case.solve();
    assert_eq!(solution.status(), case.status_by_simplex(), "seed {seed}");
    let ray = solution.certificate();
    match solution.status() {
        Status::Optimal => case.check_optimal(&solution),
        Status::Unbounded => {
            assert!(dot(&case.costs, ray) < 0.0 && norms::max(&times(&case.q, ray)) < 1e-6)
        }
        _ => assert_eq!(norms::max(ray), 1.0),
    }
}

fn other_units(seed: u64) {
    let ((mut case, objective), random) = (Case::planted(seed, 14), &mut Random::new(seed, 2));
    let (height, width) = case.a.shape();
    let [rows, columns] = [height, width].map(|count| {
        (0..count).map(|_| 10.0_f64.powf(6.0 * random.uniform() - 3.0)).collect::<Vec<_>>()
    });
    let (price, size) = [(1.0, 1.0), (1e-6, 1.0), (1e6, 1e-6), (1.0, 1e6)][random.below(4)];

    case.a = Mat::from_fn(height, width, |i, j| rows[i] * case.a[(i, j)] * columns[j]);
    case.q =
        Mat::from_fn(width, width, |i, j| price / size * columns[i] * case.q[(i, j)] * columns[j]);
    for ((cost, range), factor) in case.costs.iter_mut().zip(&mut case.bounds).zip(columns) {
        *cost *= price * factor;
        *range = (range.0 * size / factor, range.1 * size / factor);
    }
    for (range, factor) in case.rows.iter_mut().zip(rows) {
        *range = (range.0 * size * factor, range.1 * size * factor);
    }
    assert_reaches(&case.solve(), objective, price * size, seed);
}

#[test]
fn planted_optima_are_found_in_both_senses() {
    (0..SEEDS).for_each(planted_optimum);
}

#[test]
fn statuses_agree_with_the_simplex_method() {
    (0..SEEDS).for_each(any_status);
}

#[test]
fn units_do_not_matter() {
    (0..SEEDS / 4).for_each(other_units);
}

/// The convex sequence nearest to a concave one is its least-squares line. Rows of second differences are nearly
/// dependent, and their duals are huge.
#[test]
fn a_long_convex_regression() {
    const POINTS: usize = 1000;
    let t: Vec<f64> = (0..POINTS).map(|point| point as f64 / (POINTS - 1) as f64 - 0.5).collect();
    let costs: Vec<f64> = t.iter().map(|t| t * t).collect();
    let mut a = TriMat::new((POINTS - 2, POINTS));
    for row in 0..POINTS - 2 {
        (row..).zip([1.0, -2.0, 1.0]).for_each(|(column, entry)| a.add_triplet(row, column, entry));
    }

    let program = LinearProgram::new(&costs, a.to_csc::<usize>(), Bounds::new(0.0, INF));
    let solution = program.bounds(Bounds::default()).quadratic(CsMat::eye(POINTS)).solve().unwrap();
    let mean = costs.iter().sum::<f64>() / POINTS as f64;
    assert_reaches(&solution, -0.5 * POINTS as f64 * mean * mean, 1.0, 0);
}

fn in_a_box(q: &Mat<f64>, maximize: bool) -> l0_core::Result<LpSolution> {
    let (costs, a) = (vec![1.0; q.ncols()], Mat::zeros(0, q.ncols()));
    let program = LinearProgram::new(&costs, &a, Bounds::default()).bounds(Bounds::new(-1.0, 1.0));
    program.quadratic(q).maximize(maximize).solve()
}

#[test]
fn negative_curvature_is_refused_with_its_direction() {
    // Three of forty variables are each too strongly opposed to the other two, though no pair shows it.
    let hidden = Mat::from_fn(40, 40, |row, column| match (row, column) {
        _ if row == column => 1.0,
        (5 | 17 | 30, 5 | 17 | 30) => -0.6,
        _ => 0.001,
    });
    for (q, variables) in [
        (mat![[1.0, 0.0], [0.0, -1e-6]], vec![1]),
        (mat![[0.0, 1.0], [1.0, 0.0]], vec![0, 1]),
        (mat![[1e8, 1.0], [1.0, 0.0]], vec![0, 1]),
        (mat![[1.0, 1.0001], [1.0001, 1.0]], vec![0, 1]),
        (hidden, vec![5, 17, 30]),
    ] {
        for (q, sense) in [(q.clone(), 1.0), (-&q, -1.0)] {
            let Err(Error::NotConvex { direction, curvature, .. }) = in_a_box(&q, sense < 0.0)
            else {
                panic!("{q:?} was accepted");
            };
            let mut d = vec![0.0; q.ncols()];
            direction.iter().for_each(|&(variable, rate)| d[variable] = rate);
            assert!(
                sense * curvature < 0.0 && (dot(&times(&q, &d), &d) / curvature - 1.0).abs() < 1e-9
            );
            assert!(direction.iter().map(|entry| entry.0).eq(variables.iter().copied()));
        }
    }
}

#[test]
fn a_singular_matrix_rounded_to_seven_digits_is_accepted() {
    let random = &mut Random::new(0, 0);
    let root = Mat::from_fn(4, 30, |_, _| random.normal());
    let exact = root.transpose() * &root;
    let rounded = Mat::from_fn(30, 30, |i, j| format!("{:.6e}", exact[(i, j)]).parse().unwrap());
    let expected = in_a_box(&exact, false).unwrap().objective();
    assert_reaches(&in_a_box(&rounded, false).unwrap(), expected, 1.0, 0);
}

#[test]
fn a_bad_matrix_or_method_is_an_error() {
    let triangle = in_a_box(&mat![[2.0, 1.0], [0.0, 2.0]], false);
    assert!(matches!(triangle, Err(Error::InvalidEntry { row: 0, column: 1, .. })));
    assert!(
        in_a_box(&mat![[f64::NAN]], false).is_err() && in_a_box(&mat![[1.0, 0.0]], false).is_err()
    );

    let case = Case::planted(1, 5).0;
    assert!(case.linear().quadratic(&case.q).method(LpMethod::Simplex).solve().is_err());
    assert!(case.linear().quadratic(&case.q).warm().is_err());
}
