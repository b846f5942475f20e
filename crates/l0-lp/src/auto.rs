//! The choice between the two methods, which is made while the simplex method runs.
//!
//! A model's size says little of which is quicker. The simplex method wins while its vectors stay sparse, and loses by far
//! when they fill in, which shows only after some iterations. So it starts, and gives way once the work that it seems to have
//! left is more than the interior-point method would take. A crossover then ends at a vertex all the same.
//!
//! All work is estimated from counts, in about nanoseconds, so the choice does not depend on the machine.

use l0_core::{Control, Status};

use crate::interior::{Interior, iteration_cost};
use crate::model::{Answer, Model};
use crate::simplex::{Rival, Simplex};

/// From this many rows on, a matrix that is mostly full goes to the interior-point method at once.
const MANY_DENSE_ROWS: usize = 200;

/// The interior-point method's work for each entry, row and column, if its factor is sparse; and the least that is worth a change.
const WORK_PER_ENTRY: f64 = 1000.0;
const LEAST_WORK: f64 = 5e6;
/// Its work over a whole run for each multiplication of one factorization.
const WORK_PER_MULTIPLICATION: f64 = 0.75;

/// Solves a scaled linear program within the limits of `interior`, and appends the names of what ran to `stages`.
pub(crate) fn solve(
    model: Model,
    interior: Interior<'_>,
    stages: &mut Vec<&'static str>,
) -> Answer {
    let Interior { max_iterations, control, .. } = interior;
    let (mut model, mut iterations) = (model, 0);
    if !(model.matrix.is_mostly_full() && model.rows.len() >= MANY_DENSE_ROWS) {
        stages.push("simplex");
        let rival = Rival::new(sparse_work(&model), planned_work);
        let mut simplex = Simplex::new(model);
        match simplex.solve_unless_beaten(rival, max_iterations, control) {
            Ok(answer) => return answer,
            Err(spent) => (model, iterations) = (simplex.model, spent),
        }
    }

    stages.push("ipm");
    let interior = interior.solve(&model);
    iterations += interior.iterations;
    if interior.status != Status::Optimal {
        return Answer { iterations, ..interior };
    }

    // A crossover that fails or is stopped leaves an optimum that is no vertex.
    let vertex = Simplex::new(model).cross_over(&interior.x, &interior.y, max_iterations, control);
    iterations += vertex.iterations;
    if vertex.status != Status::Optimal {
        return Answer { iterations, ..interior };
    }
    stages.push("crossover");
    Answer { iterations, ..vertex }
}

/// The least that the interior-point method could take.
fn sparse_work(model: &Model) -> f64 {
    LEAST_WORK
        + WORK_PER_ENTRY * (model.matrix.stored() + model.rows.len() + model.costs.len()) as f64
}

/// What it would take with the fill of its factor. Finding that out takes an ordering.
fn planned_work(model: &Model, control: &Control) -> f64 {
    iteration_cost(model, control)
        .map_or(f64::INFINITY, |cost| sparse_work(model) + WORK_PER_MULTIPLICATION * cost)
}
