//! The settings of every task on a graph.

use l0_core::{Control, Effort, Result, check};
use l0_mpec::MpecMethod;

use l0_core::named_methods;

/// How to solve a task on a graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryMethod {
    /// The specialist for the task, or an exact method where there is one.
    #[default]
    Auto,
    /// Yuan and Ghanem's exact penalty method.
    MpecEpm,
    /// Yuan and Ghanem's alternating direction method.
    MpecAdm,
}

named_methods!(BinaryMethod { Auto => "auto", MpecEpm => "mpec-epm", MpecAdm => "mpec-adm" });

impl BinaryMethod {
    pub(crate) fn mpec(self) -> Option<MpecMethod> {
        match self {
            Self::Auto => None,
            Self::MpecEpm => Some(MpecMethod::Epm),
            Self::MpecAdm => Some(MpecMethod::Adm),
        }
    }
}

/// How to solve, apart from what to solve. Each task has these setters too, so this is only needed to give several
/// tasks the same settings.
#[derive(Clone, Debug)]
pub struct BinarySettings {
    pub(crate) method: BinaryMethod,
    pub(crate) refine: bool,
    pub(crate) starts: usize,
    pub(crate) max_iterations: Option<usize>,
    pub(crate) effort: Effort,
    pub(crate) control: Control,
}

impl Default for BinarySettings {
    fn default() -> Self {
        let (method, refine, max_iterations, effort, control) = Default::default();
        Self { method, refine, starts: 1, max_iterations, effort, control }
    }
}

/// The setters of [`BinarySettings`], for a type that holds them at the given path.
macro_rules! settings_methods {
    ($($field:ident)?) => {
        /// The default is [`BinaryMethod::Auto`](crate::BinaryMethod::Auto).
        #[must_use]
        pub fn method(mut self, method: $crate::BinaryMethod) -> Self {
            self$(.$field)?.method = method;
            self
        }

        /// With `true`, a named method's answer is the start of the search that `Auto` runs.
        #[must_use]
        pub fn refine(mut self, refine: bool) -> Self {
            self$(.$field)?.refine = refine;
            self
        }

        /// Runs a named method from this many starts, and `Auto` from at least this many. The default is 1.
        #[must_use]
        pub fn starts(mut self, starts: usize) -> Self {
            self$(.$field)?.starts = starts;
            self
        }

        /// The most outer iterations for each start of a named method. The default is 500.
        #[must_use]
        pub fn max_iterations(mut self, count: usize) -> Self {
            self$(.$field)?.max_iterations = Some(count);
            self
        }

        /// How hard the search works. At the most, and with no refining, a named method keeps trying new starts.
        #[must_use]
        pub fn effort(mut self, effort: $crate::Effort) -> Self {
            self$(.$field)?.effort = effort;
            self
        }

        /// The time limit, cancel flag, progress callback and seed.
        #[must_use]
        pub fn control(mut self, control: $crate::Control) -> Self {
            self$(.$field)?.control = control;
            self
        }

        $(
            /// Replaces all of the settings above.
            #[must_use]
            pub fn settings(mut self, settings: $crate::BinarySettings) -> Self {
                self.$field = settings;
                self
            }
        )?
    };
}
pub(crate) use settings_methods;

impl BinarySettings {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    settings_methods!();

    /// Checks the settings, and starts the clock.
    pub(crate) fn start(&self) -> Result<Control> {
        check::at_least_one("starts", self.starts)?;
        Ok(self.control.start_with(self.effort))
    }

    pub(crate) fn searches(&self) -> bool {
        self.method == BinaryMethod::Auto || self.refine
    }

    /// The fewest starts for the discrete search.
    pub(crate) fn search_starts(&self) -> usize {
        if self.method == BinaryMethod::Auto { self.starts } else { 1 }
    }
}
