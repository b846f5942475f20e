//! Linear programs: every answer is checked by its own optimality conditions or certificate.

use std::time::Duration;

use l0_core::faer::{Mat, mat};
use l0_core::kernels::{axpy, dot};
use l0_core::{Bounds, Control, Random, Status, norms};
use l0_lp::{BasisStatus, LinearProgram, LpMethod, LpSolution};
use proptest::prelude::*;

const INF: f64 = f64::INFINITY;
const METHODS: [LpMethod; 2] = [LpMethod::Simplex, LpMethod::Ipm];

#[derive(Clone, Debug)]
struct Case {
    a: Mat<f64>,
    costs: Vec<f64>,
    rows: Vec<(f64, f64)>,
    bounds: Vec<(f64, f64)>,
}

impl Case {
    /// Small whole numbers make ties, dependent rows and degenerate vertices common. With `is_solvable` the limits are
    /// built around a point and the costs around its duals.
    fn random(seed: u64, height: usize, width: usize, density: f64, is_solvable: bool) -> Self {
        let random = &mut Random::new(seed, 0);
        let small = |random: &mut Random| random.below(7) as f64 - 3.0;
        let mut a = Mat::from_fn(height, width, |_, _| {
            if random.uniform() < density { small(random) } else { 0.0 }
        });
        if height > 2 && seed.is_multiple_of(3) {
            (0..width).for_each(|column| a[(0, column)] = a[(1, column)] - 2.0 * a[(2, column)]);
        }
        let around = |level: f64, random: &mut Random| {
            let level = if is_solvable || random.below(6) > 0 { level } else { small(random) };
            let [below, above] = [0; 2].map(|_| [0.0, 0.0, 2.0, INF, INF][random.below(5)]);
            let cost = small(random);
            let is_allowed = !is_solvable || if cost > 0.0 { below == 0.0 } else { above == 0.0 };
            ((level - below, level + above), if is_allowed { cost } else { 0.0 })
        };
        let x: Vec<f64> = (0..width).map(|_| small(random)).collect();
        let mut case = Self { a, costs: Vec::new(), rows: Vec::new(), bounds: Vec::new() };
        let (rows, y): (Vec<_>, Vec<_>) =
            case.times(&x).into_iter().map(|level| around(level, random)).unzip();
        let (bounds, reduced_costs): (Vec<_>, Vec<f64>) =
            x.iter().map(|&value| around(value, random)).unzip();
        case.costs = reduced_costs
            .iter()
            .zip(case.transposed_times(&y))
            .map(|(cost, pull)| cost + pull)
            .collect();
        Self { rows, bounds, ..case }
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        self.a.row_iter().map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum()).collect()
    }

    fn transposed_times(&self, y: &[f64]) -> Vec<f64> {
        (0..self.a.ncols()).map(|column| dot(self.a.col_as_slice(column), y)).collect()
    }

    fn program(&self) -> LinearProgram<'_> {
        LinearProgram::new(&self.costs, &self.a, self.rows.iter().copied().collect())
            .bounds(self.bounds.iter().copied().collect())
    }

    fn with_limits(&self, x: &[f64], rows: Vec<f64>) -> Vec<(f64, (f64, f64))> {
        x.iter().copied().chain(rows).zip(self.bounds.iter().chain(&self.rows).copied()).collect()
    }

    /// The least of `costs·x − yᵀ(Ax − r)` within the limits.
    #[track_caller]
    fn lagrangian(&self, costs: &[f64], y: &[f64]) -> f64 {
        let reduced: Vec<f64> =
            costs.iter().zip(self.transposed_times(y)).map(|(cost, pull)| cost - pull).collect();
        let term = |(cost, (lower, upper)): (f64, (f64, f64))| {
            let term: f64 = cost * if cost > 0.0 { lower } else { upper };
            assert!(
                term.is_finite() || cost.abs() <= 1e-7 * (1.0 + norms::max(y)),
                "a cost of {cost} has no limit"
            );
            if term.is_finite() { term } else { 0.0 }
        };
        self.with_limits(&reduced, y.to_vec()).into_iter().map(term).sum()
    }

    #[track_caller]
    fn check(&self, solution: &LpSolution) {
        let (x, proof) = (solution.x(), &solution.certificate());
        if solution.status() == Status::Infeasible {
            return assert!(
                self.lagrangian(&vec![0.0; self.costs.len()], proof) > 1e-9,
                "{solution:?}"
            );
        }
        assert!(matches!(solution.status(), Status::Optimal | Status::Unbounded), "{solution:?}");
        let slack = 1e-7 * (1.0 + norms::max(x));
        assert!(
            self.with_limits(x, self.times(x))
                .iter()
                .all(|(level, range)| (range.0 - slack..=range.1 + slack).contains(level)),
            "{solution:?}"
        );
        if solution.status() == Status::Unbounded {
            let never_ends = |&(rate, (lower, upper)): &(f64, (f64, f64))| {
                rate.abs() < 1e-8 || if rate > 0.0 { upper == INF } else { lower == -INF }
            };
            return assert!(
                dot(&self.costs, proof) < -1e-9
                    && self.with_limits(proof, self.times(proof)).iter().all(never_ends),
                "{solution:?}"
            );
        }
        let slack = 1e-6 * (1.0 + solution.objective().abs());
        assert!(
            (dot(&self.costs, x) - solution.objective()).abs() <= slack
                && (self.lagrangian(&self.costs, solution.duals()) - solution.objective()).abs()
                    <= slack,
            "{solution:?}"
        );
        let pulls = self.transposed_times(solution.duals());
        assert!((0..x.len()).all(|column| {
            (self.costs[column] - pulls[column] - solution.reduced_costs()[column]).abs()
                <= 1e-9 * (1.0 + norms::max(solution.duals()))
        }));
    }

    /// The statuses name a square, nonsingular basis, and they alone give the point and the signs of the duals.
    #[track_caller]
    fn check_basis(&self, solution: &LpSolution) {
        let (height, width) = self.a.shape();
        let statuses = [solution.column_basis(), solution.row_basis()].concat();
        let prices = solution.reduced_costs().iter().chain(solution.duals());
        let levels = self.with_limits(solution.x(), self.times(solution.x()));
        assert_eq!(statuses.len(), height + width);

        let slack = 1e-8 * (1.0 + norms::max(solution.x()) + norms::max(solution.duals()));
        for ((status, &price), (level, (lower, upper))) in statuses.iter().zip(prices).zip(levels) {
            let is_right = match status {
                BasisStatus::Basic => price.abs() <= slack,
                BasisStatus::AtLower => (level - lower).abs() <= slack && price >= -slack,
                BasisStatus::AtUpper => (level - upper).abs() <= slack && price <= slack,
                _ => level.abs() <= slack && (lower, upper) == (-INF, INF) && price.abs() <= slack,
            };
            assert!(is_right, "{status:?} at {level} with {price}: {solution:?}");
        }

        // Gram–Schmidt leaves something of each column only if they are independent.
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for variable in
            (0..height + width).filter(|&variable| statuses[variable] == BasisStatus::Basic)
        {
            let entry = |row| {
                if variable < width {
                    self.a[(row, variable)]
                } else {
                    f64::from(row + width == variable)
                }
            };
            let mut column: Vec<f64> = (0..height).map(entry).collect();
            directions
                .iter()
                .for_each(|direction| axpy(-dot(direction, &column), direction, &mut column));
            let norm = norms::l2(&column);
            assert!(norm > 1e-8, "{solution:?}");
            directions.push(column.iter().map(|entry| entry / norm).collect());
        }
        assert_eq!(directions.len(), height);
    }

    /// Both methods, with and without presolve, are right and agree.
    #[track_caller]
    fn check_all(&self) -> LpSolution {
        let first = self.program().solve().unwrap();
        for (method, presolve) in
            METHODS.into_iter().flat_map(|method| [(method, true), (method, false)])
        {
            let solution = self.program().method(method).presolve(presolve).solve().unwrap();
            assert_eq!(solution.status(), first.status(), "{method} {presolve}");
            self.check(&solution);
            assert!(
                solution.status() != Status::Optimal
                    || (solution.objective() - first.objective()).abs()
                        <= 1e-6 * (1.0 + first.objective().abs())
            );
            // A wrong presolve would be hidden by the second solve.
            assert!(
                solution.status() != Status::Optimal
                    || method == LpMethod::Ipm
                    || solution.stages().len() <= 2,
                "{solution:?}"
            );
        }
        first
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: proptest::test_runner::RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_small_program(seed: u64, height in 0..9_usize, width in 1..9_usize, density in 0.1..1.0) {
        Case::random(seed, height, width, density, false).check_all();
    }

    #[test]
    fn degenerate_programs_with_an_optimum(seed: u64, height in 1..25_usize, width in 1..30_usize, density in 0.05..0.7) {
        prop_assert_eq!(Case::random(seed, height, width, density, true).check_all().status(), Status::Optimal);
    }

    #[test]
    fn crossover_ends_at_an_optimal_basis(seed: u64, height in 0..20_usize, width in 1..24_usize, density in 0.05..0.7, presolve: bool) {
        let case = Case::random(seed, height, width, density, true);
        let method = [LpMethod::Ipm, LpMethod::Ipm, LpMethod::Simplex][seed as usize % 3];
        let solution = case.program().method(method).presolve(presolve).crossover(true).solve().unwrap();
        case.check(&solution);
        case.check_basis(&solution);
    }

    #[test]
    fn a_warm_start_agrees_with_a_cold_one(seed: u64, height in 1..14_usize, width in 1..14_usize, density in 0.2..1.0) {
        let mut case = Case::random(seed, height, width, density, true);
        let (mut warm, other) = (case.program().warm().unwrap(), Case::random(!seed, height, width, density, true));
        case.check(&warm.solve());
        prop_assert_eq!(warm.solve().iterations(), 0);
        case.costs[0] -= 2.0;
        warm.set_costs(&case.costs).unwrap();
        case.check(&warm.solve());
        (case.bounds[0], case.rows[0]) = (other.bounds[0], other.rows[0]);
        warm.set_bounds(&case.bounds.iter().copied().collect()).unwrap();
        warm.set_rows(&case.rows.iter().copied().collect()).unwrap();
        case.check(&warm.solve());
    }
}

