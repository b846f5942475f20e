//! A search for good points of a [`MixedProgram`](crate::MixedProgram) whose variables are all binary.
//!
//! It is simulated annealing under the memetic driver. Rows of a known structure are *kept*: the start satisfies them,
//! and no move breaks them. Every other row is *soft*, and its violation is penalized with a weight that adapts.
//!
//! | Part | Modules |
//! |---|---|
//! | Recognizing structure, and restating the program by it | `form` |
//! | A point with its stored gains | `state`, with the soft rows in `penalty` |
//! | Moves | `moves` has flips, shifts, exchanges and insertions. `chain` repairs soft rows by a series of `step`s, which include the cycles of a flow. |
//! | Annealing | `walk` is one run, and `temperature` finds the range in which a program freezes |
//! | The population | `search`, with `crossover`, and its sizes in `work` |

mod chain;
mod crossover;
mod form;
mod moves;
mod penalty;
mod search;
mod state;
mod step;
mod temperature;
#[cfg(test)]
mod tests;
mod walk;
mod work;

pub use search::search_binary;
