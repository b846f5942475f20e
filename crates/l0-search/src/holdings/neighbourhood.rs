//! The choice of the best move from the present holdings.
//!
//! Every move is priced. A price ignores the ranges of the other variables, so it can be far too low, and the cheapest
//! few moves are therefore tried exactly.

use l0_core::Control;

use super::fees::Fees;
use super::pricing::{Departure, minimum};
use super::problem::Holding;
use super::tableau::{Tableau, Weighted};
use super::tabu_list::TabuList;
use super::trial::{Move, Trial};
use super::variable::Variable;
use super::work;
use super::working_set::WorkingSet;

/// The most moves that are tried exactly for one choice.
const MOST_TRIALS: usize = 6;

/// A move is *mispriced* if it costs this share of the objective more than its price, as when it breaks a constraint that
/// was slack. Among tight holdings, so many such trials do not count, and after each the same holding's next best swap is
/// listed.
const MISPRICED: f64 = 0.1;
const MOST_MISPRICED: usize = 30;

/// In a descent, an add that gains this share of the objective is made without pricing the swaps.
const LARGE_GAIN: f64 = 1e-3;

/// But the swaps of this few holdings are always priced, which costs little.
const FEW_HOLDINGS: usize = 2;

/// A gain within this share of the objective, plus the floor, may be only rounding.
const RELATIVE_GAIN: f64 = 1e-11;
const GAIN_FLOOR: f64 = 1e-17;

pub(super) fn is_better(new: f64, old: f64) -> bool {
    new < old - RELATIVE_GAIN * old.abs() - GAIN_FLOOR
}

/// Holdings that may break a constraint, and their objective with the penalty for that.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) holdings: Vec<Holding>,
    pub(super) objective: f64,
}

/// A move with its price.
#[derive(Clone, Copy)]
struct Candidate {
    price: f64,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    Known(Move),
    /// The cheapest add, or the cheapest swap of one holding. Pricing gives only the least price, which is quicker, and
    /// the column is looked for if the move is tried.
    BestArrival {
        leaving: Option<usize>,
    },
}

pub(super) struct Neighbourhood<'a> {
    pub(super) tableau: Tableau<'a>,
    /// The move that was last chosen.
    pub(super) chosen: Trial,
    /// The move that is being tried against it.
    rival: Trial,
    fees: Fees,
    prices: Vec<f64>,
    candidates: Vec<Candidate>,
    /// The mispriced adds and swaps of this choice, as the slot that leaves and the column that enters.
    mispriced: Vec<(Option<usize>, usize)>,
}

impl<'a> Neighbourhood<'a> {
    /// The working set must begin with the assets of `holdings`, in their order.
    pub(super) fn new(set: &'a WorkingSet<'a>, holdings: &[Holding], control: &Control) -> Self {
        let columns = (set.constraints()..)
            .zip(holdings)
            .map(|(column, holding)| Weighted { column, weight: holding.weight });
        let mut chosen = Trial::default();
        Self {
            tableau: chosen.solve(set, columns, control),
            chosen,
            rival: Trial::default(),
            fees: Fees::new(set.width()),
            prices: vec![0.0; set.width()],
            candidates: Vec::new(),
            mispriced: Vec::new(),
        }
    }

    pub(super) fn point(&self) -> Point {
        let set = self.tableau.set;
        let holding = |Weighted { column, weight }| Holding { asset: set.asset(column), weight };
        Point {
            holdings: self.tableau.holdings().map(holding).collect(),
            objective: self.tableau.objective(),
        }
    }

