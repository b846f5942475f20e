//! Every price is compared with the difference between two refits from scratch.

use l0_convex::{LinearModel, Loss, SupportFit};
use l0_core::{Bounds, Control, Random};

use super::{Block, SmoothObjective, Tableau};
use crate::subset::fixtures::{
    COLUMNS, assert_close, model, moved, non_members, quadratic, quadratic_with_duplicate, refit,
    several_targets, whole,
};

const CAPACITY: usize = 9;

#[track_caller]
fn assert_same_point(found: &SupportFit, expected: &SupportFit) {
    let [found, expected] =
        [found, expected].map(|fit| fit.moved_to(&non_members(&[])).coefficients);
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.into_iter().zip(expected) {
        assert_close(found, expected);
    }
}

/// Makes random adds, drops, bars and copies. After each, `check` gets the tableau and the columns that may enter.
fn after_random_updates(check: impl Fn(&LinearModel<'_>, &mut Tableau<'_>, &[usize])) {
    for (seed, targets) in [(0, 1), (1, 1), (2, 1), (3, 1), (4, 2), (5, 3)] {
        let model = several_targets(targets, seed);
        let quadratic = whole(&model);
        let mut random = Random::new(seed, 1);
        let mut tableau = Tableau::new(&quadratic, CAPACITY);
        let mut spare = tableau.clone();
        let mut barred = Vec::new();

        for _ in 0..150 {
            let (size, column) = (tableau.support().len(), random.below(COLUMNS));
            let may_enter = !tableau.support().contains(&column) && !barred.contains(&column);
            match random.below(12) {
                0..6 => assert_eq!(tableau.add(column), may_enter && size < CAPACITY),
                6..9 if size > 0 => {
                    let slot = random.below(size);
                    let member = tableau.support()[slot];
                    assert_eq!(tableau.drop_slot(slot), member);
                }
                9 if may_enter => {
                    tableau.bar(column);
                    barred.push(column);
                }
                10 => {
                    tableau.lift_bars();
                    barred.clear();
                }
                _ => {
                    spare.clone_from(&tableau);
                    std::mem::swap(&mut spare, &mut tableau);
                }
            }

            let open = non_members(&[tableau.support(), &barred].concat());
            check(&model, &mut tableau, &open);
        }
    }
}

#[test]
fn a_tableau_stays_the_minimizer_on_its_support() {
    after_random_updates(|model, tableau, _| {
        let expected = refit(model, tableau.support());
        assert_close(tableau.value(), expected.value);
        assert_same_point(&tableau.fit(), &expected);
    });
}

#[test]
fn a_tableau_finds_the_best_add_drop_and_swap() {
    after_random_updates(|model, tableau, open| {
        let support = tableau.support().to_vec();
        let value = |slot, column| refit(model, &moved(&support, slot, column)).value;
        let stay = value(None, None);
        let first_slot = support.len() / 3;
        let slots = first_slot..support.len();

        let adds = open.iter().map(|&column| value(None, Some(column)));
        assert_close(value(None, tableau.best_add()), adds.fold(stay, f64::min));

        let drops = slots.clone().map(|slot| value(Some(slot), None));
        let cheapest = drops.reduce(f64::min).unwrap_or(stay);
        assert_close(value(tableau.best_drop(first_slot), None), cheapest);

        let pairs = slots.flat_map(|slot| open.iter().map(move |&column| (slot, column)));
        let swaps = pairs.map(|(slot, column)| value(Some(slot), Some(column)));
        let (slot, column) = tableau.best_swap(first_slot).unzip();
        assert_close(value(slot, column), swaps.fold(stay, f64::min));
    });
}

#[test]
fn a_tableau_prices_the_swap_of_whole_groups() {
    after_random_updates(|model, tableau, open| {
        let support = tableau.support();
        let (leaving, staying) = support.split_at(support.len() / 3);
        let mut after_drop = tableau.clone();
        after_drop.drop_columns(leaving);

        for group in [1, 2, 4].into_iter().flat_map(|size| open.chunks(size)) {
            let expected = refit(model, &[staying, group].concat()).value;
            assert_close(after_drop.value() - after_drop.gain_of_adding(group), expected);
        }
    });
}

#[test]
fn a_duplicate_of_a_member_neither_enters_nor_gains() {
    for seed in 0..10 {
        let quadratic = quadratic_with_duplicate(seed);
        let mut tableau = Tableau::new(&quadratic, CAPACITY);
        tableau.add_all(&[5, 0, 1, 9], &Control::new());
        assert_eq!(tableau.support(), [5, 0, 9]);
        assert_close(tableau.gain_of_adding(&[1]), 0.0);
        assert_ne!(tableau.best_swap(0), Some((1, 1)));

        let value = tableau.value();
        tableau.drop_columns(&[0]);
        assert!(tableau.add(1));
        assert_close(tableau.value(), value);
    }
}

