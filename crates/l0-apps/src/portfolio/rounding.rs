//! Rounding sums of money to whole shares:
//!
//! ```text
//! minimize    Σ |nⱼpⱼ − tⱼ| + (C − Σ nⱼpⱼ)
//! subject to  Σ nⱼpⱼ ≤ C,  and each nⱼ is whole and has the sign of tⱼ, or is zero,
//! ```
//!
//! for prices `p`, targets `t` and the limit `C`. Up to a constant, the objective is twice the *shortfall*
//! `Σ max(tⱼ − nⱼpⱼ, 0)`. Round every holding down, which leaves the remainders `rⱼ` and some *room* under the limit.
//! Rounding `j` up then takes `pⱼ` of room and saves `rⱼ`, as in a knapsack problem. Each further share that is given
//! up makes `pⱼ` of room and loses as much.
//!
//! The search is a depth-first branch and bound. It decides the dearest shares first, so that the cheap ones fill the room
//! finely. Its bound is the continuous knapsack of Dantzig, "Discrete-variable extremum problems", Operations Research 5, 1957.

/// The search ends with its best shares once its bounds have looked at so many holdings, beyond its first descent.
const MOST_WORK: usize = 20_000_000;

/// Shortfalls count as equal if they differ by this share of the targets' sizes, which is above their rounding.
const TIE: f64 = 1e-13;

/// A remainder under this share of its target is the weight's rounding, and no reason to buy another share.
const NOISE: f64 = 1e-10;

/// A holding, in money.
pub(super) struct Stake {
    pub(super) price: f64,
    pub(super) target: f64,
    pub(super) is_short: bool,
    /// Whether the target is a whole number of shares, which must stay.
    pub(super) is_fixed: bool,
}

/// The whole number of shares of each stake, unless none cost at most `limit`.
pub(super) fn round(stakes: &[Stake], limit: f64) -> Option<Vec<f64>> {
    let knapsack = Knapsack::new(stakes);
    let room = limit - knapsack.items.iter().map(|item| item.floor * item.price).sum::<f64>();
    let steps = knapsack.search(room)?;

    let mut counts = vec![0.0; stakes.len()];
    for (item, step) in knapsack.items.iter().zip(steps) {
        counts[item.stake] = item.floor + step;
    }
    Some(counts)
}

/// A stake that is rounded down. Its *step* is the number of shares that it gets beyond that: at most 1.
struct Item {
    stake: usize,
    price: f64,
    floor: f64,
    remainder: f64,
    least_step: f64,
    /// The most room that the later items can make.
    later_room: f64,
    /// Its target's size, as a part of those of itself and the later items.
    part: f64,
}

/// The items before some depth have their steps.
struct Node {
    room: f64,
    shortfall: f64,
    /// The nearest steps of the next item that are yet to be tried, downwards and upwards.
    untried: [f64; 2],
    /// The largest step after which the later items can still make enough room.
    most_step: f64,
    /// The step that is being tried.
    step: f64,
}

struct Knapsack {
    /// The dearest first.
    items: Vec<Item>,
    /// Their places, by falling `remainder / price`.
    by_yield: Vec<usize>,
    tie: f64,
}

impl Knapsack {
    fn new(stakes: &[Stake]) -> Self {
        let mut order: Vec<usize> = (0..stakes.len()).collect();
        order.sort_by(|&a, &b| stakes[a].price.total_cmp(&stakes[b].price));

        let (mut items, mut later_room, mut size) = (Vec::new(), 0.0, 0.0);
        for stake in order {
            let Stake { price, target, is_short, is_fixed } = stakes[stake];
            let (floor, least_step) = match (target / price, is_fixed, is_short) {
                (shares, true, _) => (shares.round(), 0.0),
                (shares, _, true) => (shares.floor(), f64::NEG_INFINITY),
                (shares, ..) => (shares.floor(), -shares.floor()),
            };
            let remainder = (target - floor * price).min(price);
            let remainder = if remainder > NOISE * target.abs() { remainder } else { 0.0 };

            let own_size = if is_fixed { 0.0 } else { target.abs() };
            size += own_size;
            let part = if size > 0.0 { own_size / size } else { 0.0 };
            items.push(Item { stake, price, floor, remainder, least_step, later_room, part });
            later_room -= least_step * price;
        }
        items.reverse();

        let yield_of = |place: usize| items[place].remainder / items[place].price;
        let mut by_yield: Vec<usize> = (0..items.len()).collect();
        by_yield.sort_by(|&a, &b| yield_of(b).total_cmp(&yield_of(a)));
        Self { items, by_yield, tie: TIE * size }
    }

    /// The best step of each item.
    fn search(&self, room: f64) -> Option<Vec<f64>> {
        let count = self.items.len();
        let (mut incumbent, mut cutoff) = (None, f64::INFINITY);
        let mut path = vec![self.node(0, room, 0.0)];

        // A turn takes two bounds, and the first descent takes a turn for each item.
        for _ in 0..count + MOST_WORK / (2 * count) {
            let Some(depth) = path.len().checked_sub(1) else { break };
            let node = &mut path[depth];

            // The bound is convex in the step, so it only rises beyond the nearest untried steps.
            let [below, above] = node.untried.map(|step| self.bound(depth, node, step));
            let (side, bound) = if above < below { (1, above) } else { (0, below) };
            if bound >= cutoff {
                path.pop();
                continue;
            }
            node.step = node.untried[side];
            node.untried[side] += [-1.0, 1.0][side];

            if depth + 1 < count {
                let (room, shortfall) = self.after(depth, node, node.step);
                path.push(self.node(depth + 1, room, shortfall));
            } else {
                incumbent = Some(path.iter().map(|node| node.step).collect());
                cutoff = bound - self.tie;
            }
        }
        incumbent
    }

    fn node(&self, depth: usize, room: f64, shortfall: f64) -> Node {
        let item = &self.items[depth];
        let affordable = ((room + item.later_room) / item.price).floor();
        let most_step = affordable.min(if item.remainder > 0.0 { 1.0 } else { 0.0 });

        // The bound does not care which items make up for a lack of room, so each is first asked for its part.
        let fair_step = (room.min(0.0) * item.part / item.price).floor();
        let first = fair_step.max(item.least_step).min(most_step);
        Node { room, shortfall, untried: [first, first + 1.0], most_step, step: 0.0 }
    }

    /// The room and the shortfall after a step of the item at `depth`.
    fn after(&self, depth: usize, node: &Node, step: f64) -> (f64, f64) {
        let Item { price, remainder, .. } = self.items[depth];
        (node.room - step * price, node.shortfall + (remainder - step * price).max(0.0))
    }

    /// The least shortfall after that step, if the later items could take fractions of a step.
    fn bound(&self, depth: usize, node: &Node, step: f64) -> f64 {
        if step < self.items[depth].least_step || step > node.most_step {
            return f64::INFINITY;
        }
        let (room, shortfall) = self.after(depth, node, step);

        // Making room costs 1 for each unit, and using it saves less, so no more is made than is lacking.
        let (mut room, mut shortfall) = (room.max(0.0), shortfall - room.min(0.0));
        for &place in self.by_yield.iter().filter(|&&place| place > depth) {
            let Item { price, remainder, .. } = self.items[place];
            if room >= price {
                room -= price;
            } else if room > 0.0 {
                shortfall += remainder * (1.0 - room / price);
                room = 0.0;
            } else {
                shortfall += remainder;
            }
        }
        shortfall
    }
}