    /// For each column, the least price of an add or a swap that brings it in.
    pub(super) fn entry_prices(&mut self) -> Vec<f64> {
        let width = self.tableau.width();
        self.tableau.work += self.fees.update(&self.tableau, &TabuList::new(width));

        let mut least = vec![f64::INFINITY; width];
        let has_alternatives = self.tableau.set.problem.has_alternatives();
        let slots = self.tableau.holding_slots();
        let swaps: Vec<usize> =
            slots.filter(|&slot| has_alternatives || !self.is_required(slot)).collect();
        let add = self.can_add().then_some(None);
        for leaving in swaps.into_iter().map(Some).chain(add) {
            let cost = leaving.map_or(0.0, |slot| self.drop_price(slot));
            self.price_arrivals(leaving);
            for (least, price) in least.iter_mut().zip(&self.prices) {
                *least = least.min(cost + price);
            }
            self.tableau.work += work::screening_prices(width);
        }
        least
    }

    /// Chooses the best move that is not tabu, and returns the objective after it.
    pub(super) fn choose(&mut self, tabu: &TabuList, is_descending: bool) -> Option<f64> {
        self.mispriced.clear();
        self.list_candidates(tabu, is_descending);

        let now = self.tableau.objective();
        let mut best = f64::INFINITY;
        let is_tight = self.tableau.is_tight();
        let mut trials = 0;
        while trials < MOST_TRIALS + self.mispriced.len() {
            trials += 1;
            let Some(candidate) = self.take_cheapest() else { break };
            if best.is_finite() && !is_better(now + candidate.price, best) {
                break;
            }
            let Some(change) = self.identify(candidate.kind) else { continue };

            let objective = self.rival.evaluate(&self.tableau, change);
            self.tableau.work += self.rival.work();
            if objective < best {
                best = objective;
                std::mem::swap(&mut self.chosen, &mut self.rival);
            }

            let is_mispriced = objective - now - candidate.price > MISPRICED * now.abs();
            if is_tight && is_mispriced && self.mispriced.len() < MOST_MISPRICED {
                self.list_next_best(change);
            }
        }
        best.is_finite().then_some(best)
    }

    /// Makes the chosen move.
    pub(super) fn commit(&mut self) {
        self.chosen.commit(&mut self.tableau);
    }

    /// Drops the holding whose drop has the least price, unless all are required. Returns whether it did.
    pub(super) fn drop_cheapest(&mut self) -> bool {
        let slots = self.tableau.holding_slots().filter(|&slot| !self.is_required(slot));
        let cheapest = slots.min_by(|&a, &b| self.drop_price(a).total_cmp(&self.drop_price(b)));
        if let Some(slot) = cheapest {
            self.chosen.evaluate(&self.tableau, Move::Drop(slot));
            self.commit();
        }
        cheapest.is_some()
    }

    /// Builds the tableau anew, which clears its rounding errors. This is never cut short, since the search goes on with it.
    pub(super) fn rebuild(&mut self) {
        let mut fresh =
            self.chosen.solve(self.tableau.set, self.tableau.holdings(), &Control::new());
        fresh.work += self.tableau.work;
        self.tableau = fresh;
    }

    fn can_add(&self) -> bool {
        self.tableau.count() < self.tableau.set.problem.k
    }

    fn departure(&self, leaving: Option<usize>) -> Departure {
        leaving.map_or(Departure::NONE, |slot| Departure::new(&self.tableau, slot, 0.0))
    }

    fn is_required(&self, slot: usize) -> bool {
        self.tableau.set.is_required(self.tableau.variables[slot].column)
    }

    fn drop_price(&self, slot: usize) -> f64 {
        self.departure(Some(slot)).cost + Fees::of_drop(&self.tableau, slot)
    }

    /// Prices each column's arrival after this departure, and returns the least price.
    fn price_arrivals(&mut self, leaving: Option<usize>) -> f64 {
        let departure = self.departure(leaving);
        let fees = self.fees.after(&self.tableau, leaving);
        let least = departure.price_arrivals(&self.tableau, fees, &mut self.prices);
        if !self.mispriced.iter().any(|tried| tried.0 == leaving) {
            return least;
        }

        for &(_, column) in self.mispriced.iter().filter(|tried| tried.0 == leaving) {
            self.prices[column] = f64::INFINITY;
        }
        minimum(&self.prices)
    }

