//! Any program.

use l0_core::{Control, Result};
use l0_search::{MixedPoint, MixedProgram, ProofLimits, Relaxation};

use super::{Engine, Improve, Outcome, Request, linear, quadratic};

/// The relaxation that suits a program.
fn relax<'a>(program: &'a MixedProgram, control: &Control) -> Box<dyn Relaxation + 'a> {
    if program.hessian.nnz() == 0 {
        linear::relaxation(program)
    } else {
        quadratic::relaxation(program, control)
    }
}

pub(super) struct General<'a> {
    program: &'a MixedProgram,
}

impl<'a> General<'a> {
    pub(super) fn new(program: &'a MixedProgram) -> Self {
        Self { program }
    }
}

impl Engine for General<'_> {
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        let _ = (self.program, request.method, request.settings, request.effort);
        let found = quadratic::search(self.program, request, control);
        Ok(found.unwrap_or_else(|| Outcome::found(request.start.cloned(), "none", control)))
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        let _ = (limits, improve, relax);
        Outcome::found(start, "none", control)
    }
}
