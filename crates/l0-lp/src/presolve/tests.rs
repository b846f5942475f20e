//! Each rule alone and all together, judged by the optimality conditions of the restored answer on the whole model.

use std::time::Duration;

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Random, Status};

use super::Presolve;
use super::reducer::Reducer;
use super::schedule::{Rule, Rules};
use super::undo::Step;
use crate::columns::Columns;
use crate::model::{Answer, Model, Range, cheap_end, excess};
use crate::{LinearProgram, LpMethod};

const INF: f64 = f64::INFINITY;

const RULES: [Rule; 13] = [
    Rule::RedundantRow,
    Rule::ForcingRow,
    Rule::SingletonRow,
    Rule::DoubletonEquation,
    Rule::FixedColumn,
    Rule::UnlockedColumn,
    Rule::Slack,
    Rule::ImpliedFreeColumn,
    Rule::DualBounds,
    Rule::ParallelRows,
    Rule::ParallelColumns,
    Rule::ImpliedRow,
    Rule::DependentEquation,
];

fn pick<T: Copy>(choices: &[T], random: &mut Random) -> T {
    choices[random.below(choices.len())]
}

fn small(random: &mut Random) -> f64 {
    random.below(7) as f64 - 3.0
}

fn model(matrix: Columns, costs: Vec<f64>, bounds: Vec<Range>, rows: Vec<Range>) -> Model {
    Model { matrix, costs, bounds, rows }
}

fn sparse(a: &Mat<f64>) -> Columns {
    Columns::from_matrix("a", &a.into()).unwrap()
}

fn dense(matrix: &Columns) -> Mat<f64> {
    let mut a = Mat::zeros(matrix.height(), matrix.width());
    for column in 0..matrix.width() {
        matrix.entries(column).for_each(|(row, value)| a[(row, column)] = value);
    }
    a
}

/// Small whole numbers, with parallel lines and dependent rows.
fn random_matrix(random: &mut Random) -> Mat<f64> {
    let most = pick(&[4, 8, 16], random);
    let (height, width) = (1 + random.below(most), 1 + random.below(most));
    let density = (1.5 + 2.5 * random.uniform()) / height.max(width) as f64;
    let mut a =
        Mat::from_fn(height, width, |_, _| f64::from(random.uniform() < density) * small(random));

    for _ in 0..random.below(4) {
        let factor = pick(&[-2.0, -1.0, 1.0, 3.0], random);
        if random.below(2) == 0 {
            let [to, from] = [0; 2].map(|_| random.below(width));
            (0..height).for_each(|row| a[(row, to)] = factor * a[(row, from)]);
        } else {
            let ([to, from, other], share) =
                ([0; 3].map(|_| random.below(height)), random.below(2) as f64);
            (0..width).for_each(|j| a[(to, j)] = factor * a[(from, j)] + share * a[(other, j)]);
        }
    }
    a
}

/// A degenerate program whose limits are built around a point, and its costs around duals. Unless `is_solvable`, some of
/// both are then spoiled, which often leaves it infeasible or unbounded.
fn random_model(is_solvable: bool, random: &mut Random) -> Model {
    let matrix = sparse(&random_matrix(random));
    let around = |level: f64, gaps: &[Range], random: &mut Random| {
        let is_spoiled = !is_solvable && random.below(6) == 0;
        let level = if is_spoiled { small(random) } else { level };
        let ((below, above), dual) = (pick(gaps, random), small(random));
        let is_allowed = is_spoiled || cheap_end(dual, (below, above)) == 0.0;
        ((level - below, level + above), if is_allowed { dual } else { 0.0 })
    };

    let any = [
        (0.0, 0.0),
        (0.0, INF),
        (0.0, INF),
        (INF, 0.0),
        (1.0, INF),
        (INF, 2.0),
        (0.0, 2.0),
        (1.0, 0.0),
        (3.0, 5.0),
        (INF, INF),
    ];
    let row_gaps = &any[..pick(&[1, 4, 10, 10], random)];
    let column_gaps = &any[random.below(2)..pick(&[5, 9, 10], random)];

    let x: Vec<f64> = (0..matrix.width()).map(|_| small(random)).collect();
    let (rows, y): (Vec<_>, Vec<_>) =
        matrix.times(&x).into_iter().map(|level| around(level, row_gaps, random)).unzip();
    let (bounds, mut costs): (Vec<_>, Vec<_>) =
        x.iter().map(|&value| around(value, column_gaps, random)).unzip();
    for (column, cost) in costs.iter_mut().enumerate() {
        *cost += matrix.dot(column, &y);
    }
    model(matrix, costs, bounds, rows)
}

