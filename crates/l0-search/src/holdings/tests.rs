//! The tableau, the trials and the prices against recomputation from scratch, along random series of moves.

use l0_core::faer::Mat;
use l0_core::faer::linalg::solvers::DenseSolveCore;
use l0_core::operator::Covariance;
use l0_core::{Control, Random, Status};

use super::fees::Fees;
use super::neighbourhood::Neighbourhood;
use super::pricing::Departure;
use super::problem::{Holding, HoldingProblem, activity};
use super::tableau::{Tableau, Weighted};
use super::tabu::LARGEST_ROUNDING_ERROR;
use super::tabu_list::TabuList;
use super::trial::{Move, Trial};
use super::working_set::{DELTA, WorkingSet};

const ASSETS: usize = 14;
const SEEDS: u64 = 12;
const MOVES: usize = 80;

/// A budget, a constraint with two limits and one with a single limit. Odd seeds allow short holdings. Every third seed
/// has no least size, so that holdings also leave of themselves.
fn random_problem(seed: u64, random: &mut Random) -> HoldingProblem {
    let factor = Mat::from_fn(40, ASSETS, |_, _| random.normal() / 6.0);
    // Neighbours have opposite coefficients, so that equal weights on whole pairs are feasible.
    let mut random_row = || {
        let coefficients: Vec<f64> = (0..ASSETS / 2).map(|_| random.uniform()).collect();
        coefficients.iter().flat_map(|&coefficient| [coefficient, -coefficient]).collect()
    };
    let long = (if seed.is_multiple_of(3) { 0.0 } else { 0.08 }, 0.3);
    let second = if seed % 2 == 1 { (-0.2, -0.03) } else { long };
    HoldingProblem {
        rows: vec![vec![1.0; ASSETS], random_row(), random_row()],
        limits: vec![(1.0, 1.0), (-0.05, 0.05), (-0.02, f64::INFINITY)],
        penalty: 0.01,
        ..HoldingProblem::new(Covariance::from_factor(factor), vec![[long, second]; ASSETS])
    }
}

/// The weight of an asset that enters is the one that pricing gives.
fn random_move(tableau: &Tableau<'_>, random: &mut Random) -> Option<Move> {
    let slot = tableau.holding_slots().start + random.below(tableau.count());
    let column = tableau.set.constraints() + random.below(ASSETS);
    let arrival = |departure: Departure| {
        let is_held = tableau.holdings().any(|holding| holding.column == column);
        let weight = departure.arrival_weight(tableau, column);
        (!is_held && weight != 0.0).then_some(Weighted { column, weight })
    };

    match random.below(6) {
        0 | 1 => arrival(Departure::NONE).map(Move::Add),
        2 | 3 => {
            let entering = arrival(Departure::new(tableau, slot, 0.0))?;
            Some(Move::Swap { leaving: slot, entering })
        }
        4 => Some(Move::Drop(slot)),
        _ => {
            let variable = tableau.variables[slot];
            let range = tableau.set.other_range(variable.column, variable.range)?;
            Some(Move::Flip { slot, range })
        }
    }
}

/// The holdings after a move, with weights that only name their ranges.
fn holdings_after(tableau: &Tableau<'_>, change: Move) -> Vec<Holding> {
    let set = tableau.set;
    let holding = |Weighted { column, weight }| Holding { asset: set.asset(column), weight };
    let mut holdings: Vec<Holding> = tableau.holdings().map(holding).collect();
    match change {
        Move::Add(entering) => holdings.push(holding(entering)),
        Move::Drop(slot) => _ = holdings.remove(slot - set.constraints()),
        Move::Swap { leaving, entering } => {
            holdings[leaving - set.constraints()] = holding(entering)
        }
        Move::Flip { slot, range } => {
            holdings[slot - set.constraints()].weight = 0.5 * (range.0 + range.1);
        }
    }
    holdings
}

