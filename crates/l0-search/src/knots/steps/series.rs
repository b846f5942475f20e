//! A series in blocks, and the passes over it.

use l0_core::Control;

use super::envelope::{Block, Envelope};

pub(super) struct Series<'a> {
    blocks: Vec<Block>,
    /// Every mean lies within it.
    range: (f64, f64),
    control: &'a Control,
}

/// The best step functions with at most 0, 1, 2, … steps.
pub(super) struct Layers {
    length: u32,
    costs: Vec<f64>,
    /// For each number of steps, the lengths at which the best last step changes, and to where.
    choices: Vec<Vec<(u32, u32)>>,
}

impl<'a> Series<'a> {
    pub(super) fn new(y: &[f64], control: &'a Control) -> Self {
        let range =
            y.iter().fold((y[0], y[0]), |range, &value| (range.0.min(value), range.1.max(value)));
        Self { blocks: y.iter().map(|&mean| Block { length: 1, mean }).collect(), range, control }
    }

    pub(super) fn len(&self) -> usize {
        self.blocks.len()
    }

    /// The series in which a step is allowed only at the points `steps`, which rise, and before the blocks that
    /// `is_open` names. Also returns the cost that this adds.
    pub(super) fn merged(&self, steps: &[u32], is_open: impl Fn(usize) -> bool) -> (Self, f64) {
        let (mut blocks, mut steps, mut start, mut cost) =
            (Vec::<Block>::new(), steps.iter().peekable(), 0, 0.0);
        for (index, &block) in self.blocks.iter().enumerate() {
            let is_kept = steps.next_if_eq(&&start).is_some() || is_open(index);
            match blocks.last_mut().filter(|_| !is_kept) {
                Some(last) => cost += last.absorb(block),
                None => blocks.push(block),
            }
            start += block.length;
        }
        (Self { blocks, ..*self }, cost)
    }

    /// Rigaill's pruned dynamic programming, up to `k` steps.
    pub(super) fn layers(&self, k: usize) -> Option<Layers> {
        let mut layers = Layers { length: 0, costs: Vec::new(), choices: Vec::new() };
        // The least cost of the blocks before each, with one step fewer.
        let mut prices = vec![f64::INFINITY; self.len()];
        while layers.costs.len() <= k && layers.costs.last() != Some(&0.0) {
            let (mut envelope, mut changes) =
                (Envelope::new(self.range, self.control), Vec::<(u32, u32)>::new());
            let (mut cost, mut length) = (f64::INFINITY, 0);
            for (&block, price) in self.blocks.iter().zip(&mut prices) {
                let best = envelope.push(std::mem::replace(price, cost), block)?;
                (cost, length) = (best.0, length + block.length);
                let start = length - best.1;
                changes.extend(
                    changes.last().is_none_or(|last| last.1 != start).then_some((length, start)),
                );
            }
            layers.length = length;
            layers.costs.push(cost);
            layers.choices.push(changes);
        }
        Some(layers)
    }

    /// For each block, the least cost with a step before it, if any number are allowed at `price` each. These are two
    /// passes of Maidstone, Hocking, Rigaill and Fearnhead's FPOP.
    pub(super) fn costs_through(&self, price: f64) -> Option<Vec<f64>> {
        let (before, after) = rayon::join(
            || self.priced(self.blocks.iter(), price),
            || self.priced(self.blocks.iter().rev(), price),
        );
        Some(
            before?
                .into_iter()
                .zip(after?[1..].iter().rev())
                .map(|(before, after)| before + price + after)
                .collect(),
        )
    }

    /// The least cost of the first 0, 1, 2, … of these blocks.
    fn priced<'b>(&self, blocks: impl Iterator<Item = &'b Block>, price: f64) -> Option<Vec<f64>> {
        let (mut envelope, mut costs) =
            (Envelope::new(self.range, self.control), Vec::with_capacity(self.len() + 1));
        let mut cost = 0.0;
        for &block in blocks {
            costs.push(cost);
            cost = envelope.push(cost + price, block)?.0;
        }
        costs.push(cost);
        Some(costs)
    }
}

impl Layers {
    pub(super) fn cost(&self, k: usize) -> f64 {
        self.costs.get(k).copied().unwrap_or(0.0)
    }

    /// The first point of each level but the first.
    pub(super) fn steps(&self, k: usize) -> Vec<u32> {
        let (mut steps, mut length) = (Vec::new(), self.length);
        for changes in self.choices.iter().take(k + 1).rev() {
            length = changes[changes.partition_point(|change| change.0 <= length) - 1].1;
            if length == 0 {
                break;
            }
            steps.push(length);
        }
        steps.reverse();
        steps
    }
}
