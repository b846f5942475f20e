//! Every public solver refuses bad input, and survives a function that turns to NaN.

use l0_apps::faer::{Mat, mat};
use l0_apps::*;
use l0_convex::{Admm, Fista, LargestK, LargestKMethod, Objective};
use l0_core::operator::{Difference, Identity};
use l0_core::prox::ProxFn;
use l0_mpec::{BinaryMpec, MpecMethod, SparseMpec};
use l0_palm::{Alpa, Block, Palm};

macro_rules! assert_refused {
    ($($call:expr),+ $(,)?) => {$(assert!($call.is_err(), "{}", stringify!($call));)+};
}

fn bowl(x: &[f64], gradient: &mut [f64]) -> f64 {
    let miss = |index: usize| x[index] - 0.3 * (index + 1) as f64;
    gradient
        .iter_mut()
        .enumerate()
        .for_each(|(index, slope)| *slope = (1 + 9 * index) as f64 * miss(index));
    gradient.iter().enumerate().map(|(index, slope)| 0.5 * slope * miss(index)).sum()
}

#[test]
fn nan_and_infinity_are_refused() {
    let (a, b, free) = (mat![[1.0, 0.0], [1.0, 2.0]], [1.0, 2.0], Bounds::default);
    let (graph, control) = (Graph::new(2, [(0, 1, 1.0)], Merge::Same).unwrap(), Control::new());
    let market = Market::from_returns(a.as_ref()).unwrap();
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let (matrix, vector) = (mat![[1.0, bad], [bad, 2.0]], [1.0, bad]);
        let squares = |target| Objective::new(2).least_squares(Identity::new(2), target);
        assert_refused!(
            BestSubset::new(&matrix, &b).at_most(1).solve(),
            BestSubset::new(&a, &vector).at_most(1).solve(),
            BestSubset::new(&a, &b).weights(&vector).at_most(1).solve(),
            BestSubset::new(&a, &b).ridge(bad).at_most(1).solve(),
            BestSubset::new(&a, &b).certify(true).gap(bad).at_most(1).solve(),
            BestSubset::new(&a, &b).solve_penalized(bad),
            BestSubset::new(&matrix, &b).select(0..=1, Criterion::CrossValidation(2)),
            Market::from_prices(matrix.as_ref(), Returns::Log),
            Market::from_returns(matrix.as_ref()),
            Market::from_moments(&vector, Mat::identity(2, 2).as_ref()),
            Market::from_repaired_moments(&b, matrix.as_ref()),
            Portfolio::new(&market).min_return(bad).solve(),
            Portfolio::new(&market).penalty(bad).frontier(3),
            Portfolio::new(&market).long(bad..=1.0).solve(),
            Portfolio::new(&market).constraint([(0, bad)], 0.0..=1.0).solve(),
            Trend::new(&vector).at_most(1).solve(),
            Denoise::new(2, &[0; 4], 255).noise(bad).solve(),
            Graph::new(2, [(0, 1, bad)], Merge::Sum),
            Bisection::new(&graph).imbalance(bad).solve(),
            Mrf::new(&graph, &vector).solve(),
            Qubo::new(&matrix).solve(),
            LinearProgram::new(&vector, &a, free()).solve(),
            LinearProgram::new(&b, &matrix, free()).warm(),
            LinearProgram::new(&b, &a, free()).constant(bad).solve(),
            LinearProgram::new(&b, &a, Bounds::new(bad, bad)).solve(),
            Sparsest::new(&matrix, &b).solve(),
            Sparsest::new(&a, &vector).solve(),
            Sparsest::new(&a, &b).initial_weights(&vector).solve(),
            Sparsest::new(&a, &b).offset(bad).solve(),
            SparseMpec::new(squares(&vector)).at_most(1).solve(),
            SparseMpec::new(squares(&b)).at_most(1).start(&vector).solve(),
            SparseMpec::new(squares(&b)).at_most(1).offset(&vector).solve(),
            SparseMpec::new(squares(&b)).at_most(1).first_penalty(bad).solve(),
            BinaryMpec::new(squares(&vector)).solve(),
            BinaryMpec::new(squares(&b)).lipschitz(bad).solve(),
            BinaryMpec::new(squares(&b)).noise(bad).solve(),
            Alpa::new(2).smooth(bowl).start(&vector).solve(),
            Alpa::new(2).smooth(bowl).penalty(bad).solve(),
            LargestK::new(1).minimize(&mut bowl, &mut vector.clone(), &control),
            LargestK::new(1).lipschitz(bad).minimize(&mut bowl, &mut b.clone(), &control),
            Fista::new().minimize(&mut bowl, &mut free(), &mut vector.clone(), &control),
            Fista::new().tolerance(bad).minimize(&mut bowl, &mut free(), &mut b.clone(), &control),
            Admm::new().minimize(&mut squares(&b), &mut vector.clone(), &control),
            Admm::new().tolerance(bad).minimize(&mut squares(&b), &mut b.clone(), &control),
            Palm::new().minimize(
                &mut |_: Block, _: &[f64], _: &[f64], _: &mut [f64]| 0.0,
                (&mut free(), &mut vector.clone()),
                (&mut free(), &mut b.clone()),
                &control
            ),
        );
    }
}

