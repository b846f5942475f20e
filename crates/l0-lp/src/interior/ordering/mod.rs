//! Orders of elimination that keep a Cholesky factor sparse.

mod elimination;
mod graph;

use l0_core::Control;
use l0_core::faer::dyn_stack::{MemBuffer, MemStack};
use l0_core::faer::sparse::SymbolicSparseColMatRef;
use l0_core::faer::sparse::linalg::amd;

pub(super) use self::elimination::{Elimination, NONE, inverse};
pub(super) use self::graph::Graph;

/// `None` if `control` has stopped.
pub(super) fn order(graph: &Graph, control: &Control) -> Option<Elimination> {
    let size = graph.size();
    let mut order: Vec<u32> = (0..size as u32).collect();
    if graph.neighbours.len() + size < size * size {
        let starts: Vec<u32> = graph.starts.iter().map(|&start| start as u32).collect();
        let matrix = SymbolicSparseColMatRef::new_unsorted_checked(
            size,
            size,
            &starts,
            None,
            &graph.neighbours,
        );
        let scratch = amd::order_maybe_unsorted_scratch::<u32>(size, graph.neighbours.len());
        let mut memory = MemBuffer::try_new(scratch).ok()?;
        let stack = MemStack::new(&mut memory);
        amd::order_maybe_unsorted(
            &mut order,
            &mut vec![0; size],
            matrix,
            Default::default(),
            stack,
        )
        .ok()?;
    }
    control.stopped().is_none().then(|| Elimination::new(graph, &order))
}
