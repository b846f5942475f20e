//! Local search for programs that mix integer and continuous variables.
//!
//! It moves the integer variables, and keeps the continuous ones optimal for them. One binary may switch or bound many.
//!
//! | Module | Job |
//! |---|---|
//! | `blocks` | Splits the continuous problem into independent blocks |
//! | `knapsack` | Solves a block with one row and a diagonal Q. The relaxations' solver takes the others. |
//! | `state` | Prices a move by the blocks' multipliers, and confirms it by solving them again |
//! | `moves` | Draws a move that keeps the rows among the integer variables |
//! | `anneal`, `search` | One run, and rounds of runs from the best point |

mod anneal;
mod blocks;
mod knapsack;
mod moves;
mod search;
mod state;

pub use search::MixedSearch;