#[test]
fn larger_programs_sparse_dense_and_with_dense_columns() {
    for (seed, height, width, density, full_columns) in [
        (1, 300, 500, 0.015, 0),
        (3, 60, 150, 1.0, 0),
        (2, 250, 40, 0.2, 0),
        (4, 300, 400, 0.008, 4),
    ] {
        let mut case = Case::random(seed, height, width, density, true);
        let mut random = Random::new(seed, 1);
        case.a.resize_with(height, width + full_columns, |_, _| 1.0 + random.uniform());
        case.costs.resize(width + full_columns, -1.0);
        case.bounds.resize(width + full_columns, (-1.0, 1.0));
        assert_eq!(case.check_all().status(), Status::Optimal);
    }
}

#[test]
fn units_do_not_matter() {
    for seed in 0..40 {
        let (case, mut random) = (Case::random(seed, 12, 16, 0.4, true), Random::new(seed, 2));
        let [rows, columns] = [12, 16].map(|count| {
            (0..count).map(|_| 10.0_f64.powf(6.0 * random.uniform() - 3.0)).collect::<Vec<_>>()
        });
        let (price, size) = [(1e-9, 1.0), (1e9, 1e-9), (1.0, 1e9)][seed as usize % 3];
        let scaled = Case {
            a: Mat::from_fn(12, 16, |row, column| {
                rows[row] * case.a[(row, column)] * columns[column]
            }),
            costs: case
                .costs
                .iter()
                .zip(&columns)
                .map(|(cost, factor)| price * cost * factor)
                .collect(),
            rows: case
                .rows
                .iter()
                .zip(&rows)
                .map(|(range, factor)| (size * range.0 * factor, size * range.1 * factor))
                .collect(),
            bounds: case
                .bounds
                .iter()
                .zip(&columns)
                .map(|(range, factor)| (size * range.0 / factor, size * range.1 / factor))
                .collect(),
        };
        let expected = case.program().solve().unwrap().objective();
        for method in METHODS {
            let solution = scaled.program().method(method).solve().unwrap();
            let is_right = (solution.objective() / (price * size) - expected).abs()
                <= 1e-6 * (1.0 + expected.abs());
            assert!(
                solution.status() == Status::Optimal && is_right,
                "seed {seed}, {method}: {solution:?}"
            );
        }
    }
}