/// The model in other units: row i is multiplied by `rows[i]`, and column j by `columns[j]`.
fn in_units(whole: &Model, rows: &[f64], columns: &[f64]) -> Model {
    let mut scaled = whole.clone();
    scaled.matrix.scale(rows, columns);
    for ((cost, range), unit) in scaled.costs.iter_mut().zip(&mut scaled.bounds).zip(columns) {
        (*cost, *range) = (*cost * unit, (range.0 / unit, range.1 / unit));
    }
    for (range, unit) in scaled.rows.iter_mut().zip(rows) {
        *range = (range.0 * unit, range.1 * unit);
    }
    scaled
}

fn solve(model: &Model, method: LpMethod) -> Answer {
    if model.costs.is_empty() {
        let is_feasible = model.rows.iter().all(|&range| excess(0.0, range) == 0.0);
        let status = if is_feasible { Status::Optimal } else { Status::Infeasible };
        return Answer { y: vec![0.0; model.rows.len()], ..Answer::empty(status, 0) };
    }
    let a = dense(&model.matrix);
    let solution = LinearProgram::new(&model.costs, &a, model.rows.iter().copied().collect())
        .bounds(model.bounds.iter().copied().collect())
        .method(method)
        .presolve(false)
        .solve()
        .unwrap();
    let (x, y) = (solution.x().to_vec(), solution.duals().to_vec());
    Answer { x, y, ..Answer::empty(solution.status(), 0) }
}

/// Every value is in its range, and every dual or reduced cost is zero unless its value is at the end that it points to.
fn is_optimal(model: &Model, Answer { x, y, .. }: &Answer, tolerance: f64) -> bool {
    let reduced_costs =
        (0..x.len()).map(|column| model.costs[column] - model.matrix.dot(column, y));
    let values = x.iter().copied().chain(model.matrix.times(x));
    let ranges = model.bounds.iter().chain(&model.rows);
    let tolerance = tolerance * (1.0 + dot(&model.costs, x).abs());

    values.zip(ranges).zip(reduced_costs.chain(y.iter().copied())).all(|((value, &range), dual)| {
        let distance = (value - cheap_end(dual, range)).abs().min(1.0);
        value.is_finite() && excess(value, range) <= tolerance && dual.abs() * distance <= tolerance
    })
}

/// Whether the constraints that `x` meets determine it. A bound counts only if it is met exactly.
fn is_vertex(model: &Model, x: &[f64]) -> bool {
    has_full_rank(model, x, |value, (lower, upper), near| {
        (value - lower).abs() <= near || (value - upper).abs() <= near
    })
}

/// A feasible set that holds a line has no vertex.
fn has_vertices(model: &Model, x: &[f64]) -> bool {
    has_full_rank(model, x, |_, range, _| range != (-INF, INF))
}

/// Of the constraints that `is_met` accepts, given a value, its range and how near to an end it must be.
fn has_full_rank(model: &Model, x: &[f64], is_met: fn(f64, Range, f64) -> bool) -> bool {
    let (a, levels, width) = (dense(&model.matrix), model.matrix.times(x), x.len());
    let bounds = (0..width).filter(|&j| is_met(x[j], model.bounds[j], 0.0));
    let rows = (0..levels.len()).filter(|&i| is_met(levels[i], model.rows[i], 1e-9));
    let normals = bounds
        .map(|j| (0..width).map(|other| f64::from(other == j)).collect::<Vec<_>>())
        .chain(rows.map(|i| (0..width).map(|j| a[(i, j)]).collect()));

    // Gram and Schmidt's method gives their rank.
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut normal in normals {
        for unit in &basis {
            axpy(-dot(unit, &normal), unit, &mut normal);
        }
        let length = dot(&normal, &normal).sqrt();
        if length > 1e-8 {
            basis.push(normal.iter().map(|entry| entry / length).collect());
        }
    }
    basis.len() == width
}