#[test]
fn wrong_sizes_empty_input_and_bad_settings_are_refused() {
    let (a, b, none, free) =
        (mat![[1.0, 0.0], [1.0, 2.0]], [1.0, 2.0], Mat::<f64>::zeros(0, 0), Bounds::default);
    let (graph, control) = (Graph::new(2, [(0, 1, 1.0)], Merge::Same).unwrap(), Control::new());
    let (three, wide): (Bounds, _) =
        ([(0.0, 1.0); 3].into_iter().collect(), Mat::<f64>::zeros(2, 3));
    assert_refused!(
        BestSubset::new(&a, &[1.0]).at_most(1).solve(),
        BestSubset::new(&none, &[]).at_most(1).solve(),
        BestSubset::new(&a, &b).solve(),
        BestSubset::new(&a, &b).bounds(three.clone()).at_most(1).solve(),
        BestSubset::new(&a, &b).validate(0..=1, &[0], &[2]),
        BestSubset::new(&a, &b).select_validated(0..=1, &[vec![], vec![]], false),
        Market::from_returns(none.as_ref()),
        Market::from_moments(&b, wide.as_ref()),
        Trend::new(&[]).at_most(1).solve(),
        Trend::new(&b).at_most(1).degree(3).solve(),
        Denoise::new(0, &[], 255).solve(),
        Denoise::new(3, &[0; 4], 255).solve(),
        Denoise::new(2, &[0; 4], 255).channels(0).solve(),
        Segmentation::new(0, &[], &[]).solve(),
        Segmentation::new(2, &[[0; 3]; 2], &[Some(true)]).solve(),
        Graph::new(2, [(0, 2, 1.0)], Merge::Same),
        Graph::new(0, [], Merge::Same).and_then(|graph| MaxCut::new(&graph).solve()),
        MaxCut::new(&graph).starts(0).solve(),
        DensestSubgraph::new(&graph).solve(),
        Communities::new(&graph).at_most(0).solve(),
        Mrf::new(&graph, &[1.0]).solve(),
        Qubo::new(&wide).solve(),
        Qubo::new(&none).solve(),
        LinearProgram::new(&[1.0], &a, free()).solve(),
        LinearProgram::new(&b, &a, three.clone()).solve(),
        LinearProgram::new(&[], &none, free()).solve(),
        Sparsest::new(&a, &[1.0]).solve(),
        Sparsest::new(&none, &[]).solve(),
        SparseMpec::new(Objective::new(0).smooth(bowl)).at_most(1).solve(),
        SparseMpec::new(Objective::new(2).smooth(bowl))
            .operator(Difference::new(5, 1).unwrap())
            .at_most(1)
            .solve(),
        BinaryMpec::new(Objective::new(0).smooth(bowl)).solve(),
        BinaryMpec::new(Objective::new(3).smooth(bowl)).one_of(2).solve(),
        BinaryMpec::new(Objective::new(3).smooth(bowl)).fixed([(3, true)]).solve(),
        Alpa::new(0).smooth(bowl).solve(),
        Alpa::new(3).smooth(bowl).feasible_point(&b).solve(),
        LargestK::new(1).minimize(&mut bowl, &mut [], &control),
        LargestK::new(1).bounds(three).minimize(&mut bowl, &mut b.clone(), &control),
        LargestK::new(1).keep(&[2]).minimize(&mut bowl, &mut b.clone(), &control),
        Fista::new().minimize(&mut bowl, &mut free(), &mut [], &control),
        Admm::new().minimize(&mut Objective::new(3).smooth(bowl), &mut b.clone(), &control),
    );
}

#[test]
fn a_function_that_turns_to_nan_ends_in_a_status() {
    let (control, free) = (Control::new(), Bounds::default);
    for lasts in [0, 1, 3, 6] {
        let failing = || {
            let mut calls = 0;
            move |x: &[f64], gradient: &mut [f64]| {
                calls += 1;
                if calls > lasts {
                    gradient.fill(f64::NAN);
                }
                if calls > lasts { f64::NAN } else { bowl(x, gradient) }
            }
        };
        let objective = || Objective::new(4).smooth(failing());
        let broken_set = || ProxFn::new(|_: &[f64]| 0.0, |x: &mut [f64], _| x.fill(f64::NAN));
        let (mut inner, x) = (failing(), || [0.0; 4]);
        let mut coupling =
            |_: Block, x: &[f64], _: &[f64], gradient: &mut [f64]| inner(x, gradient);
        let mut statuses = vec![
            Fista::new().minimize(&mut failing(), &mut free(), &mut x(), &control).unwrap().status,
            Fista::new().minimize(&mut bowl, &mut broken_set(), &mut x(), &control).unwrap().status,
            Admm::new().minimize(&mut objective(), &mut x(), &control).unwrap().status,
            Palm::new()
                .minimize(&mut coupling, (&mut free(), &mut x()), (&mut free(), &mut x()), &control)
                .unwrap()
                .status,
            Alpa::new(4).smooth(failing()).at_most(2).solve().unwrap().status,
            Alpa::new(4).smooth(bowl).equality(failing()).at_most(2).solve().unwrap().status,
            LinearProgram::new(&[1.0], &mat![[1.0]], Bounds::new(1.0, 2.0))
                .separable(|_, _| [f64::NAN; 3])
                .solve()
                .unwrap()
                .status(),
        ];
        for method in LargestKMethod::ALL {
            statuses.push(
                LargestK::new(2)
                    .method(*method)
                    .minimize(&mut failing(), &mut x(), &control)
                    .unwrap()
                    .status,
            );
        }
        for &method in MpecMethod::ALL {
            statuses.push(
                SparseMpec::new(objective()).at_most(2).method(method).solve().unwrap().status,
            );
            statuses.push(
                SparseMpec::new(Objective::new(4).smooth(bowl).proximable(broken_set()))
                    .at_most(2)
                    .method(method)
                    .solve()
                    .unwrap()
                    .status,
            );
            statuses.push(BinaryMpec::new(objective()).method(method).solve().unwrap().status);
        }
        assert!(
            statuses.iter().all(|&status| status == Status::NumericalFailure),
            "after {lasts} calls: {statuses:?}"
        );
    }
}
