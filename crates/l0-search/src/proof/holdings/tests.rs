//! The optimized splits against enumeration, on small markets that an ordinary proof would finish without them.

use std::sync::Arc;

use l0_core::Random;
use l0_core::faer::Mat;
use l0_core::kernels::dot;
use l0_core::operator::Covariance;

use super::copositive::anchors;
use super::forecast::Forecast;
use super::pieces::Choices;
use super::relaxation::Relaxation;
use super::split::Split;
use super::splitting::Splitter;
use super::*;
use crate::AssetTerms;

const UNDERLYINGS: usize = 11;
const SEEDS: u64 = 60;

/// A market with fewer periods than assets, unless the seed is a multiple of 7. By the seed it also has linear costs, a count,
/// a further row, an asset with no risk, assets of the other sign or of both, and alternatives that sell a present holding.
fn market(seed: u64) -> HoldingProblem {
    let mut random = Random::new(seed, 0);
    let has = |feature: u64| seed % feature == feature - 1;
    let periods = if seed.is_multiple_of(7) { 14 } else { 8 };
    let factor = Mat::from_fn(periods, UNDERLYINGS, |period, own| {
        let sign = if has(4) && own == 1 { -1.0 } else { 1.0 };
        let entry = 0.3 * random.normal() + if period == 0 { 0.6 } else { 0.0 };
        if has(10) && own == 2 { 0.0 } else { sign * entry }
    });

    let mut problem = HoldingProblem::new(Covariance::from_factor(factor), Vec::new());
    (problem.k, problem.is_required) = (3, vec![false; UNDERLYINGS]);
    problem.is_required[3] = has(6);
    (problem.rows, problem.limits) = (vec![Vec::new(); 2], vec![(1.0, 1.0), (0.3, f64::INFINITY)]);
    problem.count_limits = vec![(1.0, if has(5) { 1.0 } else { 3.0 })];

    for underlying in 0..UNDERLYINGS {
        let (sign, ranges) = match underlying {
            1 if has(4) => (-1.0, vec![(-1.0, -0.05)]),
            2 if has(10) => (1.0, vec![(0.0, 0.2)]),
            4 if has(9) => (1.0, vec![(-5.0, 5.0)]),
            5..9 if has(3) => (1.0, vec![(0.05, 1.0), (-0.2, -0.02)]),
            _ => (1.0, vec![(0.1 * (seed % 2) as f64, 1.0)]),
        };
        let (mean, cost) = (random.uniform(), if has(2) { 0.05 * random.normal() } else { 0.0 });
        for range in ranges {
            let counts = if underlying < 6 { vec![(0, 1.0)] } else { Vec::new() };
            problem.terms.push(AssetTerms { underlying, cost, counts, ..AssetTerms::default() });
            problem.sizes.push([range; 2]);
            problem.rows[0].push(sign);
            problem.rows[1].push(sign * mean);
        }
    }
    problem
}

/// The best point on any choice of up to k assets.
fn enumerate(problem: &HoldingProof<'_>, control: &Control) -> SupportFit {
    let source = problem.source;
    let mut visit = Visit::new(placeholder(f64::INFINITY, 1e9, 0.0), 0.0, 0.0, control);
    for mask in (1..1_u32 << source.assets()).filter(|mask| mask.count_ones() as usize <= source.k)
    {
        let assets: Vec<usize> = (0..source.assets()).filter(|own| mask >> own & 1 == 1).collect();
        let held: Vec<usize> = assets.iter().map(|&asset| source.underlying(asset)).collect();
        if held.is_sorted_by(|a, b| a < b)
            && problem.structure.kept.iter().all(|own| held.contains(own))
        {
            let ranges = assets.iter().map(|&asset| source.hull(asset)).collect();
            assert!(problem.solve_within(&assets, ranges, &mut visit));
        }
    }
    visit.incumbent
}

