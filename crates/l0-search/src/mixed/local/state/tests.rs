use l0_core::Random;

use super::*;
use crate::mixed::quadratic::matrix_of_rows;
use crate::mixed::{ContinuousAnswer, MixedProgram, Relaxed, Switch};

const INTEGERS: usize = 5;
const VARIABLES: usize = 14;

fn fail(_: &MixedProgram, _: &Control) -> ContinuousAnswer {
    ContinuousAnswer { relaxed: Relaxed::of_bound(f64::NEG_INFINITY, 0.0), duals: Vec::new() }
}

/// Zero is feasible. The few short rows and products make blocks and rows of every kind.
fn program(random: &mut Random) -> MixedProgram {
    let mut hessian = vec![Vec::new(); VARIABLES];
    for _ in 0..6 {
        let (a, b, q) = (random.below(VARIABLES), random.below(VARIABLES), random.normal());
        hessian[a].extend((a != b).then_some((b, q)));
        hessian[b].extend((a != b).then_some((a, q)));
        if a.min(b) >= INTEGERS {
            hessian[a].push((a, q.abs()));
            hessian[b].push((b, q.abs()));
        }
    }
    let mut row = |_| (0..3).map(|_| (random.below(VARIABLES), random.normal())).collect();
    let rows = matrix_of_rows((0..5).map(&mut row).collect(), VARIABLES);
    let switch = |variable| Switch { variable, binary: variable % INTEGERS, range: (0.5, 2.0) };

    MixedProgram {
        costs: (0..VARIABLES).map(|_| random.normal()).collect(),
        hessian: matrix_of_rows(hessian, VARIABLES),
        constant: 1.0,
        rows,
        limits: vec![
            (0.0, 0.0),
            (-1.0, 1.0),
            (-2.0, f64::INFINITY),
            (-0.5, 2.0),
            (f64::NEG_INFINITY, 1.0),
        ],
        bounds: (0..VARIABLES).map(|j| (0.0, if j < INTEGERS { 1.0 } else { 2.0 })).collect(),
        is_integer: (0..VARIABLES).map(|j| j < INTEGERS).collect(),
        switches: (INTEGERS..INTEGERS + 3).map(switch).collect(),
    }
}

#[test]
fn a_move_changes_the_objective_as_solving_afresh_does_and_its_price_is_no_higher() {
    let (control, mut accepted) = (Control::new(), 0);
    for seed in 0..100 {
        let mut random = Random::new(seed, 0);
        let program = program(&mut random);
        let blocks = Blocks::new(&program);
        let mut state = State::new(&blocks, &[0.0; VARIABLES], fail, &control).unwrap();

        for _ in 0..20 {
            let fresh =
                state.propose(&mut random).then(|| State::new(&blocks, &state.x, fail, &control));
            let Some(Some(fresh)) = fresh else {
                state.undo();
                continue;
            };

            let change = fresh.value - state.value;
            if random.below(3) == 0 {
                assert!(state.evaluate(change - 1e-6, &control).is_none(), "seed {seed}");
                state.undo();
            } else {
                let found = state.evaluate(change + 1e-6, &control);
                state.commit(found.unwrap_or_else(|| panic!("seed {seed}")));
                let point = program.accept(state.x.clone()).unwrap();
                assert!((point.value - fresh.value).abs() < 1e-7, "seed {seed}");
                assert!((state.value - fresh.value).abs() < 1e-7, "seed {seed}");
                accepted += 1;
            }
        }
    }
    assert!(accepted > 300);
}