#[test]
fn beales_example_does_not_cycle() {
    let a = mat![[0.25, -8.0, -1.0, 9.0], [0.5, -12.0, -0.5, 3.0], [0.0, 0.0, 1.0, 0.0]];
    let case = Case {
        a,
        costs: vec![-0.75, 20.0, -0.5, 6.0],
        rows: vec![(-INF, 0.0), (-INF, 0.0), (-INF, 1.0)],
        bounds: vec![(0.0, INF); 4],
    };
    assert!((case.check_all().objective() + 1.25).abs() < 1e-12);
}

#[test]
fn a_separable_term() {
    // The greatest Σ wⱼ log xⱼ on the simplex is at x = w / Σw.
    let (a, weights) = (mat![[1.0, 1.0, 1.0]], [1.0, 2.0, 5.0]);
    let program = || {
        let term = |column: usize, x: f64| {
            [x.ln(), x.recip(), -x.powi(-2)].map(|part| weights[column] * part)
        };
        LinearProgram::new(&[0.0; 3], &a, Bounds::new(1.0, 1.0)).maximize(true).separable(term)
    };
    let solution = program().solve().unwrap();
    assert!(
        solution.status() == Status::Optimal
            && norms::distance(solution.x(), &[0.125, 0.25, 0.625]) < 1e-7,
        "{solution:?}"
    );
    assert!(
        (solution.duals()[0] - 8.0).abs() < 1e-6
            && program().method(LpMethod::Simplex).solve().is_err()
    );
}

