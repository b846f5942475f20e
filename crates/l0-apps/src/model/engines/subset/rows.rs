//! The two kinds of rows that a regression may have: counts of its binaries, and definitions of its residuals.

use l0_search::MixedProgram;

/// The bounds of a free variable.
pub(super) const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// A free variable that is in one equality and no other row, and whose square is in the objective.
#[derive(Clone, Copy)]
pub(super) struct Residual {
    pub(super) variable: usize,
    pub(super) row: usize,
    /// Its coefficient in that row.
    pub(super) coefficient: f64,
}

/// How many binaries may be 1.
pub(super) struct Count {
    pub(super) least: usize,
    pub(super) most: usize,
}

/// `None` unless each row counts all the binaries or defines a residual, and the counts can all hold.
pub(super) fn read_rows(
    program: &MixedProgram,
    binary_of: &[Option<usize>],
    binaries: usize,
) -> Option<(Count, Vec<Residual>)> {
    let mut uses = vec![0_usize; program.variables()];
    program.rows.indices().iter().for_each(|&variable| uses[variable] += 1);
    let is_residual = |variable: usize| {
        let mut products = program.hessian_row(variable);
        let is_square =
            products.next().is_some_and(|(other, entry)| other == variable && entry > 0.0);
        let is_free = program.bounds[variable] == FREE && binary_of[variable].is_none();
        uses[variable] == 1 && is_free && is_square && products.next().is_none()
    };

    let (mut least, mut most, mut residuals) = (0.0_f64, binaries as f64, Vec::new());
    for (row, &(low, high)) in program.limits.iter().enumerate() {
        let variables = program.row(row).map(|term| term.0);
        if variables.clone().all(|variable| !program.is_integer[variable]) && low == high {
            let (variable, coefficient) = program.row(row).find(|term| is_residual(term.0))?;
            residuals.push(Residual { variable, row, coefficient });
            continue;
        }

        // Presolve has made a count's coefficients ±1, and its limits whole.
        let sign = program.row(row).next()?.1;
        let counted = program
            .row(row)
            .filter(|&(variable, entry)| program.is_integer[variable] && entry == sign);
        if sign.abs() != 1.0 || counted.count() != binaries || variables.count() != binaries {
            return None;
        }
        let (low, high) = if sign > 0.0 { (low, high) } else { (-high, -low) };
        (least, most) = (least.max(low.ceil()), most.min(high.floor()));
    }
    (least <= most).then_some((Count { least: least as usize, most: most as usize }, residuals))
}
