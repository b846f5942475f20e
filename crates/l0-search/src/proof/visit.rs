//! One thread's stretch of work in a tree: what it may spend, what it finds, and what it leaves open.

use l0_core::Control;

use super::space::{Memory, Space, Supports};

/// The work between two looks at the clock.
const WORK_BETWEEN_CHECKS: f64 = 2e5;
/// Pruning uses this share of the gap. The rest absorbs the rounding when the objective is recomputed on the user's data.
const USED_GAP: f64 = 0.99;

/// A visit has its own copy of the incumbent, so what it does depends on no other thread.
pub(super) struct Visit<'a, S: Space = Supports> {
    pub(super) control: &'a Control,
    pub(super) incumbent: S::Point,
    pub(super) memory: S::Memory,
    /// The least bound of the parts that it has closed.
    pub(super) closed_bound: f64,
    /// The nodes that it has still to expand or hand back. The last is taken first.
    pub(super) open: Vec<S::Node>,
    pub(super) nodes: u64,
    pub(super) node_limit: u64,
    pub(super) work: f64,
    pub(super) work_limit: f64,
    work_at_last_check: f64,
    gap: f64,
    pub(super) negligible: f64,
}

impl<'a, S: Space> Visit<'a, S> {
    /// A visit with no limits. `gap` is a share of the incumbent's value, and `negligible` is a further difference.
    pub(super) fn new(
        incumbent: S::Point,
        gap: f64,
        negligible: f64,
        control: &'a Control,
    ) -> Self {
        Self {
            control,
            incumbent,
            memory: S::Memory::default(),
            closed_bound: f64::INFINITY,
            open: Vec::new(),
            nodes: 0,
            node_limit: u64::MAX,
            work: 0.0,
            work_limit: f64::INFINITY,
            work_at_last_check: 0.0,
            gap,
            negligible,
        }
    }

    /// A new visit that starts from this one's incumbent and memory.
    pub(super) fn fork(&self, node_limit: u64, work_limit: f64) -> Self {
        let fresh = Self::new(self.incumbent.clone(), self.gap, self.negligible, self.control);
        Self { memory: self.memory.fork(), node_limit, work_limit, ..fresh }
    }

    /// A part whose bound reaches this need not be searched. With no incumbent it is infinite, which only the bound of an
    /// empty part reaches.
    pub(super) fn cutoff(&self) -> f64 {
        let value = S::value(&self.incumbent);
        value * (1.0 - (USED_GAP * self.gap).copysign(value)) - self.negligible
    }

    /// Closes a part with this bound if that reaches the cutoff, and returns whether it did.
    pub(super) fn prune(&mut self, bound: f64) -> bool {
        let reaches_cutoff = bound >= self.cutoff();
        if reaches_cutoff {
            self.close(bound);
        }
        reaches_cutoff
    }

    /// Leaves a part unsearched for good. This is always sound, since the tree's bound can then never rise above `bound`.
    pub(super) fn close(&mut self, bound: f64) {
        self.closed_bound = self.closed_bound.min(bound);
    }

    /// Makes a feasible point the incumbent, if it is better.
    pub(super) fn offer(&mut self, point: S::Point) {
        if S::value(&point) < S::value(&self.incumbent) {
            self.incumbent = point;
        }
    }

    /// Takes the newest open node that cannot be pruned, and counts it. `None` if there is none, or the visit is spent.
    pub(super) fn next_node(&mut self) -> Option<S::Node> {
        while !self.is_spent() && !self.is_stopped() {
            let node = self.open.pop()?;
            if !self.prune(S::bound(&node)) {
                self.nodes += 1;
                return Some(node);
            }
        }
        None
    }

    pub(super) fn charge(&mut self, work: f64) {
        self.work += work;
    }

    /// Whether the clock or the user has ended the run.
    pub(super) fn is_stopped(&self) -> bool {
        self.control.stopped().is_some()
    }

    pub(super) fn is_out_of_nodes(&self) -> bool {
        self.nodes >= self.node_limit
    }

    /// Whether it is time to hand back the open nodes. It seldom reads the clock, so inner loops may call it.
    pub(super) fn is_spent(&mut self) -> bool {
        if self.work >= self.work_at_last_check + WORK_BETWEEN_CHECKS {
            self.work_at_last_check = self.work;
            if self.is_stopped() {
                self.node_limit = 0;
            }
        }
        self.work >= self.work_limit || self.is_out_of_nodes()
    }
}
