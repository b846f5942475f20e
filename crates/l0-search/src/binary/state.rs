//! A point that satisfies the kept rows, with what prices a move from it.
//!
//! A *move* is a list of variables to flip. With the gradient `g = c + Qx`, and `sⱼ = 1 − 2xⱼ` for the direction in which
//! a variable would go, it changes the objective by `Σ sⱼgⱼ + Σ sⱼsₖQⱼₖ`, over its variables and their pairs.

use super::form::{Form, NONE};
use super::penalty::Penalty;
use super::work;

#[derive(Clone)]
pub(super) struct State<'a> {
    pub(super) form: &'a Form,
    pub(super) x: Vec<bool>,
    pub(super) gradient: Vec<f64>,
    /// The objective.
    pub(super) value: f64,
    pub(super) penalty: Penalty,
    /// The variable of each group that is 1.
    pub(super) chosen: Vec<usize>,
    /// The group in each column of an assignment.
    owners: Vec<u32>,
    /// The place of each item of an order, and the item at each place.
    pub(super) places: Vec<usize>,
    pub(super) sequence: Vec<usize>,
    /// The work done on this state; see [`work`].
    pub(super) work: usize,
}

impl<'a> State<'a> {
    /// At `x`, which must satisfy the kept rows, with the weights of `penalty`.
    pub(super) fn new(form: &'a Form, x: Vec<bool>, mut penalty: Penalty) -> Self {
        let objective = &form.objective;
        let (mut gradient, mut value) = (objective.costs.clone(), objective.constant);
        let mut chosen = vec![0; form.groups.len()];
        let mut owners = vec![NONE; form.assignment().map_or(0, |grid| grid.width)];
        for variable in (0..x.len()).filter(|&variable| x[variable]) {
            value += gradient[variable];
            objective.add_line(variable, 1.0, &mut gradient);
            if let Some(&group) = form.group_of.get(variable) {
                chosen[group as usize] = variable;
                if let Some(grid) =
                    form.assignment().filter(|grid| grid.is_row(grid.columns[variable]))
                {
                    owners[grid.columns[variable] as usize] = group;
                }
            }
        }

        // An item's place is the first of its order, plus the number of items before it.
        let starts =
            form.orders.iter().flat_map(|order| order.items.clone().map(|_| order.items.start));
        let mut places: Vec<usize> = starts.collect();
        for (pair, &is_first_before) in form.pairs.iter().zip(&x[form.group_of.len()..]) {
            places[if is_first_before { pair.second } else { pair.first }] += 1;
        }
        let mut sequence = vec![0; places.len()];
        places.iter().enumerate().for_each(|(item, &place)| sequence[place] = item);

        penalty.reset(form, &x);
        Self { form, x, gradient, value, penalty, chosen, owners, places, sequence, work: 0 }
    }

    /// 1 if a flip would raise the variable, and otherwise −1.
    #[inline]
    pub(super) fn sign(&self, variable: usize) -> f64 {
        1.0 - 2.0 * f64::from(self.x[variable])
    }

    /// The change in the objective from flipping `variable` after `earlier`, which have not been flipped yet.
    #[inline]
    pub(super) fn objective_change(&self, variable: usize, earlier: &[usize]) -> f64 {
        let product =
            |&other: &usize| self.sign(other) * self.form.objective.entry(other, variable);
        self.sign(variable) * (self.gradient[variable] + earlier.iter().map(product).sum::<f64>())
    }

    /// The change in the penalty from a move.
    #[inline]
    pub(super) fn penalty_change(&mut self, flips: &[usize]) -> f64 {
        let Some((&last, others)) = flips.split_last().filter(|_| !self.form.rows.is_empty())
        else {
            return 0.0;
        };
        let mark = self.penalty.mark();
        let entries = &self.form.rows_of[last];
        let change = self.add_to_rows(others) + self.penalty.price(entries, self.sign(last));
        self.penalty.undo(mark);
        self.work += work::ROW * entries.len();
        change
    }

    /// Changes the activities as the move would, until that is undone, and returns the change in the penalty.
    #[inline]
    pub(super) fn add_to_rows(&mut self, flips: &[usize]) -> f64 {
        let mut change = 0.0;
        for &variable in flips {
            let entries = &self.form.rows_of[variable];
            change += self.penalty.add(entries, self.sign(variable));
            self.work += 2 * work::ROW * entries.len();
        }
        change
    }

    /// Makes a move, which must keep the kept rows.
    pub(super) fn apply(&mut self, flips: &[usize]) {
        let form = self.form;
        let change = self.add_to_rows(flips);
        self.penalty.commit(change);

        for &variable in flips {
            let sign = self.sign(variable);
            self.value += sign * self.gradient[variable];
            self.work += work::FLIP + form.objective.add_line(variable, sign, &mut self.gradient);
            self.x[variable] ^= true;

            if let Some(&group) = form.group_of.get(variable) {
                self.record_choice(group, variable);
            } else if let Some(pair) = form.pair(variable) {
                let step = sign as isize;
                self.places[pair.first] = self.places[pair.first].wrapping_add_signed(-step);
                self.places[pair.second] = self.places[pair.second].wrapping_add_signed(step);
            }
        }

        // Places are distinct again only once the whole move is made.
        for pair in flips.iter().filter_map(|&variable| form.pair(variable)) {
            self.sequence[self.places[pair.first]] = pair.first;
            self.sequence[self.places[pair.second]] = pair.second;
        }
    }

    fn record_choice(&mut self, group: u32, variable: usize) {
        if self.x[variable] {
            self.chosen[group as usize] = variable;
        }
        if let Some(grid) =
            self.form.assignment().filter(|grid| grid.is_row(grid.columns[variable]))
        {
            let owner = &mut self.owners[grid.columns[variable] as usize];
            if self.x[variable] {
                *owner = group;
            } else if *owner == group {
                *owner = NONE;
            }
        }
    }

    /// The group that holds the column of a grouped variable in an assignment, if any does.
    #[inline]
    pub(super) fn rival(&self, variable: usize) -> Option<usize> {
        let owner = self.owners[self.form.assignment()?.columns[variable] as usize];
        (owner != NONE).then_some(owner as usize)
    }

    /// Appends the move that takes an item of an order to `place`.
    pub(super) fn push_insertion(
        &self,
        order: usize,
        item: usize,
        place: usize,
        flips: &mut Vec<usize>,
    ) {
        let from = self.places[item];
        let passed = if place < from { place..from } else { from + 1..place + 1 };
        let order = &self.form.orders[order];
        flips.extend(self.sequence[passed].iter().map(|&other| order.variable(item, other)));
    }
}