/// Says whether presolve removed anything.
fn check(seed: u64, rules: Rules, method: LpMethod, is_scaled: bool) -> bool {
    let random = &mut Random::new(seed, 0);
    let whole = random_model(!seed.is_multiple_of(4), random);
    let [row_units, column_units] = [whole.rows.len(), whole.costs.len()].map(|count| {
        let unit = |_| if is_scaled { 10.0_f64.powf(6.0 * random.uniform() - 3.0) } else { 1.0 };
        (0..count).map(unit).collect::<Vec<_>>()
    });
    let scaled = in_units(&whole, &row_units, &column_units);
    let has_optimum = || solve(&whole, LpMethod::Simplex).status == Status::Optimal;

    let control = Control::default();
    let Some(presolve) = Presolve::with_rules(&scaled, rules, &control) else {
        let gave_up = Reducer::reduce(&scaled, rules, &control).is_err();
        assert!(!(gave_up && has_optimum()), "seed {seed}, {rules:?}: gave up on {whole:?}");
        return false;
    };

    // The reduced model is solved in the first units, so that it is presolve that is tested and not the solver.
    let inverses =
        |units: &[f64], kept: &[usize]| kept.iter().map(|&line| units[line].recip()).collect();
    let rows: Vec<f64> = inverses(&row_units, &presolve.kept_rows);
    let columns: Vec<f64> = inverses(&column_units, &presolve.kept_columns);
    let reduced = in_units(&presolve.reduced(), &rows, &columns);
    let answer = solve(&reduced, method);
    if answer.status != Status::Optimal {
        assert!(!has_optimum(), "seed {seed}, {rules:?}: lost the optimum of {whole:?}");
        return true;
    }
    let has_idle = presolve.history.steps.iter().any(|step| matches!(step, Step::Idle { .. }));
    let is_from_vertex =
        method == LpMethod::Simplex && !is_scaled && !has_idle && is_vertex(&reduced, &answer.x);

    let objective = dot(&reduced.costs, &answer.x) + presolve.constant();
    let convert = |answer: Answer, rows: &[f64], columns: &[f64]| {
        let times =
            |values: &[f64], units: &[f64]| values.iter().zip(units).map(|(a, b)| a * b).collect();
        Answer { x: times(&answer.x, columns), y: times(&answer.y, rows), ..answer }
    };
    let restored =
        convert(presolve.undo(convert(answer, &rows, &columns)), &row_units, &column_units);
    let tolerance = if method == LpMethod::Simplex { 1e-9 } else { 1e-5 };
    if !is_optimal(&whole, &restored, tolerance) {
        // Bounds on the duals prove nothing if there are no feasible duals.
        let is_excused = rules.has(Rule::DualBounds)
            && solve(&whole, LpMethod::Simplex).status == Status::Unbounded;
        assert!(is_excused, "seed {seed}, {rules:?}: {restored:?} for {whole:?}");
        return true;
    }
    let expected = dot(&whole.costs, &restored.x);
    assert!(
        (objective - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "seed {seed}, {rules:?}: the constant"
    );
    assert!(
        !is_from_vertex || !has_vertices(&whole, &restored.x) || is_vertex(&whole, &restored.x),
        "seed {seed}, {rules:?}: no vertex"
    );
    true
}

fn count_reduced(seeds: std::ops::Range<u64>, check: impl Fn(u64) -> bool) -> usize {
    seeds.filter(|&seed| check(seed)).count()
}

#[test]
fn each_rule_alone() {
    for rule in RULES {
        let rules = Rules(1 << rule as u32);
        let reduced =
            count_reduced(0..1000, |seed| check(seed, rules, LpMethod::Simplex, seed % 3 == 0));
        assert!(reduced >= 50, "{rule:?} reduced only {reduced} programs");
    }
}

#[test]
fn all_rules_together_and_in_any_company() {
    for seed in 0..6000 {
        let some = Rules(Random::new(seed, 1).below(1 << RULES.len()) as u32);
        for rules in [Rules::ALL, some] {
            check(seed, rules, LpMethod::Simplex, seed % 3 == 0);
        }
    }
}

#[test]
fn interior_points_are_restored() {
    for seed in (0..3000_u64).filter(|seed| !seed.is_multiple_of(4)) {
        let some = Rules(Random::new(seed, 1).below(1 << RULES.len()) as u32);
        check(seed, if seed % 2 == 0 { Rules::ALL } else { some }, LpMethod::Ipm, seed % 3 == 0);
    }
}

/// A chain `xⱼ₊₁ = xⱼ` or `xⱼ₊₁ ≥ xⱼ` that unravels from its fixed start, under a dense row and beside a dense column.
fn chain(length: usize, link: Range) -> Model {
    let mut matrix = Columns::new(length + 1);
    for column in 0..length {
        let next = (column + 1 < length).then_some((column + 1, -1.0));
        matrix.push([(column, 1.0)].into_iter().chain(next).chain([(length, 1.0 + column as f64)]));
    }
    matrix.push((0..=length).map(|row| (row, 1.0)));

    let mut rows = vec![link; length];
    rows.push((-INF, length as f64));
    model(matrix, vec![-1.0; length + 1], vec![(0.0, INF); length + 1], rows)
}

#[test]
fn dense_lines_cost_linear_work() {
    for link in [(0.0, 0.0), (-INF, 0.0), (0.0, INF), (1e-9, 1e-9)] {
        let work = |length| {
            let (model, control) = (chain(length, link), Control::default());
            Reducer::reduce(&model, Rules::ALL, &control).unwrap().work
        };
        assert!(work(20_000) < 6 * work(5_000), "{link:?}");
    }
}

/// `Σ stencilₖ · xₜ₊ₖ + uₜ = bₜ`, with bounded controls `u` and states `x` that are free except at the two ends.
fn recurrence(stencil: &[f64], random: &mut Random) -> Model {
    const STEPS: usize = 200;

    let states = STEPS + stencil.len() - 1;
    let a = Mat::from_fn(STEPS, states + STEPS, |row, column| match column.checked_sub(states) {
        Some(control) => f64::from(control == row),
        None => stencil.get(column.wrapping_sub(row)).copied().unwrap_or(0.0),
    });
    let is_free = |column: usize| 0 < column && column + 1 < states;
    let bounds =
        (0..a.ncols()).map(|column| if is_free(column) { (-INF, INF) } else { (-2.0, 2.0) });
    let costs = (0..a.ncols()).map(|_| random.normal()).collect();
    let rows = (0..STEPS).map(|_| random.uniform()).map(|level| (level, level)).collect();
    model(sparse(&a), costs, bounds.collect(), rows)
}

#[test]
fn long_chains_of_substitutions_stay_accurate() {
    for stencil in
        [&[-0.5, 1.0][..], &[-0.9, 1.0], &[-1.5, 1.0], &[1.0, -2.0, 1.0], &[1.0, -2.5, 1.0]]
    {
        let whole = recurrence(stencil, &mut Random::new(0, 0));
        let presolve = Presolve::new(&whole, &Control::default()).unwrap();
        assert!(presolve.kept_rows.len() < whole.rows.len() / 2);

        let restored = presolve.undo(solve(&presolve.reduced(), LpMethod::Simplex));
        assert_eq!(restored.status, Status::Optimal, "{stencil:?}");
        assert!(is_optimal(&whole, &restored, 1e-8), "{stencil:?}");
    }
}

#[test]
fn extreme_numbers_leave_a_proper_model() {
    for seed in 0..3000 {
        let random = &mut Random::new(seed, 2);
        let whole = random_model(true, random);
        let mut wild = |value: f64| value * pick(&[1.0, 1.0, 1.0, 1e-300, 1e-90, 1e90], random);
        let a = dense(&whole.matrix);
        let a = Mat::from_fn(a.nrows(), a.ncols(), |row, column| wild(a[(row, column)]));
        let costs = whole.costs.iter().map(|&cost| wild(cost)).collect();

        let whole = model(sparse(&a), costs, whole.bounds, whole.rows);
        if let Some(presolve) = Presolve::new(&whole, &Control::default()) {
            let answer = solve(&presolve.reduced(), LpMethod::Simplex);
            if answer.status == Status::Optimal {
                assert_eq!(presolve.undo(answer).x.len(), whole.costs.len());
            }
        }
    }
}

#[test]
fn the_deadline_stops_it() {
    let (model, control) = (chain(100, (0.0, 0.0)), Control::new());
    assert!(Presolve::new(&model, &control.start()).is_some());
    assert!(Presolve::new(&model, &control.time_limit(Duration::ZERO).start()).is_none());
}
