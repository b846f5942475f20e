//! The relaxation of a program with a linear objective.

use l0_core::Control;
use l0_search::{MixedProgram, Query, Relaxation, Relaxed, WarmStart};

pub(super) fn relaxation(_: &MixedProgram) -> Box<dyn Relaxation + '_> {
    Box::new(Linear)
}

struct Linear;

impl Relaxation for Linear {
    fn fork(&self) -> Box<dyn Relaxation + '_> {
        Box::new(Self)
    }

    fn solve(&mut self, _: &Query<'_>, _: &Control) -> Relaxed {
        Relaxed::of_bound(f64::NEG_INFINITY, 0.0)
    }

    fn warm_start(&self) -> WarmStart {
        WarmStart::default()
    }
}
