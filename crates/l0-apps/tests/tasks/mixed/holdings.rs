//! Models with on/off variables, against enumeration and against `Portfolio`.

use l0_apps::VariableKind::{Binary, Continuous};
use l0_apps::faer::Mat;
use l0_apps::{
    Effort, Expression, Market, Model, ModelMethod, ModelSolver, Portfolio, Status, Variable,
};
use l0_core::operator::Covariance;
use l0_core::{Control, Random};
use l0_search::{AssetTerms, HoldingProblem, ProofLimits};

use super::enumeration::{fault, optimum};
use super::seeds;

const INFINITY: f64 = f64::INFINITY;

/// A change to a small portfolio.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Feature {
    Costs,
    Singular,
    NoRisk,
    FixedCosts,
    NoBudget,
    Inequality,
    Offsets,
    LeastCount,
    GroupCount,
    Implication,
    Knapsack,
    Required,
    HugeRanges,
    AroundZero,
    TwoRanges,
    Alternatives,
    Indicator,
    OutOfReach,
}
use Feature::*;

const FEATURES: [Feature; 18] = [
    Costs,
    Singular,
    NoRisk,
    FixedCosts,
    NoBudget,
    Inequality,
    Offsets,
    LeastCount,
    GroupCount,
    Implication,
    Knapsack,
    Required,
    HugeRanges,
    AroundZero,
    TwoRanges,
    Alternatives,
    Indicator,
    OutOfReach,
];

/// Each feature alone and each pair, with a seed for each.
fn cases() -> impl Iterator<Item = ([Feature; 2], u64)> {
    let pairs = (0..FEATURES.len()).flat_map(|a| (0..=a).map(move |b| [FEATURES[a], FEATURES[b]]));
    pairs.cycle().zip(seeds(171))
}

fn random_problem(features: [Feature; 2], random: &mut Random) -> HoldingProblem {
    let has = |feature| features.contains(&feature);
    let size = if has(TwoRanges) || has(Alternatives) { 4 } else { 6 };
    let is_riskless = |own: usize| has(NoRisk) || (has(Indicator) && own == 1);
    let factor = Mat::from_fn(if has(Singular) { 2 } else { 12 }, size, |_, own| {
        if is_riskless(own) { 0.0 } else { 0.3 * random.normal() }
    });

    let mut problem = HoldingProblem::new(Covariance::from_factor(factor), Vec::new());
    problem.is_required = (0..size).map(|own| has(Required) && own % 3 == 0).collect();
    problem.k = 3 + random.below(2);
    problem.constant = if has(Costs) { random.normal() } else { 0.0 };
    for underlying in 0..size {
        for alternative in 0..if has(Alternatives) && underlying % 2 == 0 { 2 } else { 1 } {
            let high = if has(HugeRanges) && !has(NoRisk) && !has(Singular) {
                1e7
            } else {
                0.4 + 0.4 * random.uniform()
            };
            let long = if has(AroundZero) { (-high, high) } else { (0.2 * random.uniform(), high) };
            let short = (-high, -0.05);
            problem.sizes.push(match underlying {
                1 if has(Indicator) => [(0.0, 0.0); 2],
                _ if alternative == 1 => [short; 2],
                1 | 3 if has(TwoRanges) && !has(AroundZero) => [long, short],
                _ => [long; 2],
            });

            let has_costs = has(Costs) || has(NoRisk) || has(NoBudget) || has(Alternatives);
            let cost = if has_costs { 0.4 * random.normal() } else { 0.0 };
            let fixed_cost =
                if has(FixedCosts) || has(Indicator) { 0.05 * random.normal() } else { 0.0 };
            problem.terms.push(AssetTerms {
                underlying,
                cost,
                fixed_cost,
                ..AssetTerms::default()
            });
        }
    }
    add_rows(&mut problem, features, random);
    problem
}

fn add_rows(problem: &mut HoldingProblem, features: [Feature; 2], random: &mut Random) {
    let (has, assets) = (|feature| features.contains(&feature), problem.assets());
    if !has(NoBudget) {
        problem.rows.push(vec![1.0; assets]);
        problem.limits.push((1.0, 1.0));
    }
    if has(Inequality) || has(Offsets) || has(OutOfReach) {
        for terms in problem.terms.iter_mut().filter(|_| has(Offsets)) {
            terms.offsets.push((problem.rows.len(), 0.2 * random.normal()));
        }
        problem.rows.push((0..assets).map(|_| 2.0 * random.uniform() - 1.0).collect());
        problem.limits.push((if has(OutOfReach) { 0.6 } else { 0.1 }, INFINITY));
    }

    let mut count = |entries: Vec<(usize, f64)>, limits| {
        for (asset, entry) in entries {
            problem.terms[asset].counts.push((problem.count_limits.len(), entry));
        }
        problem.count_limits.push(limits);
    };
    if has(LeastCount) {
        count((0..assets).map(|asset| (asset, 1.0)).collect(), (3.0, INFINITY));
    }
    if has(GroupCount) {
        count(vec![(0, 1.0), (2, 1.0)], (-INFINITY, 1.0));
        count(vec![(1, 1.0), (2, 1.0), (3, 1.0)], (1.0, 2.0));
    }
    if has(Implication) || has(Indicator) {
        count(vec![(1, -1.0), (2, 1.0)], (-INFINITY, 0.0));
        count(vec![(1, -1.0), (3, 1.0)], (-INFINITY, 0.0));
    }
    if has(Knapsack) {
        count(
            (0..assets).map(|asset| (asset, 1.0 + 4.0 * random.uniform())).collect(),
            (-INFINITY, 8.0),
        );
    }
}

