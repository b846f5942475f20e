//! The columns that a path looks at closely, with the quadratic in them.

use std::collections::HashMap;

use l0_convex::{BoxQuadratic, SupportFit};
use l0_core::Control;

use crate::subset::local_search::{EstimatedMoves, ExactMoves, Neighbourhood};
use crate::subset::problem::Problem;

/// Local search numbers its columns by their positions here.
pub(super) struct WorkingSet {
    columns: Vec<usize>,
    positions: HashMap<usize, usize>,
    pub(super) quadratic: BoxQuadratic,
}

/// Something to do on whichever neighbourhood a quadratic has.
pub(super) trait Job {
    type Output;

    /// `uncounted` kept columns depend on the others and are not among the members, but they do count against k.
    fn run(self, moves: impl Neighbourhood, uncounted: usize) -> Self::Output;
}

impl WorkingSet {
    /// The expansion at `fit`, whose support must begin `columns`. `None` if `control` stops.
    pub(super) fn new(
        problem: &Problem<'_>,
        columns: Vec<usize>,
        fit: &SupportFit,
        control: &Control,
    ) -> Option<Self> {
        // Least squares is its own expansion, wherever that is taken.
        let quadratic = if problem.model.is_quadratic() {
            problem.model.quadratic(&columns, &problem.model.empty_fit(), control)
        } else {
            problem.model.quadratic(&columns, fit, control)
        }?;
        Some(Self { positions: columns.iter().copied().zip(0..).collect(), columns, quadratic })
    }

    /// Runs `job` from the support of `fit` on `quadratic`, which is this one or has a ridge added. It may grow to `k` members.
    pub(super) fn run<J: Job>(
        &self,
        quadratic: &BoxQuadratic,
        problem: &Problem<'_>,
        (fit, k): (&SupportFit, usize),
        job: J,
        control: &Control,
    ) -> J::Output {
        let mut start = fit.clone();
        start.support.iter_mut().for_each(|member| *member = self.positions[member]);
        let kept = start.support[..problem.kept.len()].to_vec();

        if quadratic.bounds.is_unbounded() {
            let moves = ExactMoves::new(
                quadratic,
                &start.support,
                kept.len(),
                k.min(self.columns.len()),
                control,
            );
            let uncounted = kept.len() - moves.kept_slots();
            job.run(moves, uncounted)
        } else {
            job.run(
                EstimatedMoves::new(quadratic, quadratic.refit(start, control), &kept, control),
                0,
            )
        }
    }

    /// Turns the positions in a fit's support back into the model's columns, and puts the kept ones first.
    pub(super) fn to_model(&self, problem: &Problem<'_>, mut fit: SupportFit) -> SupportFit {
        fit.support.iter_mut().for_each(|member| *member = self.columns[*member]);
        fit.led_by(&problem.kept)
    }

    pub(super) fn len(&self) -> usize {
        self.columns.len()
    }
}