#[test]
fn a_tree_of_optimized_splits_finds_the_optimum_and_never_bounds_above_it() {
    let control = &Control::new();
    for seed in 0..SEEDS {
        let source = market(seed);
        let problem = &HoldingProof::new(&source, control);
        let optimum = enumerate(problem, control).value;

        // A cutoff just above the optimum makes fixing as bold as it can be, and yet the optimum must survive.
        for cutoff in [optimum + 1e-4, f64::INFINITY] {
            for nodes in [2, 3, 4, 8, u64::MAX] {
                let limits = ProofLimits { gap: 1e-7, nodes };
                let plan = Plan { subset: 0.0, perspective: 1.0 };
                let best = placeholder(cutoff, problem.structure.ceiling, limits.gap);
                let start = Proof { best, bound: source.floor(), nodes: 0, stop: None };
                let attempt = Attempt { problem, plan, limits, control };
                let proof = attempt.run(start, Splits::Optimized, f64::INFINITY, &mut |_| None);

                assert!(proof.bound <= optimum + 1e-10, "{seed}: {} > {optimum}", proof.bound);
                assert!(nodes < u64::MAX || proof.best.value - proof.bound < 1e-7, "{seed}");
            }
        }
    }
}

#[test]
fn a_split_is_convex_and_below_the_risk_and_mostly_has_a_diagonal_though_the_market_is_singular() {
    let (control, all) = (&Control::new(), (0..UNDERLYINGS).collect::<Vec<_>>());
    let (mut lowered, mut shifted) = (0, 0);
    for seed in 0..SEEDS {
        let source = market(seed);
        let problem = &HoldingProof::new(&source, control);
        let visit = &mut Visit::new(enumerate(problem, control), 0.0, 0.0, control);
        let root = PieceBound::new(problem, Splits::Optimized).root(source.floor());
        let choices = Choices::new(&problem.pieces, &root, source.k - root.included.len());

        let cheap = Arc::new(Split::cheap(problem, &choices, visit).unwrap());
        let mut relaxation =
            Relaxation::new(problem, &choices, cheap, &Inheritance::default(), root.bound, visit);
        relaxation.solve(visit);

        // A tree would keep the split only if it raised the bound, but it must be true in any case.
        let splitter = Splitter::new(&relaxation, &choices);
        let Some(anchors) = anchors(&relaxation, &choices, &splitter.risky) else { continue };
        let forecast = Forecast::new(&relaxation, &choices, None, visit);
        let Some(split) = splitter.by_copositive(&relaxation.split, &anchors, &forecast, visit)
        else {
            continue;
        };
        lowered += u64::from(split.diagonal.iter().sum::<f64>() > 0.5);
        shifted += u64::from(split.constant() != 0.0);

        let eigenvalues = split
            .hessian(problem, &all, visit)
            .self_adjoint_eigenvalues(l0_core::faer::Side::Lower);
        assert!(eigenvalues.unwrap()[0] > -1e-12, "{seed}");

        // Most values are at an end of their hull, where the split has the least to spare.
        let mut random = Random::new(seed, 1);
        for _ in 0..200 {
            let value = |&own: &usize| {
                let (low, high) = problem.structure.hull(own);
                let ends = if source.is_required[own] {
                    [low, high]
                } else {
                    [low.min(0.0), high.max(0.0)]
                };
                let is_mirrored = high < 0.0;
                ends[usize::from((random.below(6) == 0) != is_mirrored)]
            };
            let values: Vec<f64> = all.iter().map(value).collect();
            let point: Vec<(usize, f64)> = values.iter().copied().enumerate().collect();

            let gradient = split.gradient(problem, &point, visit);
            let term = |&(own, value): &(usize, f64)| {
                value * (split.slope(own) + 0.5 * (gradient[own] + split.diagonal[own] * value))
            };
            let minorant = split.constant() + point.iter().map(term).sum::<f64>();
            let risk = 0.5 * dot(&values, &problem.risk_gradient(&point, visit));
            assert!(minorant <= risk + 1e-12, "{seed}: {minorant} > {risk}");
        }
    }
    assert!(2 * lowered > SEEDS && 6 * shifted > SEEDS, "{lowered} and {shifted}");
}
