//! Any program.

use l0_core::{Control, Result};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use super::{Engine, Improve, Outcome, Request};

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
        Ok(Outcome::found(request.start.cloned(), "none", control))
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        let _ = (limits, improve);
        Outcome::found(start, "none", control)
    }
}