#[test]
fn limits_are_statuses_and_bad_input_is_an_error() {
    let case = Case::random(1, 40, 60, 0.2, true);
    for method in METHODS {
        assert_eq!(
            case.program().method(method).max_iterations(1).solve().unwrap().status(),
            Status::IterationLimit
        );
        let stopped =
            case.program().method(method).control(Control::new().time_limit(Duration::ZERO));
        assert_eq!(stopped.solve().unwrap().status(), Status::TimeLimit);
    }
    assert_eq!(
        case.program().bounds(Bounds::new(1.0, 0.0)).solve().unwrap().status(),
        Status::Infeasible
    );
    let (one, nan, any) = (mat![[1.0]], mat![[f64::NAN]], Bounds::default);
    for program in [
        LinearProgram::new(&[1.0], &nan, any()),
        LinearProgram::new(&[INF], &one, any()),
        LinearProgram::new(&[1.0, 2.0], &one, any()),
        LinearProgram::new(&[], &one, any()),
        LinearProgram::new(&[1.0], &one, Bounds::new(f64::NAN, 1.0)),
        LinearProgram::new(&[1.0], &one, [(0.0, 1.0); 2].into_iter().collect()),
    ] {
        assert!(program.solve().is_err());
    }
}

/// No polynomial of degree 13 is this close to `|t − ½|` at 30 points. In powers of `−t` the program is so ill
/// conditioned that the iterates stall, on it and on its elastic form.
#[test]
fn an_ill_conditioned_program_is_proved_infeasible() {
    const POINTS: usize = 30;
    const TERMS: usize = 14;
    let point = |row: usize| (row % POINTS) as f64 / (POINTS - 1) as f64;
    let side = |row: usize| if row < POINTS { 1.0 } else { -1.0 };

    for tolerance in [1e-3, 1e-4] {
        let least = |row: usize| side(row) * (point(row) - 0.5).abs() - tolerance;
        let case = Case {
            a: Mat::from_fn(2 * POINTS, TERMS, |row, power| {
                side(row) * (-point(row)).powi(power as i32)
            }),
            costs: vec![0.0; TERMS],
            rows: (0..2 * POINTS).map(|row| (least(row), INF)).collect(),
            bounds: vec![(-INF, INF); TERMS],
        };
        let solution = case.program().method(LpMethod::Ipm).solve().unwrap();
        assert_eq!(solution.status(), Status::Infeasible);
        case.check(&solution);
    }
}

#[test]
fn auto_leaves_a_basis_that_fills_in_to_the_interior_point_and_still_ends_at_a_vertex() {
    let case = Case::random(1, 500, 900, 0.03, true);
    let solution = case.program().solve().unwrap();
    case.check(&solution);
    assert!(
        solution.stages().ends_with(&["simplex", "ipm", "crossover"]),
        "{:?}",
        solution.stages()
    );

    let is_inside = |&(level, (lower, upper)): &(f64, (f64, f64))| {
        level != 0.0 && lower + 1e-7 < level && level < upper - 1e-7
    };
    let levels = case.with_limits(solution.x(), case.times(solution.x()));
    assert!(levels.into_iter().filter(is_inside).count() <= 500);
}

#[test]
fn a_changed_bound_takes_few_pivots() {
    let mut case = Case::random(2, 120, 200, 0.04, true);
    let mut warm = case.program().warm().unwrap();
    let (cold, mut pivots) = (warm.solve(), 0);
    for column in 0..20 {
        let (original, value) = (case.bounds[column], cold.x()[column]);
        case.bounds[column].1 = original.0.max(value - 0.1);
        warm.set_bounds(&case.bounds.iter().copied().collect()).unwrap();
        let solution = warm.solve();
        case.check(&solution);
        (case.bounds[column], pivots) = (original, pivots + solution.iterations());
    }
    assert!(
        pivots > 0 && pivots / 20 < cold.iterations() / 5,
        "{pivots} against {}",
        cold.iterations()
    );
}
