//! The time limit while structures are recognized.

use l0_core::Control;

use crate::binary::work;

/// Looks at the control once for each [`work::PER_CHECK`] of work. So a small program has its structures recognized even
/// after a stop, and gets a first point that satisfies their rows.
pub(super) struct Clock<'a> {
    control: &'a Control,
    /// The work since the control last allowed more.
    unchecked: usize,
}

impl<'a> Clock<'a> {
    pub(super) fn new(control: &'a Control) -> Self {
        Self { control, unchecked: 0 }
    }

    /// Counts this work. `None` if the run has been stopped.
    pub(super) fn spend(&mut self, work: usize) -> Option<()> {
        self.unchecked += work;
        if self.unchecked >= work::PER_CHECK && self.control.stopped().is_none() {
            self.unchecked = 0;
        }
        (self.unchecked < work::PER_CHECK).then_some(())
    }
}
