//! From a model to a program: the sense, the squares of binaries, and big-M rows as switches.

use l0_core::sprs::TriMat;
use l0_core::{Model, VariableKind};
use l0_search::{MixedProgram, Switch};

pub(super) fn program(model: &Model) -> MixedProgram {
    let (count, sense) = (model.names().len(), if model.is_maximized() { -1.0 } else { 1.0 });
    let is_integer: Vec<bool> =
        model.kinds().iter().map(|&kind| kind != VariableKind::Continuous).collect();
    let mut bounds = model.bounds().to_vec();
    let is_binary: Vec<bool> =
        (0..count).map(|variable| is_integer[variable] && bounds[variable] == (0.0, 1.0)).collect();

    let mut costs: Vec<f64> =
        model.objective().coefficients(count).iter().map(|cost| sense * cost).collect();
    let mut hessian = TriMat::new((count, count));
    for (&entry, (row, column)) in &model.objective().hessian(count) {
        if row == column && is_binary[row] {
            costs[row] += 0.5 * sense * entry;
        } else if entry != 0.0 {
            hessian.add_triplet(row, column, sense * entry);
        }
    }

    let (mut kept, mut limits, mut switches) = (Vec::new(), Vec::new(), vec![None; count]);
    for (row, &(low, high)) in model.matrix().to_csr().outer_iterator().zip(model.row_limits()) {
        let mut terms: Vec<(usize, f64)> =
            row.iter().map(|(variable, &entry)| (variable, entry)).filter(|t| t.1 != 0.0).collect();
        terms.sort_by_key(|term| is_binary[term.0]);
        if let [(variable, a), (binary, b)] = terms[..]
            && !is_integer[variable]
            && is_binary[binary]
            && bounds[variable].0 == 0.0
            && (low == 0.0) != (high == 0.0)
            && !(low + high).is_finite()
            && switches[variable].is_none_or(|switch: Switch| switch.binary == binary)
        {
            let switch = switches[variable].get_or_insert(Switch {
                variable,
                binary,
                range: bounds[variable],
            });
            if (high == 0.0) == (a > 0.0) {
                switch.range.1 = switch.range.1.min(-b / a);
                bounds[variable].1 = switch.range.1;
            } else {
                switch.range.0 = switch.range.0.max(-b / a);
            }
            continue;
        }
        kept.extend(terms.into_iter().map(|(variable, entry)| (limits.len(), variable, entry)));
        limits.push((low, high));
    }
    let mut rows = TriMat::new((limits.len(), count));
    kept.into_iter().for_each(|(row, column, entry)| rows.add_triplet(row, column, entry));

    MixedProgram {
        costs,
        hessian: hessian.to_csr(),
        constant: sense * model.objective().constant(),
        rows: rows.to_csr(),
        limits,
        bounds,
        is_integer,
        switches: switches.into_iter().flatten().collect(),
    }
}
