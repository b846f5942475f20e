//! Best-subset fitting.
//!
//! A [`BestSubset`] is checked (`check`), completed from its data (`prepare`) and scaled (`scale`). Its method then runs for each k (`path`, `named`), a proof
//! may follow (`prove`), and the answers are recomputed in the user's units (`verify`). `penalized` and `select` choose k
//! from such paths, `top` and `confidence` say how sure the choice is, and `advice` warns of what would give a better fit. All that depends on the loss is asked of its
//! [`Family`](l0_convex::loss::Family).

mod advice;
mod algorithm;
mod answer;
mod check;
mod confidence;
mod criteria;
mod cv_score;
mod depth;
mod facts;
mod folds;
mod gaps;
mod merged;
mod method;
mod named;
mod path;
mod penalized;
mod prepare;
mod prove;
mod repeats;
mod result;
mod rows;
mod sample;
mod scale;
mod scores;
mod select;
mod solve;
mod task;
mod top;
mod validation;
mod verify;
mod warning;

pub use confidence::Stability;
pub use criteria::Criterion;
pub use cv_score::CvScore;
pub use method::FitMethod;
pub use result::Fit;
pub use select::Selection;
pub use task::{BestSubset, TextColumn};
pub use warning::{FitWarning, Spelling};
