//! Trying every small set of columns, which finds the sparsest point or proves that none is that small.
//!
//! A sparsest point uses independent columns, so each set has one candidate: its least-squares solution.

use l0_core::kernels::{axpy, dot};
use l0_core::{Control, norms};

use super::system::{Point, System};

/// A column or `b` that is this near to the span of the chosen columns is in it.
const SPANNED: f64 = 1e-10;

struct Search<'a> {
    system: &'a System,
    control: &'a Control,
    /// For each chosen column: its index, its part that is orthogonal to the earlier ones at norm 1, and its
    /// coordinates in those and in that part.
    chosen: Vec<(usize, Vec<f64>, Vec<f64>)>,
}

/// A sparsest point if one has fewer than `count` nonzeros and `work` is enough to find it; and a bound on the count.
pub(super) fn search(
    system: &System,
    count: usize,
    work: f64,
    control: &Control,
) -> (Option<Point>, usize) {
    let (height, width) = (system.model.rows.len(), system.units.len());
    let (mut search, mut sets) = (Search { system, control, chosen: Vec::new() }, 1.0);
    for size in 1..count {
        sets *= (width + 1).saturating_sub(size) as f64 / size as f64;
        if sets * ((height + 20) * (4 * size + 4)) as f64 > work {
            return (None, size);
        }
        let found = search.extend(0, size, &system.right());
        if found.is_some() || control.stopped().is_some() {
            return (found, size);
        }
    }
    (None, count)
}

impl Search<'_> {
    /// Adds `left` columns from `first` on. `miss` is the part of `b` outside the span so far.
    fn extend(&mut self, first: usize, left: usize, miss: &[f64]) -> Option<Point> {
        if left == 0 {
            return (norms::l2(miss) <= SPANNED).then(|| self.candidate()).flatten();
        }
        self.control.stopped().is_none().then_some(())?;
        (first..(self.system.units.len() + 1).saturating_sub(left)).find_map(|column| {
            let (mut part, mut coordinates) = (vec![0.0; miss.len()], vec![0.0; self.chosen.len()]);
            self.system.model.matrix.add_to(column, 1.0, &mut part);
            // Twice, since once leaves rounding that a nearly dependent column would magnify.
            for (index, (_, earlier, _)) in
                self.chosen.iter().enumerate().cycle().take(2 * self.chosen.len())
            {
                let overlap = dot(earlier, &part);
                axpy(-overlap, earlier, &mut part);
                coordinates[index] += overlap;
            }
            let length = Some(norms::l2(&part)).filter(|&length| length > SPANNED)?;
            part.iter_mut().for_each(|entry| *entry /= length);
            coordinates.push(length);
            let mut miss = miss.to_vec();
            axpy(-dot(&part, &miss), &part, &mut miss);
            self.chosen.push((column, part, coordinates));
            let found = self.extend(column + 1, left - 1, &miss);
            self.chosen.pop();
            found
        })
    }

    /// The solution on the chosen columns, if its signs are allowed.
    fn candidate(&self) -> Option<Point> {
        let (right, mut x) = (self.system.right(), vec![0.0; self.system.model.costs.len()]);
        let mut values: Vec<f64> =
            self.chosen.iter().map(|chosen| dot(&chosen.1, &right)).collect();
        for (index, (column, _, coordinates)) in self.chosen.iter().enumerate().rev() {
            let value = values[index] / coordinates[index];
            axpy(-value, &coordinates[..index], &mut values[..index]);
            *x.get_mut(column + if value < 0.0 { self.system.units.len() } else { 0 })? =
                value.abs();
        }
        Some(self.system.cleaned(x))
    }
}
