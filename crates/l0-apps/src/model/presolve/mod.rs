//! Presolve for models with discrete variables. Its aim is less to shrink a model than to see what it means, so that the
//! engine for that class can take it.
//!
//! | Module | Job |
//! |---|---|
//! | `draft`, `undo` | The program while it is being edited, and the way back from each edit |
//! | `rows` | Infeasible, redundant, forcing and repeated rows; the bounds that rows imply; smaller big Ms |
//! | `columns` | Variables that are best at a bound, and the helper variables of `\|x\| ≤ t` |
//! | `switches` | Big-M rows as logical conditions |
//! | `definitions` | Continuous variables that an equality defines: slacks, and the residuals of a sum of squares |
//! | `products` | Variables that stand for the product of two binaries |
//! | `substitute`, `objective` | Replacing variables by affine expressions, which also fixes, shifts and complements them |
//! | `range` | Ranges and sums that keep track of rounding |
//!
//! Every edit keeps the objective's value, and at least one optimum. For the reductions that are common to all
//! mixed-integer programs, see Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer
//! programming", *INFORMS Journal on Computing* 32, 2020.

mod columns;
mod definitions;
mod draft;
mod objective;
mod products;
mod range;
mod rows;
mod substitute;
mod switches;
mod undo;

use std::borrow::Cow;

use l0_core::Control;

pub(super) use self::draft::Draft;
pub(super) use self::rows::whole_bounds;

/// Each round passes over the whole program. Nearly all that can be found is found in the first few.
const MOST_ROUNDS: usize = 20;

/// Definitions that use each other need a pass each. Modelling tools nest them only a few deep.
const MOST_NESTED: usize = 8;

/// The program is proved to have no feasible point.
pub(super) struct Infeasible;

type Verdict<T = ()> = Result<T, Infeasible>;

impl Draft {
    /// The edits without which this would not be a valid [`MixedProgram`](l0_search::MixedProgram).
    pub(super) fn normalize(&mut self) -> Verdict {
        self.round_bounds()?;
        self.settle_switches()?;
        self.remove_fixed();
        self.shift_to_binaries();
        self.fold_products();
        self.remove_empty_rows()
    }

    /// Applies every reduction that leaves the quadratic terms as sparse as they are, until none finds anything.
    pub(super) fn simplify(&mut self, control: &Control) -> Verdict {
        // Switches are found before big Ms are reduced, which would round them, and after `|x| ≤ t ≤ Mz` has lost its t.
        let passes: [fn(&mut Self) -> Verdict; 8] = [
            Self::bound_by_singletons,
            Self::project_out_helpers,
            Self::find_switches,
            Self::reduce_rows,
            Self::merge_repeated_rows,
            Self::fix_by_dominance,
            Self::remove_slacks,
            Self::find_group_switches,
        ];

        let mut idle_passes = 0;
        for pass in passes.iter().cycle().take(MOST_ROUNDS * passes.len()) {
            if idle_passes == passes.len() || control.stopped().is_some() {
                break;
            }
            let before = self.edits;
            pass(self)?;
            if self.edits > before {
                self.normalize()?;
                idle_passes = 0;
            } else {
                idle_passes += 1;
            }
        }
        Ok(())
    }

    /// A copy in which the helper variables of definitions and products are multiplied out, if there are any. It can be far
    /// denser, and is worth having only if it shows the model to be of a special class.
    pub(super) fn expanded(&self, control: &Control) -> Verdict<Option<Self>> {
        let mut draft = Cow::Borrowed(self);
        for _ in (0..MOST_NESTED).take_while(|_| control.stopped().is_none()) {
            let pivots = draft.affordable_pivots();
            let products = if pivots.is_empty() { draft.linearized_products() } else { Vec::new() };
            if pivots.is_empty() && products.is_empty() {
                break;
            }

            let draft = draft.to_mut();
            draft.eliminate(&pivots);
            draft.multiply_out(products);
            draft.normalize()?;
            draft.simplify(control)?;
        }
        Ok(matches!(draft, Cow::Owned(_)).then(|| draft.into_owned()))
    }
}
