//! The goals that are not quadratic: the greatest Sharpe ratio, and the greatest return under a cap on volatility.
//!
//! Both lie on the efficient frontier. So each is found by a series of quadratic problems, which either require a return or
//! minimize `risk − θ · net return` for a *risk tolerance* θ. Whatever holdings such a problem gives are then judged by the
//! true goal, at the weights that are best for it.
//!
//! | Module | Job |
//! |---|---|
//! | `incumbent` | Runs the quadratic problems, and keeps the best portfolio |
//! | `weights` | The best weights for given holdings |
//! | `sharpe`, `sharpe_bound`, `envelope` | The search for the greatest Sharpe ratio, and its proof |
//! | `cap`, `cap_bound` | The same under a cap on volatility |

mod cap;
mod cap_bound;
mod envelope;
mod incumbent;
mod sharpe;
mod sharpe_bound;
mod weights;

pub(super) use self::cap::greatest_return;
pub(super) use self::cap_bound::cutoff_and_gap;
pub(super) use self::sharpe::{greatest_sharpe, least_return};
