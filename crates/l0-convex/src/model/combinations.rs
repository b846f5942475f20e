//! Telling a column that is a combination of others from one that is only close to it. A Gram matrix cannot, since it
//! has half the digits.

use l0_core::kernels::{axpy, dot};
use l0_core::{Control, norms};

use super::LinearModel;

/// Of each entry of the data, with some room.
const ROUNDING: f64 = 2e-15;

impl LinearModel<'_> {
    /// For each of `others`, the members of `basis` that it is made of. `None` unless each is such a combination, to the
    /// rounding of the data, or if `control` stops.
    pub fn combinations(
        &self,
        basis: &[usize],
        others: &[usize],
        control: &Control,
    ) -> Option<Vec<Vec<usize>>> {
        let design = &self.design;
        // Centring leaves the rounding of a column's mean behind.
        let rounding = |column: usize| {
            ROUNDING
                * (1.0
                    + (design.centres()[column] * design.factors()[column]).abs()
                        * (design.rows() as f64).sqrt())
        };
        // For each independent member: its number, its unit vector, and its coordinates in those so far.
        let mut members: Vec<(usize, Vec<f64>, Vec<f64>)> = Vec::new();
        let mut found = Vec::new();
        for (index, &column) in basis.iter().chain(others).enumerate() {
            control.stopped().is_none().then_some(())?;
            let (mut rest, mut along) = (design.column(column), vec![0.0; members.len()]);
            rest.iter_mut()
                .zip(self.weights.iter().flatten())
                .for_each(|(entry, weight)| *entry *= weight.sqrt());
            for (place, (_, unit, _)) in members.iter().enumerate().cycle().take(2 * members.len())
            {
                let product = dot(unit, &rest);
                along[place] += product;
                axpy(-product, unit, &mut rest);
            }
            let mut factors = along.clone();
            for (place, (_, _, coordinates)) in members.iter().enumerate().rev() {
                factors[place] /= coordinates[place];
                axpy(-factors[place], &coordinates[..place], &mut factors[..place]);
            }
            let parts = || members.iter().map(|member| member.0).zip(&factors);
            let noise = rounding(column)
                + parts().map(|(member, factor)| factor.abs() * rounding(member)).sum::<f64>();
            match (norms::l2(&rest), index < basis.len()) {
                (norm, true) if norm > noise => {
                    along.push(norm);
                    members.push((column, rest.iter().map(|entry| entry / norm).collect(), along));
                }
                (_, true) => {}
                (norm, false) if norm <= noise => found
                    .push(parts().filter(|part| part.1.abs() > noise).map(|part| part.0).collect()),
                _ => return None,
            }
        }
        Some(found)
    }
}
