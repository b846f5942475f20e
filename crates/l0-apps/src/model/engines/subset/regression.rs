//! Reading a program as the regression
//!
//! ```text
//! minimize    ‖Xβ + b − y‖²/2 + ridge/2 · ‖β‖² + penalty · (features in use) + offset,   with at most k features in use.
//! ```

use l0_core::Matrix;
use l0_search::{MixedProgram, SwapSearch};

use super::rows::{Count, Residual, read_rows};
use super::squares::Squares;
use crate::Fit;

pub(super) struct Regression {
    pub(super) x: Matrix<'static>,
    pub(super) y: Vec<f64>,
    pub(super) ridge: f64,
    pub(super) penalty: f64,
    pub(super) offset: f64,
    /// The most features in use. As in a fit, the kept columns count towards it.
    pub(super) k: usize,
    /// The columns that have no switch.
    pub(super) kept: Vec<usize>,
    /// A label for each column if some binary switches several, and otherwise empty.
    pub(super) groups: Vec<usize>,
    pub(super) ranges: Vec<(f64, f64)>,
    /// The variable that is b, and its coefficient in each row of X.
    pub(super) intercept: Option<(usize, f64)>,
    /// The variable of each column.
    features: Vec<usize>,
    residuals: Vec<Residual>,
    count: Count,
}

impl Regression {
    /// `None` if the program is no such regression, or has more features in use than a fit can take.
    pub(super) fn recognize(program: &MixedProgram) -> Option<Self> {
        let mut binary_of = vec![None; program.variables()];
        program.switches.iter().for_each(|switch| binary_of[switch.variable] = Some(switch.binary));
        let (binaries, penalty) = binaries_and_penalty(program)?;
        let (count, residuals) = read_rows(program, &binary_of, binaries)?;
        // A least count is met by switching on features that stay 0, which is free only without a penalty.
        if penalty > 0.0 && count.least > 0 {
            return None;
        }

        // Every other continuous variable is a feature, and must be able to be 0.
        let mut is_feature: Vec<bool> =
            program.is_integer.iter().map(|is_integer| !is_integer).collect();
        residuals.iter().for_each(|residual| is_feature[residual.variable] = false);
        let mut features: Vec<usize> =
            (0..is_feature.len()).filter(|&variable| is_feature[variable]).collect();
        if !features
            .iter()
            .all(|&feature| program.bounds[feature].0 <= 0.0 && 0.0 <= program.bounds[feature].1)
        {
            return None;
        }

        let (squares, ridge, intercept) = if residuals.is_empty() {
            (Squares::of_hessian(program, &features)?, 0.0, None)
        } else {
            let mut squares = Squares::of_residuals(program, &residuals);
            let intercept = squares.take_intercept(program, &mut features, &binary_of);
            let ridge = squares.add_own_terms(program, &features)?;
            (squares, ridge, intercept)
        };

        let kept: Vec<usize> =
            (0..features.len()).filter(|&column| binary_of[features[column]].is_none()).collect();
        let labels: Vec<usize> =
            features.iter().map(|&feature| binary_of[feature].unwrap_or(feature)).collect();
        let has_groups = binaries < program.switches.len();
        let k = count.most + kept.len();

        // A fit refuses a k whose support could have too many columns. With a penalty it chooses its own k.
        let takes_k = widest_support(&labels, k) <= SwapSearch::LARGEST_SUPPORT;
        let is_in_reach = !squares.y.is_empty() && (penalty > 0.0 || takes_k);
        is_in_reach.then(|| Self {
            x: squares.matrix(&features, program.variables()),
            // A fit also charges the penalty for its kept columns.
            offset: program.constant + squares.constant - penalty * kept.len() as f64,
            y: squares.y,
            groups: if has_groups { labels } else { Vec::new() },
            ranges: features.iter().map(|&feature| program.bounds[feature]).collect(),
            ridge,
            penalty,
            k,
            kept,
            intercept,
            features,
            residuals,
            count,
        })
    }

    /// Whether a feature is at an end of its range, at a point of the program.
    pub(super) fn is_at_a_bound(&self, x: &[f64]) -> bool {
        let mut features = self.features.iter().zip(&self.ranges);
        features.any(|(&feature, &(low, high))| x[feature] <= low || x[feature] >= high)
    }

    /// The program's variables for a fit.
    pub(super) fn point(&self, program: &MixedProgram, fit: &Fit) -> Vec<f64> {
        let mut x = vec![0.0; program.variables()];
        for (column, value) in fit.nonzeros() {
            x[self.features[column]] = value.clamp(self.ranges[column].0, self.ranges[column].1);
        }
        if let Some((variable, entry)) = self.intercept {
            x[variable] = fit.intercept() / entry;
        }

        // Each residual is still 0 in `x`, so the row's activity is that of its other terms.
        for &Residual { variable, row, coefficient } in &self.residuals {
            let rest: f64 = program.row(row).map(|(other, entry)| entry * x[other]).sum();
            x[variable] = (program.limits[row].0 - rest) / coefficient;
        }

        // The binaries of the features in use, and then any others that a least count needs.
        let mut on = 0;
        for is_padding in [false, true] {
            for switch in &program.switches {
                let is_wanted =
                    if is_padding { on < self.count.least } else { x[switch.variable] != 0.0 };
                if is_wanted && x[switch.binary] == 0.0 {
                    (x[switch.binary], on) = (1.0, on + 1);
                }
            }
        }
        x
    }
}

/// The number of binaries and their common cost. `None` unless every integer variable is a switch, is in no product, and
/// allows its features to be 0 while it is on.
fn binaries_and_penalty(program: &MixedProgram) -> Option<(usize, f64)> {
    let penalty = program.costs[program.switches.first()?.binary];
    let mut is_switch = vec![false; program.variables()];
    for switch in &program.switches {
        let is_plain = program.costs[switch.binary] == penalty
            && program.hessian_row(switch.binary).next().is_none();
        if !is_plain || switch.range.0 > 0.0 || switch.range.1 < 0.0 {
            return None;
        }
        is_switch[switch.binary] = true;
    }

    let binaries = is_switch.iter().filter(|&&is_switch| is_switch).count();
    (penalty >= 0.0 && is_switch == program.is_integer).then_some((binaries, penalty))
}

/// The number of columns in the k largest groups, given the group of each column.
fn widest_support(labels: &[usize], k: usize) -> usize {
    let mut labels = labels.to_vec();
    labels.sort_unstable();
    let mut sizes: Vec<usize> = labels.chunk_by(|a, b| a == b).map(<[usize]>::len).collect();
    sizes.sort_unstable();
    sizes.iter().rev().take(k).sum()
}
