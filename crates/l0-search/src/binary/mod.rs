//! A search for good points of a [`MixedProgram`](crate::MixedProgram) whose variables are all binary.
//!
//! It is simulated annealing under the memetic driver. Rows of a known structure are *kept*: the start satisfies them,
//! and no move breaks them. Every other row is *soft*, and its violation is penalized with a weight that adapts.
//!
//! | Part | Modules |
//! |---|---|
//! | Recognizing structure, and restating the program by it | `form` |
//! | A point with its stored gains | `state`, with the soft rows in `penalty` |
//! | Moves | `moves` has flips, shifts, exchanges and insertions, and `chain` strings them together to repair soft rows |
//! | Annealing | `walk` is one run, and `temperature` finds the range in which a program freezes |
//! | The population | `search`, with its sizes in `work` |

mod chain;
mod form;
mod moves;
mod penalty;
mod search;
mod state;
mod temperature;
mod walk;
mod work;

pub use search::search_binary;

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}
macro_rules! k {
    ($n:literal, $d:expr) => {{
        static V: std::sync::LazyLock<f64> =
            std::sync::LazyLock::new(|| crate::binary::knob($n, $d));
        *V
    }};
}
pub(crate) use k;
