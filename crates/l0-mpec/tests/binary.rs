//! Binary MPEC on a user's own functions and constraints, where the answer is known.

use std::time::Duration;

use l0_convex::Objective;
use l0_core::operator::Identity;
use l0_core::prox::{CappedSimplex, ProxFn, soft_threshold};
use l0_core::{Control, Status};
use l0_mpec::{BinaryMpec, Domain, MpecMethod, SparseConstants};

const CENTRE: [f64; 6] = [0.9, 0.2, 0.7, -0.4, 0.1, 0.3];

fn smooth() -> Objective<'static> {
    Objective::new(6).least_squares(Identity::new(6), &CENTRE)
}

fn nonsmooth() -> Objective<'static> {
    Objective::new(6).proximable(ProxFn::new(
        |x: &[f64]| x.iter().zip(CENTRE).map(|(x, centre)| (x - centre).abs()).sum(),
        |x: &mut [f64], step| {
            x.iter_mut()
                .zip(CENTRE)
                .for_each(|(x, centre)| *x = centre + soft_threshold(*x - centre, step))
        },
    ))
}

#[test]
fn the_nearest_binary_point_under_each_constraint() {
    for (method, objective) in [MpecMethod::Epm, MpecMethod::Adm]
        .into_iter()
        .flat_map(|m| [(m, smooth as fn() -> _), (m, nonsmooth)])
    {
        let signs = || BinaryMpec::new(objective()).method(method);
        let labels = || signs().domain(Domain::ZeroOne);
        for (solver, expected) in [
            (signs(), [1, 1, 1, -1, 1, 1]),
            (signs().ones(2..=2), [1, -1, 1, -1, -1, -1]),
            (labels(), [1, 0, 1, 0, 0, 0]),
            (labels().ones(3..=5), [1, 0, 1, 0, 0, 1]),
            (labels().ones(2..=2).fixed([(0, false), (3, true)]), [0, 0, 1, 1, 0, 0]),
            (labels().one_of(3), [1, 0, 0, 0, 0, 1]),
            (labels().projection(CappedSimplex::exactly(1)), [1, 0, 0, 0, 0, 0]),
        ] {
            let solution = solver.solve().unwrap();
            assert_eq!(
                (&solution.x[..], solution.status),
                (&expected.map(f64::from)[..], Status::Converged),
                "{method:?}"
            );
            assert_eq!(solution.objective, objective().value(&solution.x));
        }
    }
}

/// The relaxation of this bisection is zero, from where the printed method never moves.
#[test]
fn a_symmetric_problem_is_not_stuck_at_the_centre() {
    for method in [MpecMethod::Epm, MpecMethod::Adm] {
        let path = l0_core::operator::Difference::new(12, 1).unwrap();
        let solver = BinaryMpec::new(Objective::new(12).least_squares(path, &[0.0; 11]));
        assert_eq!(solver.ones(6..=6).method(method).solve().unwrap().objective, 2.0);
    }
}

#[test]
fn the_default_limit_allows_for_a_slow_schedule_of_the_sparse_method() {
    for constants in [
        SparseConstants { growth: Some(1.02), ..Default::default() },
        SparseConstants { period: Some(200), ..Default::default() },
    ] {
        let solver = BinaryMpec::new(smooth()).domain(Domain::ZeroOne);
        let solution = solver.through_sparsity(constants).solve().unwrap();
        assert!(solution.iterations > 500, "{solution:?}");
        assert_eq!(solution.status, Status::Converged);
        assert_eq!(solution.x, [1.0, 0.0, 1.0, 0.0, 0.0, 0.0]);
    }
}

#[test]
fn every_ending_is_told_apart() {
    let solver = || BinaryMpec::new(smooth());
    let stopped =
        solver().ones(2..=2).control(Control::new().time_limit(Duration::ZERO)).solve().unwrap();
    assert_eq!((stopped.status, stopped.x.iter().sum::<f64>()), (Status::TimeLimit, -2.0));
    assert_eq!(solver().max_iterations(1).solve().unwrap().status, Status::IterationLimit);
    assert_eq!(
        solver().ones(1..=1).fixed([(0, true), (1, true)]).solve().unwrap().status,
        Status::NoFeasiblePoint
    );
    let broken = Objective::new(3).smooth(|_: &[f64], _: &mut [f64]| f64::NAN);
    assert_eq!(BinaryMpec::new(broken).solve().unwrap().status, Status::NumericalFailure);
    for bad in [
        solver().ones(7..=7),
        solver().one_of(4),
        solver().fixed([(6, true)]),
        solver().ones(1..=1).one_of(2),
    ] {
        assert!(bad.solve().is_err());
    }
}
