//! What the general engine does for a quadratic objective.

use l0_core::Control;
use l0_search::{MixedProgram, Relaxation};

use super::{Outcome, Request};

/// The relaxation of a program whose Q is not zero.
pub(super) fn relaxation<'a>(program: &'a MixedProgram, _: &Control) -> Box<dyn Relaxation + 'a> {
    super::linear::relaxation(program)
}

/// A heuristic, if there is one for the program. It runs before the tree, which starts from its point.
pub(super) fn search(_: &MixedProgram, _: &Request<'_>, _: &Control) -> Option<Outcome> {
    None
}
