//! Tabu search within one pool: always make the best move that does not undo a recent one.

use l0_core::{Control, Random};

use super::Holding;
use super::pool::Pool;
use super::pricing::Departure;
use super::tableau::Tableau;
use super::trial::{Move, Trial, other_range};

/// A price can be far too low where other ranges bind, so up to this many of the cheapest moves are tried exactly.
const MOST_TRIALS: usize = 6;

/// Holdings with their value on the tableau, where a broken row is only a high price.
#[derive(Clone, Debug)]
pub(super) struct Position {
    pub(super) holdings: Vec<Holding>,
    pub(super) value: f64,
}

pub(super) fn is_better(new: f64, old: f64) -> bool {
    new < old - 1e-11 * old.abs() - 1e-17
}

#[derive(Clone, Copy)]
enum Candidate {
    Ready(Move),
    /// The best column is found only if the move is tried.
    Entry(Option<usize>),
}

pub(super) struct Tabu<'a> {
    tableau: Tableau<'a>,
    trial: Trial,
    spare: Trial,
    /// For each column, the move from which it may enter or leave again.
    frozen_until: Vec<usize>,
    clock: usize,
    /// The penalty for a column that may enter, and infinity for one that may not.
    fees: Vec<f64>,
    prices: Vec<f64>,
    candidates: Vec<(f64, Candidate)>,
}

impl<'a> Tabu<'a> {
    /// The pool begins with the assets of `holdings`.
    pub(super) fn new(pool: &'a Pool<'a>, holdings: &[Holding], control: &Control) -> Self {
        let mut trial = Trial::default();
        let held = holdings
            .iter()
            .enumerate()
            .map(|(place, holding)| (pool.rows() + place, holding.weight));
        let (tableau, zeros) =
            (Tableau::new(pool, held, &mut trial, control), vec![0.0; pool.width()]);
        let (frozen_until, spare) = (vec![0; pool.width()], Trial::default());
        Self {
            tableau,
            trial,
            spare,
            frozen_until,
            clock: 0,
            fees: zeros.clone(),
            prices: zeros,
            candidates: Vec::new(),
        }
    }

    pub(super) fn work(&self) -> f64 {
        self.tableau.work
    }

    pub(super) fn position(&self) -> Position {
        let holding = |(column, weight)| Holding { asset: self.tableau.pool.asset(column), weight };
        Position {
            holdings: self.tableau.held().map(holding).collect(),
            value: self.tableau.value(),
        }
    }

    /// For each column, the least price of a move that brings it in.
    pub(super) fn entry_prices(&mut self) -> Vec<f64> {
        self.set_fees();
        let mut least = vec![f64::INFINITY; self.prices.len()];
        let lines = self.tableau.pool.rows()..self.tableau.lines.len();
        let has_room = self.tableau.count() < self.tableau.pool.problem.k;
        for line in lines.map(Some).chain(has_room.then_some(None)) {
            let (departure, cost) = self.departure(line);
            departure.price(&self.tableau, &self.fees, &mut self.prices);
            least
                .iter_mut()
                .zip(&self.prices)
                .for_each(|(least, price)| *least = least.min(cost + price));
            self.tableau.work += 4.0 * least.len() as f64;
        }
        least
    }

    /// Descends, and then goes on until `patience` moves in a row, or all the `work`, have found nothing better.
    pub(super) fn run(
        &mut self,
        patience: usize,
        work: f64,
        random: &mut Random,
        control: &Control,
    ) -> Position {
        let problem = self.tableau.pool.problem;
        while self.tableau.count() > problem.k && control.stopped().is_none() {
            self.drop_cheapest();
        }
        let (mut best, mut idle, mut age) = (self.position(), 0, 0);
        let mut is_descending = true;
        while control.stopped().is_none() {
            let (before, Some(after)) = (self.tableau.value(), self.choose(is_descending)) else {
                break;
            };
            is_descending &= is_better(after, before);
            if !is_descending && (idle >= patience || self.tableau.work > work) {
                break;
            }
            self.freeze(is_descending, random);
            self.tableau.commit(&self.trial);
            age += 1;
            // A fresh tableau costs about as much as one move for every three lines.
            if age > 500 + 10 * self.tableau.lines.len()
                || (self.tableau.wear > 1e6 && age > 4 + self.tableau.lines.len())
            {
                self.refresh();
                age = 0;
            }
            idle += 1;
            if is_better(self.tableau.value(), best.value) {
                (best, idle) = (self.position(), 0);
            } else {
                is_descending = false;
            }
        }
        best
    }

    fn refresh(&mut self) {
        let fresh =
            Tableau::new(self.tableau.pool, self.tableau.held(), &mut self.trial, &Control::new());
        self.tableau.work += std::mem::replace(&mut self.tableau, fresh).work;
    }

