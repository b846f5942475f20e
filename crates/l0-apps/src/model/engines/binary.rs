//! Programs whose variables are all binary.

use l0_core::{Control, Result};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use super::{Engine, Improve, Outcome, Request};

pub(super) struct Binary<'a> {
    program: &'a MixedProgram,
}

impl<'a> Binary<'a> {
    pub(super) fn recognize(program: &'a MixedProgram) -> Option<Self> {
        (0..program.variables())
            .all(|variable| program.is_binary(variable))
            .then_some(Self { program })
    }
}

impl Engine for Binary<'_> {
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        super::general::General::new(self.program).search(request, control)
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        super::general::General::new(self.program).prove(start, limits, improve, control)
    }
}