    /// Lists the cheapest add or swap that is like a mispriced one, and has not been tried. Its prices are the last made.
    fn list_next_best(&mut self, change: Move) {
        let (leaving, entering) = match change {
            Move::Add(entering) => (None, entering),
            Move::Swap { leaving, entering } => (Some(leaving), entering),
            Move::Drop(_) | Move::Flip { .. } => return,
        };
        self.mispriced.push((leaving, entering.column));
        self.prices[entering.column] = f64::INFINITY;
        self.tableau.work += work::swap_prices(self.tableau.width());

        let drop_price = leaving.map_or(0.0, |slot| self.drop_price(slot));
        self.list_arrival(drop_price + minimum(&self.prices), leaving);
    }

    fn list_candidates(&mut self, tabu: &TabuList, is_descending: bool) {
        self.tableau.work += self.fees.update(&self.tableau, tabu);
        self.candidates.clear();
        self.tableau.work += work::choice(self.tableau.width());

        if self.can_add() {
            let price = self.price_arrivals(None);
            self.list_arrival(price, None);

            let gains_much = price < -LARGE_GAIN * self.tableau.objective().abs();
            if is_descending && gains_much && self.tableau.count() > FEW_HOLDINGS {
                return;
            }
        }

        for slot in self.tableau.holding_slots() {
            if !tabu.contains(self.tableau.variables[slot].column) {
                self.list_moves_of(slot);
            }
        }
    }

    /// Lists a holding's best swap, its drop, and its change of range.
    fn list_moves_of(&mut self, slot: usize) {
        let Variable { column, range, .. } = self.tableau.variables[slot];
        let (drop_price, may_go) = (self.drop_price(slot), !self.is_required(slot));

        if may_go || self.tableau.set.alternatives(column).len() > 1 {
            let arrival_price = self.price_arrivals(Some(slot));
            self.tableau.work += work::swap_prices(self.tableau.width());
            self.list_arrival(drop_price + arrival_price, Some(slot));
        }
        if may_go {
            self.candidates
                .push(Candidate { price: drop_price, kind: Kind::Known(Move::Drop(slot)) });
        }

        if let Some(range) = self.tableau.set.other_range(column, range) {
            let weight = self.tableau.value(slot).clamp(range.0, range.1);
            let price = Departure::new(&self.tableau, slot, weight).cost;
            self.candidates
                .push(Candidate { price, kind: Kind::Known(Move::Flip { slot, range }) });
        }
    }

    /// The price is infinite if no asset may enter.
    fn list_arrival(&mut self, price: f64, leaving: Option<usize>) {
        if price.is_finite() {
            self.candidates.push(Candidate { price, kind: Kind::BestArrival { leaving } });
        }
    }

    fn take_cheapest(&mut self) -> Option<Candidate> {
        let price = |index: usize| self.candidates[index].price;
        let cheapest = (0..self.candidates.len()).min_by(|&a, &b| price(a).total_cmp(&price(b)))?;
        Some(self.candidates.swap_remove(cheapest))
    }

    /// The move that a candidate stands for. There is none if the best asset would enter at a weight of zero, and lapse.
    fn identify(&mut self, kind: Kind) -> Option<Move> {
        let leaving = match kind {
            Kind::Known(change) => return Some(change),
            Kind::BestArrival { leaving } => leaving,
        };

        let departure = self.departure(leaving);
        let least = self.price_arrivals(leaving);
        let column = self.prices.iter().position(|&price| price == least)?;
        let entering = Weighted { column, weight: departure.arrival_weight(&self.tableau, column) };
        let set = self.tableau.set;
        if entering.weight == 0.0 && set.problem.lapses(set.asset(column)) {
            return None;
        }
        Some(leaving.map_or(Move::Add(entering), |leaving| Move::Swap { leaving, entering }))
    }
}