/// Gives `check` the price of each add, drop and swap from `fit`, the point that is predicted for it, and its support.
fn for_each_move(
    objective: &impl SmoothObjective,
    fit: &SupportFit,
    check: impl Fn(f64, &SupportFit, &[usize]),
) {
    let mut block = Block::default();
    objective.with_prices(fit, |prices| {
        for slot in 0..prices.slots() {
            let predicted = prices.predict(Some(slot), None, &mut block);
            check(prices.of_drop(slot), &predicted, &moved(&fit.support, Some(slot), None));
        }

        for leaving in (0..prices.slots()).map(Some).chain([None]) {
            for columns in [0..5, 5..COLUMNS] {
                prices.load(columns.clone(), &mut block);
                let block_prices = prices.of_entering(leaving, &mut block).to_vec();
                for (column, price) in columns.zip(block_prices) {
                    if !fit.support.contains(&column) {
                        let predicted = prices.predict(leaving, Some(column), &mut block);
                        check(price, &predicted, &moved(&fit.support, leaving, Some(column)));
                    }
                }
            }
        }
    });
}

fn random_support(seed: u64) -> Vec<usize> {
    Random::new(seed, 1).distinct(seed as usize, COLUMNS)
}

#[test]
fn block_prices_of_least_squares_are_exact() {
    fn check(objective: &impl SmoothObjective, support: &[usize]) {
        let fit = refit(objective, support);
        for_each_move(objective, &fit, |price, predicted, support| {
            let expected = refit(objective, support);
            assert_close(price, expected.value - fit.value);
            assert_same_point(predicted, &expected);
        });
    }

    for seed in 0..7 {
        check(&quadratic(Bounds::default(), seed), &random_support(seed));
        check(&model(Loss::Squared.family(), Bounds::default(), seed), &random_support(seed));
        check(&several_targets(3, seed), &random_support(seed));
    }
}

#[test]
fn block_prices_under_bounds_are_never_too_high() {
    for seed in 0..7 {
        let quadratic = quadratic(Bounds::new(-0.05, 0.1), seed);
        let fit = refit(&quadratic, &random_support(seed));
        for_each_move(&quadratic, &fit, |price, _, support| {
            let change = refit(&quadratic, support).value - fit.value;
            assert!(price <= change + 1e-10, "{price} is above {change}");
            // With no members to adjust, the entering column's own bounds are all that matters.
            if fit.support.is_empty() {
                assert_close(price, change);
            }
        });
    }
}

#[test]
fn block_prices_of_other_losses_are_exact_for_their_expansion() {
    for loss in [Loss::Logistic, Loss::Poisson, Loss::Huber] {
        for seed in 0..5 {
            let model = model(loss.family(), Bounds::default(), seed);
            // The expansion wants the support first, so these are its columns' numbers too.
            let fit = refit(&model, &(0..seed as usize).collect::<Vec<_>>());
            let expansion = model.quadratic(&non_members(&[]), &fit, &Control::new()).unwrap();

            for_each_move(&model, &fit, |price, _, support| {
                assert_close(price, refit(&expansion, support).value - fit.value);
            });
        }
    }
}

#[test]
fn block_prices_of_coupled_outputs_agree_with_the_tableau_of_their_expansion() {
    for seed in 0..5 {
        let (model, control) =
            (model(Loss::Multinomial.family(), Bounds::default(), seed), Control::new());
        let fit = refit(&model, &(0..seed as usize).collect::<Vec<_>>());
        let expansion = model.quadratic(&non_members(&[]), &fit, &control).unwrap();

        for_each_move(&model, &fit, |price, predicted, support| {
            let mut tableau = Tableau::new(&expansion, CAPACITY);
            tableau.add_all(support, &control);
            assert_close(price, tableau.value() - fit.value);
            assert_same_point(predicted, &tableau.fit());

            // The estimate is of the right size, and keeps each member's coefficients summing to zero.
            let change = refit(&model, support).value - fit.value;
            assert!((price - change).abs() < 0.5 * change.abs() + 1.0, "{price} for {change}");
            predicted
                .coefficients
                .chunks(3)
                .for_each(|member| assert_close(member.iter().sum(), 0.0));
        });
    }
}