/// The problem with a weight and a binary for each range. `unit` gives those of the objective, each weight and each row.
fn as_model(problem: &HoldingProblem, unit: &mut dyn FnMut() -> f64) -> (Model, f64) {
    let (mut model, size, scale) = (Model::new(), problem.covariance.size(), unit());
    let mut objective = Expression::default();
    let mut rows = vec![Expression::default(); problem.limits.len()];
    let mut counts = vec![Expression::default(); problem.count_limits.len()];
    let (mut choices, mut all) = (vec![Expression::default(); size], Expression::default());
    let row_units: Vec<f64> = rows.iter().map(|_| unit()).collect();

    let mut weights: Vec<(Variable, usize, f64)> = Vec::new();
    for (asset, terms) in problem.terms.iter().enumerate() {
        let (mut ranges, own) = (problem.sizes[asset].to_vec(), unit());
        ranges.dedup();
        for (low, high) in ranges {
            let name = weights.len();
            let x = model.add_variable(format!("x{name}"), Continuous, ..);
            let z = model.add_variable(format!("z{name}"), Binary, ..);
            model.add_row(format!("low{name}"), x - low / own * z, 0.0..);
            model.add_row(format!("high{name}"), x - high / own * z, ..=0.0);
            weights.push((x, terms.underlying, own));

            objective.add_term(x, scale * terms.cost * own);
            objective.add_term(z, scale * terms.fixed_cost);
            for (row, entries) in problem.rows.iter().enumerate() {
                rows[row].add_term(x, row_units[row] * entries[asset] * own);
            }
            terms
                .offsets
                .iter()
                .for_each(|&(row, offset)| rows[row].add_term(z, row_units[row] * offset));
            terms.counts.iter().for_each(|&(count, entry)| counts[count].add_term(z, entry));
            choices[terms.underlying].add_term(z, 1.0);
            all.add_term(z, 1.0);
        }
    }

    for &(x, first, x_unit) in &weights {
        for &(y, second, y_unit) in &weights {
            let entry = problem.covariance.block(&[first], &[second])[(0, 0)];
            objective.add_product(x, y, 0.5 * scale * entry * x_unit * y_unit);
        }
    }
    model.minimize(objective);
    model.set_constant(scale * problem.constant);

    let limits =
        problem.limits.iter().zip(row_units).map(|(&(low, high), unit)| (low * unit, high * unit));
    let of_choices = problem.is_required.iter().map(|&is_required| (f64::from(is_required), 1.0));
    let limits = limits
        .chain(problem.count_limits.iter().copied())
        .chain(of_choices)
        .chain([(0.0, problem.k as f64)]);
    for (index, (row, (low, high))) in
        [rows, counts, choices, vec![all]].concat().into_iter().zip(limits).enumerate()
    {
        model.add_row(format!("row{index}"), row, low..=high);
    }
    (model, scale)
}

#[test]
fn every_feature_and_pair_equals_enumeration() {
    let (control, mut faults) = (Control::new(), Vec::new());
    let (mut feasible, mut infeasible, mut missed) = (0, 0, 0);

    for (features, seed) in cases() {
        let mut random = Random::new(seed, 0);
        let problem = random_problem(features, &mut random);
        let Some(best) = optimum(&as_model(&problem, &mut || 1.0).0) else { continue };
        let tolerance = 2e-6 * best.abs().max(1.0);
        let mut check = |holds: bool, what| {
            faults.extend((!holds).then(|| format!("{features:?} {seed}: {what}")))
        };

        // The engine itself, with a proof that starts from nothing.
        let found = problem.search(&[], Effort::Fast, 4, &control);
        let proof =
            problem.prove(None, ProofLimits { gap: 1e-7, nodes: 100_000 }, &mut |_| None, &control);
        if best.is_finite() {
            feasible += 1;
            missed +=
                usize::from(found.as_ref().is_none_or(|basket| basket.cost > best + tolerance));
            for basket in found.iter().chain(&proof.best) {
                check(
                    problem.accept(&basket.holdings).is_some() && basket.cost >= best - tolerance,
                    "infeasible point",
                );
                check(!problem.is_proved(basket) || basket.cost <= best + tolerance, "false claim");
            }
            check(
                proof.best.is_some_and(|basket| basket.cost <= best + tolerance),
                "wrong objective",
            );
            check(proof.bound <= best + 0.05 * tolerance, "bound beyond the optimum");
            check(proof.bound >= best - tolerance, "not proved");
        } else {
            infeasible += 1;
            check(found.is_none() && proof.bound == INFINITY, "not proved infeasible");
        }

        // The same as a model, in units of any size.
        let (model, unit) = as_model(&problem, &mut || 10.0_f64.powf(8.0 * random.uniform() - 4.0));
        let solution = ModelSolver::new(&model)
            .certify(true)
            .max_nodes(100_000)
            .presolve(seed % 4 > 0)
            .solve()
            .unwrap_or_else(|error| panic!("{features:?} {seed}: {error}"));
        if let Some(fault) = fault(&model, &solution, best, unit) {
            check(false, fault);
        }
    }

    assert!(faults.is_empty(), "{faults:#?}");
    assert!(
        infeasible > 0 && 10 * missed < feasible,
        "{infeasible} infeasible, and {missed} of {feasible} missed"
    );
}