/// A random move that has been evaluated.
struct Tried<'a> {
    before: &'a Tableau<'a>,
    change: Move,
    steps: usize,
    objective: f64,
    /// The objective of the exact solve on the holdings after the move.
    exact: Result<f64, Status>,
    /// Whether the tableau's own estimate of its rounding error stays small if the move is made. A pivot on δ, which
    /// is needed when too few weights are free to meet the constraints, costs at least half of the digits.
    is_accurate: bool,
}

/// Calls `check` with each of many random moves. Those that keep the tableau feasible and accurate are made, so that
/// it is the product of a long series of updates, and is never built anew.
fn walk(mut check: impl FnMut(Tried<'_>)) {
    let mut made = 0;
    for seed in 0..SEEDS {
        let mut random = Random::new(seed, 0);
        let problem = random_problem(seed, &mut random);
        let set = WorkingSet::new(&problem, (0..ASSETS).rev().collect(), ASSETS);
        let start =
            (0..8).map(|place| Weighted { column: set.constraints() + place, weight: 0.125 });
        let mut trial = Trial::default();
        let mut tableau = trial.solve(&set, start, &Control::new());

        for _ in 0..MOVES {
            let Some(change) = random_move(&tableau, &mut random) else { continue };
            let objective = trial.evaluate(&tableau, change);
            let mut after = tableau.clone();
            trial.commit(&mut after);

            let is_accurate = after.rounding_error <= LARGEST_ROUNDING_ERROR;
            let refitted = problem.refit(&holdings_after(&tableau, change), &Control::new());
            let exact = refitted.map(|basket| basket.cost);
            let steps = trial.steps.len();
            check(Tried { before: &tableau, change, steps, objective, exact, is_accurate });

            if is_accurate && exact.is_ok() {
                assert_close(after.objective(), objective, 1e-12);
                tableau = after;
                made += 1;
            }
        }
    }
    assert!(made > 200, "{made}");
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!((found - expected).abs() <= allowed, "{found} is not {expected}");
}

/// The KKT matrix `K` with the columns `S` swept and the columns `N` not, from an explicit inverse:
/// `[−K_SS⁻¹, K_SS⁻¹ K_SN; K_NS K_SS⁻¹, K_NN − K_NS K_SS⁻¹ K_SN]`.
fn swept_from_scratch(set: &WorkingSet<'_>, swept: &[usize]) -> Mat<f64> {
    let (count, width) = (swept.len(), set.width());
    let block = Mat::from_fn(count, count, |row, column| set.column(swept[column])[swept[row]]);
    let rows = Mat::from_fn(count, width, |row, column| set.column(column)[swept[row]]);
    let inverse = block.full_piv_lu().inverse();
    let solved = &inverse * &rows;
    let correction = rows.transpose() * &solved;

    let place = |column: usize| swept.iter().position(|&other| other == column);
    Mat::from_fn(width, width, |row, column| match (place(row), place(column)) {
        (Some(row), Some(column)) => -inverse[(row, column)],
        (Some(row), None) => solved[(row, column)],
        (None, Some(column)) => solved[(column, row)],
        (None, None) => set.column(column)[row] - correction[(row, column)],
    })
}

#[test]
fn the_tableau_is_the_swept_kkt_matrix() {
    walk(|Tried { before: tableau, .. }| {
        let swept = tableau.variables.iter().filter(|variable| variable.is_swept());
        let swept: Vec<usize> = swept.map(|variable| variable.column).collect();
        let expected = swept_from_scratch(tableau.set, &swept);

        for column in 0..tableau.width() {
            let mut output = 0.0;
            for (slot, variable) in tableau.variables.iter().enumerate() {
                let entry = expected[(variable.column, column)];
                assert_close(tableau.row(slot)[column], entry, 1e-6);
                output += entry * variable.input;
            }
            assert_close(tableau.outputs[column], output, 1e-6);
            assert_close(tableau.diagonal[column], expected[(column, column)], 1e-6);
        }
    });
}

#[test]
fn a_trial_finds_the_objective_of_the_exact_solve() {
    let mut with_pivots = 0;
    let mut infeasible = 0;
    let mut ill_conditioned = 0;

    walk(|Tried { steps, objective, exact, is_accurate, .. }| match exact {
        Ok(exact) if is_accurate => {
            assert_close(objective, exact, 1e-6);
            with_pivots += usize::from(steps > 2);
        }
        // Such a trial promises only an estimate.
        Ok(_) => ill_conditioned += 1,
        Err(status) => {
            assert_eq!(status, Status::Infeasible);
            assert!(objective > 1.0, "{objective}");
            infeasible += 1;
        }
    });

    assert!(with_pivots > 100 && infeasible > 20, "{with_pivots} and {infeasible}");
    assert!(3 * ill_conditioned < with_pivots, "{ill_conditioned} and {with_pivots}");
}

#[test]
fn a_price_is_exact_if_no_other_variable_changes_state() {
    let mut compared = 0;
    walk(|Tried { before: tableau, change, steps, objective, is_accurate, .. }| {
        let penalty = tableau.set.problem.penalty;
        let arrival = |departure: Departure, entering: Weighted| {
            let mut prices = vec![0.0; tableau.width()];
            let least =
                departure.price_arrivals(tableau, &vec![penalty; prices.len()], &mut prices);
            assert_eq!(least, prices.iter().copied().fold(f64::INFINITY, f64::min));
            prices[entering.column]
        };

        let (price, own_steps) = match change {
            Move::Add(entering) => (arrival(Departure::NONE, entering), 1),
            Move::Drop(slot) => (Departure::new(tableau, slot, 0.0).cost - penalty, 1),
            Move::Swap { leaving, entering } => {
                let departure = Departure::new(tableau, leaving, 0.0);
                (departure.cost - penalty + arrival(departure, entering), 2)
            }
            Move::Flip { slot, range: (low, high) } => {
                let weight = tableau.value(slot).clamp(low, high);
                // A flip to a range that ends at zero is a drop.
                let saved = if weight == 0.0 { penalty } else { 0.0 };
                (Departure::new(tableau, slot, weight).cost - saved, 1)
            }
        };
        if steps == own_steps && is_accurate {
            assert_close(tableau.objective() + price, objective, 1e-6);
            compared += 1;
        }
    });
    assert!(compared > 50, "{compared}");
}

#[test]
fn a_broken_constraint_costs_its_squared_miss_over_twice_delta() {
    for seed in 0..SEEDS {
        let problem = random_problem(seed, &mut Random::new(seed, 0));
        let set = WorkingSet::new(&problem, (0..ASSETS).collect(), ASSETS);
        // Two holdings cannot reach the budget.
        let start = (0..2).map(|place| Weighted { column: set.constraints() + place, weight: 0.2 });
        let tableau = Trial::default().solve(&set, start, &Control::new());

        let holding = |Weighted { column, weight }| Holding { asset: set.asset(column), weight };
        let holdings: Vec<Holding> = tableau.holdings().map(holding).collect();
        let (mut expected, _) = problem.risk_and_gradient(&holdings);
        for (row, &(low, high)) in problem.rows.iter().zip(&problem.limits) {
            let activity = activity(row, &holdings);
            expected += (activity - activity.clamp(low, high)).powi(2) / (2.0 * DELTA);
        }
        assert_close(tableau.objective(), expected, 1e-6);
    }
}

#[test]
fn a_holding_can_be_swapped_for_its_copy() {
    let mut random = Random::new(0, 0);
    let mut problem = random_problem(0, &mut random);
    let mut factor = Mat::from_fn(40, ASSETS, |_, _| random.normal() / 6.0);
    for period in 0..factor.nrows() {
        factor[(period, ASSETS - 1)] = factor[(period, 0)];
    }
    problem.covariance = Covariance::from_factor(factor);
    problem.rows.truncate(1);
    problem.limits.truncate(1);

    let set = WorkingSet::new(&problem, (0..ASSETS).collect(), ASSETS);
    let start = (1..=6).map(|column| Weighted { column, weight: 0.15 });
    let mut trial = Trial::default();
    let tableau = trial.solve(&set, start, &Control::new());
    assert!(!tableau.variables[1].is_fixed && tableau.variables[1].column == 1);

    let entering = Weighted { column: ASSETS, weight: tableau.value(1) };
    let objective = trial.evaluate(&tableau, Move::Swap { leaving: 1, entering });
    assert_close(objective, tableau.objective(), 1e-9);
}

/// The same with linear and fixed costs, a count with equal coefficients and one without, and perhaps offsets.
fn linked_problem(seed: u64, has_offsets: bool, random: &mut Random) -> HoldingProblem {
    let mut problem = random_problem(seed, random);
    problem.count_limits = vec![(2.0, 3.0), (f64::NEG_INFINITY, 16.0)];
    for (asset, terms) in problem.terms.iter_mut().enumerate() {
        (terms.cost, terms.fixed_cost) = (0.05 * random.normal(), 0.01 * random.normal());
        terms.counts.extend((asset % 2 == 0).then_some((0, 1.0)));
        terms.counts.push((1, 1.0 + 3.0 * random.uniform()));
        terms.offsets.extend(has_offsets.then(|| (0, 0.01 * random.uniform())));
    }
    problem
}

/// Calls `check` after each move of a tabu search.
fn search_steps(has_offsets: bool, mut check: impl FnMut(&Neighbourhood<'_>)) {
    for seed in 0..SEEDS {
        let mut random = Random::new(seed, 1);
        let problem = linked_problem(seed, has_offsets, &mut random);
        let set = WorkingSet::new(&problem, (0..ASSETS).collect(), ASSETS);
        let start: Vec<Holding> = (0..8).map(|asset| Holding { asset, weight: 0.125 }).collect();
        let mut moves = Neighbourhood::new(&set, &start, &Control::new());

        let mut tabu = TabuList::new(set.width());
        for _ in 0..MOVES / 2 {
            if moves.choose(&tabu, false).is_none() {
                break;
            }
            tabu.record(&moves.tableau, &moves.chosen, &mut random);
            moves.commit();
            if moves.tableau.rounding_error > LARGEST_ROUNDING_ERROR {
                moves.rebuild();
            }
            check(&moves);
        }
    }
}

#[test]
fn costs_offsets_and_counts_are_kept_from_move_to_move() {
    let mut compared = 0;
    search_steps(true, |moves| {
        let point = moves.point();
        match moves.tableau.set.problem.refit(&point.holdings, &Control::new()) {
            Ok(basket) => {
                assert_close(point.objective, basket.cost, 1e-5);
                compared += 1;
            }
            Err(_) => assert!(point.objective > 1.0, "{}", point.objective),
        }
    });
    assert!(compared > 200, "{compared}");
}

#[test]
fn the_fees_of_a_swap_are_its_change_in_fixed_costs_and_counts() {
    search_steps(false, |Neighbourhood { tableau, .. }| {
        let (set, mut totals) = (tableau.set, Vec::new());
        let before = set.charges(&tableau.variables, &mut totals);
        let mut fees = Fees::new(set.width());
        fees.update(tableau, &TabuList::new(set.width()));

        for slot in tableau.holding_slots() {
            let arrivals = fees.after(tableau, Some(slot)).iter().enumerate();
            for (column, fee) in arrivals.filter(|(_, fee)| fee.is_finite()) {
                let mut swapped = tableau.variables.clone();
                (swapped[slot].column, swapped[slot].lapses) = (column, false);
                let change = set.charges(&swapped, &mut totals) - before;
                assert_close(Fees::of_drop(tableau, slot) + fee, change, 1e-8);
            }
        }
    });
}
