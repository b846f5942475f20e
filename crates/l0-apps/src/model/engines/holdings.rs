//! Programs of on/off continuous variables.

use l0_core::{Control, Result};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use super::{Engine, Improve, Outcome, Request};

pub(super) struct Holdings<'a> {
    program: &'a MixedProgram,
}

impl<'a> Holdings<'a> {
    pub(super) fn recognize(program: &'a MixedProgram) -> Option<Self> {
        (!program.switches.is_empty()).then_some(Self { program })
    }
}

impl Engine for Holdings<'_> {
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