/// The ways to write that an asset is held.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Spelling {
    LongOnly,
    BuyIn,
    BigM,
    TwoBinaries,
    TwoWeights,
}

fn portfolio_model(covariance: &Mat<f64>, k: usize, spelling: Spelling) -> Model {
    let (mut model, mut weights) = (Model::new(), Vec::new());
    let (mut budget, mut count, mut risk) = <(Expression, Expression, Expression)>::default();
    for asset in 0..covariance.nrows() {
        let x = model.add_variable(format!("x{asset}"), Continuous, ..);
        let long = model.add_variable(format!("long{asset}"), Binary, ..);
        let mut rows = match spelling {
            Spelling::LongOnly => vec![-1.0 * x + 0.0 * long, x - 1e6 * long],
            Spelling::BuyIn => vec![0.05 * long - x, x - long],
            Spelling::BigM => vec![-1e6 * long - x, x - 1e6 * long],
            _ => Vec::new(),
        };
        if rows.is_empty() {
            let short = model.add_variable(format!("short{asset}"), Binary, ..);
            model.add_row(format!("side{asset}"), long + short, ..=1.0);
            count.add_term(short, 1.0);
            rows = if spelling == Spelling::TwoBinaries {
                vec![0.05 * long - short - x, x - long + 0.05 * short]
            } else {
                let [up, down] = ["up", "down"]
                    .map(|name| model.add_variable(format!("{name}{asset}"), Continuous, 0.0..));
                model.add_row(format!("net{asset}"), x - up + down, 0.0..=0.0);
                vec![0.05 * long - up, up - long, 0.05 * short - down, down - short]
            };
        }
        for (index, row) in rows.into_iter().enumerate() {
            model.add_row(format!("size{asset}_{index}"), row, ..=0.0);
        }

        budget.add_term(x, 1.0);
        count.add_term(long, 1.0);
        weights.push(x);
        for (other, &y) in weights.iter().enumerate() {
            risk.add_product(
                x,
                y,
                if other == asset { 0.5 } else { 1.0 } * covariance[(asset, other)],
            );
        }
    }
    model.add_row("budget", budget, 1.0..=1.0);
    model.add_row("count", count, ..=k as f64);
    model.minimize(risk);
    model
}

#[test]
fn a_portfolio_in_any_spelling_has_the_objective_of_the_task() {
    let (assets, k, mut random) = (24, 5, Random::new(0, 0));
    let common: Vec<f64> = (0..60).map(|_| random.normal()).collect();
    let factor = Mat::from_fn(60, assets, |row, asset| {
        0.002 * (common[row] * (0.5 + 0.1 * asset as f64) + random.normal())
    });
    let covariance = factor.transpose() * &factor;
    let market = Market::from_moments(&vec![0.0; assets], covariance.as_ref()).unwrap();

    for spelling in [
        Spelling::LongOnly,
        Spelling::BuyIn,
        Spelling::BigM,
        Spelling::TwoBinaries,
        Spelling::TwoWeights,
    ] {
        let task = Portfolio::new(&market).at_most(k).certify(true);
        let task = match spelling {
            Spelling::LongOnly => task,
            Spelling::BuyIn => task.long(0.05..=1.0),
            Spelling::BigM => task.long(0.0..=100.0).short(0.0..=100.0),
            _ => task.long(0.05..=1.0).short(0.05..=1.0),
        };
        let expected = task.solve().unwrap().objective();

        let model = portfolio_model(&covariance, k, spelling);
        for certify in [false, true] {
            let solution = ModelSolver::new(&model).certify(certify).solve().unwrap();
            assert!((solution.objective() / expected - 1.0).abs() < 2e-6, "{spelling:?}");
            assert!(solution.stages().contains(&"swap"), "{spelling:?}");
            assert!(!certify || solution.status() == Status::Optimal, "{spelling:?}");
        }

        // ALPA takes only the plain form, so this also shows that the form was recognized.
        let named = ModelSolver::new(&model).method(ModelMethod::Alpa).solve().unwrap();
        assert!((0.999..2.0).contains(&(named.objective() / expected)), "{spelling:?}");
        assert!(ModelSolver::new(&model).method(ModelMethod::MpecEpm).solve().is_err());
    }
}