    fn drop_cheapest(&mut self) {
        let lines = self.tableau.pool.rows()..self.tableau.lines.len();
        let leaving =
            lines.min_by(|&a, &b| self.departure(Some(a)).1.total_cmp(&self.departure(Some(b)).1));
        self.trial.evaluate(&self.tableau, Move::Exchange { leaving, entering: None });
        self.tableau.commit(&self.trial);
    }

    /// Bars the assets of the chosen move from moving again for a random while.
    fn freeze(&mut self, is_descending: bool, random: &mut Random) {
        self.clock += 1;
        let (count, width) = (self.tableau.count(), self.prices.len());
        let outside = width.saturating_sub(self.tableau.lines.len());
        let stay_in = 1 + (count / 4).min(10);
        let stay_out = 1 + (outside / 2).min(10);
        for (index, line) in self
            .trial
            .lines
            .iter()
            .enumerate()
            .skip(self.tableau.pool.rows())
            .filter(|_| !is_descending)
        {
            if self.tableau.lines.get(index).is_none_or(|old| old.range != line.range)
                || (line.is_pinned && line.input == 0.0)
            {
                let has_left = line.is_pinned && line.input == 0.0;
                self.frozen_until[line.column] =
                    self.clock + 1 + random.below(if has_left { stay_out } else { stay_in });
            }
        }
    }

    fn set_fees(&mut self) {
        let penalty = self.tableau.pool.problem.penalty;
        for (fee, &until) in self.fees.iter_mut().zip(&self.frozen_until) {
            *fee = if until > self.clock { f64::INFINITY } else { penalty };
        }
        self.tableau.lines.iter().for_each(|line| self.fees[line.column] = f64::INFINITY);
    }

    /// With its cost, less the penalty that it saves.
    fn departure(&self, line: Option<usize>) -> (Departure, f64) {
        let departure = line.map(|line| Departure::new(&self.tableau, line, 0.0));
        departure.map_or((Departure::NONE, 0.0), |departure| {
            (departure, departure.cost - self.tableau.pool.problem.penalty)
        })
    }

    /// Leaves the best allowed move in `trial`, and returns the objective after it.
    fn choose(&mut self, is_descending: bool) -> Option<f64> {
        self.list_candidates(is_descending);
        let (now, mut best) = (self.tableau.value(), f64::INFINITY);
        for _ in 0..MOST_TRIALS {
            let cheapest = (0..self.candidates.len())
                .min_by(|&a, &b| self.candidates[a].0.total_cmp(&self.candidates[b].0));
            let Some((price, candidate)) = cheapest.map(|index| self.candidates.swap_remove(index))
            else {
                break;
            };
            if best.is_finite() && !is_better(now + price, best) {
                break;
            }
            let Some(change) = self.complete(candidate) else { continue };
            let value = self.spare.evaluate(&self.tableau, change);
            self.tableau.work += self.spare.work();
            if value < best {
                best = value;
                std::mem::swap(&mut self.trial, &mut self.spare);
            }
        }
        best.is_finite().then_some(best)
    }

    fn list_candidates(&mut self, is_descending: bool) {
        self.set_fees();
        self.candidates.clear();
        let (pool, now) = (self.tableau.pool, self.tableau.value());
        let pass = 3.0 * (self.prices.len() + 40) as f64;
        self.tableau.work += 3.0 * pass;
        if self.tableau.count() < pool.problem.k {
            let price = Departure::NONE.price(&self.tableau, &self.fees, &mut self.prices);
            self.candidates.extend(price.is_finite().then_some((price, Candidate::Entry(None))));
            // While adding helps much, the swaps need not be priced.
            if is_descending && price < -1e-3 * now && self.tableau.count() > 2 {
                return;
            }
        }
        for line in pool.rows()..self.tableau.lines.len() {
            if self.frozen_until[self.tableau.lines[line].column] > self.clock {
                continue;
            }
            let (departure, cost) = self.departure(Some(line));
            let price = cost + departure.price(&self.tableau, &self.fees, &mut self.prices);
            self.candidates
                .extend(price.is_finite().then_some((price, Candidate::Entry(Some(line)))));
            self.candidates.push((
                cost,
                Candidate::Ready(Move::Exchange { leaving: Some(line), entering: None }),
            ));
            let (range, weight) = other_range(&self.tableau, line);
            if range != self.tableau.lines[line].range {
                self.candidates.push((
                    Departure::new(&self.tableau, line, weight).cost,
                    Candidate::Ready(Move::Flip(line)),
                ));
            }
            self.tableau.work += pass;
        }
    }

    fn complete(&mut self, candidate: Candidate) -> Option<Move> {
        let leaving = match candidate {
            Candidate::Ready(change) => return Some(change),
            Candidate::Entry(leaving) => leaving,
        };
        let departure = self.departure(leaving).0;
        let least = departure.price(&self.tableau, &self.fees, &mut self.prices);
        let column = self.prices.iter().position(|&price| price == least)?;
        let weight = departure.weight(&self.tableau, column);
        (weight != 0.0).then_some(Move::Exchange { leaving, entering: Some((column, weight)) })
    }
}
