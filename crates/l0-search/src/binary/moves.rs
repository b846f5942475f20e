//! The simple moves, each of which keeps the kept rows.
//!
//! | Move | Does |
//! |---|---|
//! | Flip | Changes a free variable |
//! | Shift | Chooses another variable of a group |
//! | Exchange | Gives two groups each other's columns |
//! | Insertion | Takes an item to another place in its order |
//!
//! Each variable, group or item in turn offers its moves. A move that changes the penalized objective by Δ has the *score*
//! `Δ − T·X`, for the temperature T and an exponential variate X, and the lowest score is taken if it is negative. For a
//! single move that is Metropolis's rule. The penalty can fall by no more than its total, so most moves are rejected on
//! the objective alone.

use super::form::Grid;
use super::walk::Walk;
use super::work;

/// An item looks at least this many places to each side. Looking d places away takes d² entries of Q.
const LEAST_REACH: usize = 4;

impl Walk<'_> {
    pub(super) fn try_flips(&mut self) {
        let free = self.state.form.free.clone();
        self.state.work += work::OFFER * free.len();
        for variable in free {
            let sign = self.state.sign(variable);
            let limit = self.noise.draw() - sign * self.state.gradient[variable];
            if limit > -self.state.penalty.total() {
                let entries = &self.state.form.rows_of[variable];
                let (is_taken, seen) = self.state.penalty.is_below(entries, sign, limit);
                self.state.work += work::ROW * seen;
                if is_taken {
                    self.make(&[variable]);
                }
            }
        }
    }

    pub(super) fn try_shifts(&mut self) {
        let form = self.state.form;
        self.state.work += work::OFFER * form.group_of.len();
        for (group, options) in form.groups.iter().enumerate() {
            // Q has no entry within a group.
            let old = self.state.chosen[group];
            let (saved, relief) = (self.state.gradient[old], self.state.penalty.total());
            let (mut best, mut lowest) = (old, 0.0);
            for new in options.clone() {
                let score = self.state.gradient[new] - saved - self.noise.draw();
                if score - relief < lowest && new != old && self.state.rival(new).is_none() {
                    let score = score + self.state.penalty_change(&[old, new]);
                    if score < lowest {
                        (best, lowest) = (new, score);
                    }
                }
            }
            if best != old {
                self.make(&[old, best]);
            }
        }
    }

    /// Each group is offered a run of partners, so that a sweep takes time in proportion to the variables.
    pub(super) fn try_exchanges(&mut self, grid: &Grid) {
        let objective = &self.state.form.objective;
        let groups = self.state.chosen.len();
        let partners = groups.min(2 * grid.width).div_ceil(2);
        self.state.work += work::EXCHANGE * groups * partners;

        // The least that the products can add. An assignment's Q has no entry within a column.
        let (least, greatest) = objective.entry_range;
        let least_products = 2.0 * if grid.is_assignment() { least } else { least - greatest };

        for group in 0..groups {
            let old = self.state.chosen[group];
            let (column, saved) = (grid.columns[old], self.state.gradient[old]);
            let relief = self.state.penalty.total();
            let (mut best, mut lowest) = (None, 0.0);

            let mut partner = self.random.below(groups);
            for _ in 0..partners {
                partner = if partner + 1 == groups { 0 } else { partner + 1 };
                let partner_old = self.state.chosen[partner];
                let partner_column = grid.columns[partner_old];
                let (Some(new), Some(partner_new)) =
                    (grid.cell(group, partner_column), grid.cell(partner, column))
                else {
                    continue;
                };

                let gradient = &self.state.gradient;
                let mut score = gradient[new] - saved + gradient[partner_new]
                    - gradient[partner_old]
                    - self.noise.draw();
                if score + least_products - relief >= lowest || partner_column == column {
                    continue;
                }
                score += objective.entry(new, partner_new) + objective.entry(old, partner_old);
                if !(grid.is_assignment() && grid.is_row(column) && grid.is_row(partner_column)) {
                    score -= objective.entry(new, partner_old) + objective.entry(old, partner_new);
                }

                if score - relief < lowest {
                    let flips = [old, new, partner_old, partner_new];
                    score += self.state.penalty_change(&flips);
                    if score < lowest {
                        (best, lowest) = (Some(flips), score);
                    }
                }
            }
            if let Some(flips) = best {
                self.make(&flips);
            }
        }
    }

    pub(super) fn try_insertions(&mut self) {
        let mut flips = std::mem::take(&mut self.flips);
        for (index, order) in self.state.form.orders.iter().enumerate() {
            for item in order.items.clone() {
                if self.is_stopped() {
                    break;
                }

                // Far places are looked at less often, since they cost more.
                let reach = LEAST_REACH << (self.random.seed().trailing_zeros().min(16));
                let from = self.state.places[item];
                let (mut best, mut lowest) = (from, 0.0);
                for (direction, room) in
                    [(-1, from - order.items.start), (1, order.items.end - 1 - from)]
                {
                    flips.clear();
                    let mut change = 0.0;
                    for distance in 1..=room.min(reach) {
                        let place = from.wrapping_add_signed(direction * distance as isize);
                        let variable = order.variable(item, self.state.sequence[place]);
                        change += self.state.objective_change(variable, &flips);
                        flips.push(variable);
                        self.state.work += work::OFFER + work::ENTRY * distance;

                        let score = change - self.noise.draw();
                        if score - self.state.penalty.total() < lowest {
                            let score = score + self.state.penalty_change(&flips);
                            if score < lowest {
                                (best, lowest) = (place, score);
                            }
                        }
                    }
                }

                if best != from {
                    flips.clear();
                    self.state.push_insertion(index, item, best, &mut flips);
                    self.make(&flips);
                }
            }
        }
        self.flips = flips;
    }
}
