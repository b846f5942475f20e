//! One run of simulated annealing (Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", Science 220,
//! 1983), which remembers the best feasible point that it passes.

use std::sync::LazyLock;

use l0_core::{Control, Random};

use super::chain::{Chain, Recent};
use super::form::Paths;
use super::state::State;
use super::work;

/// The exponential variates in the table, as a power of two.
const VARIATE_BITS: u32 = 12;
/// The activities are computed afresh after this many sweeps, before their rounding can reach the rows' tolerance.
const SWEEPS_PER_RESET: usize = 256;
/// An infeasible walk that has not moved for this many sweeps takes a random step. Weights alone cannot free it if only
/// one row is broken.
const MOST_IDLE_SWEEPS: usize = 12;

/// Evenly spaced quantiles of the exponential distribution.
static VARIATES: LazyLock<[f32; 1 << VARIATE_BITS]> = LazyLock::new(|| {
    std::array::from_fn(|index| -((index as f32 + 0.5) / (1 << VARIATE_BITS) as f32).ln())
});

/// The temperature times exponential variates. Knuth's linear congruential generator picks them from a table, since an
/// offer of a move takes less time than a logarithm.
pub(super) struct Noise {
    temperature: f64,
    generator: u64,
    variates: &'static [f32; 1 << VARIATE_BITS],
}

impl Noise {
    #[inline]
    pub(super) fn draw(&mut self) -> f64 {
        self.generator =
            self.generator.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        self.temperature
            * f64::from(self.variates[(self.generator >> (64 - VARIATE_BITS)) as usize])
    }
}

pub(super) struct Walk<'a> {
    pub(super) state: State<'a>,
    pub(super) random: Random,
    pub(super) noise: Noise,
    pub(super) chain: Chain,
    pub(super) recent: Recent,
    /// A factor on the work that chains get under soft rows.
    pub(super) chain_factor: f64,
    /// The work that chains may still take. The last one of a sweep overdraws it.
    pub(super) chain_credit: isize,
    pub(super) paths: Paths,
    /// Scratch space for a move.
    pub(super) flips: Vec<usize>,
    /// About the most that one flip can change the objective.
    scale: f64,

    /// The best feasible point and its value, which is infinite while there is none.
    best: Vec<bool>,
    best_value: f64,
    /// The flips since `best`, so that a new best needs no copy. It stops growing at the number of variables.
    journal: Vec<usize>,

    sweeps: usize,
    idle_sweeps: usize,
    control: &'a Control,
    next_check: usize,
    is_stopped: bool,
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        state: State<'a>,
        scale: f64,
        random: &mut Random,
        control: &'a Control,
    ) -> Self {
        Self {
            random: Random::new(random.seed(), 0),
            noise: Noise { temperature: 0.0, generator: random.seed(), variates: &VARIATES },
            chain: Chain::default(),
            recent: Recent::new(state.x.len()),
            chain_factor: 1.0,
            chain_credit: 0,
            paths: Paths::default(),
            flips: Vec::new(),
            scale,
            best: state.x.clone(),
            best_value: if state.penalty.is_feasible() { state.value } else { f64::INFINITY },
            journal: Vec::new(),
            sweeps: 0,
            idle_sweeps: 0,
            control,
            next_check: 0,
            is_stopped: false,
            state,
        }
    }

    /// The best feasible point, or if there is none, the last point.
    pub(super) fn best(&self) -> &[bool] {
        if self.has_feasible() { &self.best } else { &self.state.x }
    }

    pub(super) fn has_feasible(&self) -> bool {
        self.best_value < f64::INFINITY
    }

    /// Forgets the points up to the present one.
    pub(super) fn forget_best(&mut self) {
        self.best_value = f64::INFINITY;
    }

    /// Whether the control has stopped. It is asked only once in a while.
    #[inline]
    pub(super) fn is_stopped(&mut self) -> bool {
        if self.state.work >= self.next_check {
            self.next_check = self.state.work + work::PER_CHECK;
            self.is_stopped = self.control.stopped().is_some();
        }
        self.is_stopped
    }

    /// Lowers the temperature geometrically from `hot` to `cold`.
    pub(super) fn cool(&mut self, hot: f64, cold: f64, sweeps: usize) {
        let factor = (cold / hot).powf(1.0 / sweeps as f64);
        let mut temperature = hot;
        for _ in 0..sweeps {
            if self.is_stopped() {
                return;
            }
            temperature *= factor;
            self.sweep(temperature);
        }
    }

    /// Offers moves of every kind, and then adapts the weights.
    pub(super) fn sweep(&mut self, temperature: f64) {
        let form = self.state.form;
        let work_before = self.state.work;
        self.noise.temperature = temperature;
        self.state.work += work::SWEEP + work::ROW * form.rows.len();
        self.sweeps += 1;
        self.idle_sweeps += 1;

        self.try_flips();
        if !form.grid.as_ref().is_some_and(|grid| grid.is_square) {
            self.try_shifts();
        }
        if let Some(grid) = &form.grid {
            self.try_exchanges(grid);
        }
        self.try_insertions();
        self.try_chains(work::for_chains(form, self.state.work - work_before, self.chain_factor));
        if form.rows.is_empty() {
            return;
        }

        if self.sweeps.is_multiple_of(SWEEPS_PER_RESET) {
            self.state.penalty.reset(form, &self.state.x);
        }
        self.state.penalty.adapt(temperature, self.scale);
        if self.idle_sweeps > MOST_IDLE_SWEEPS
            && self.state.penalty.is_stuck(temperature, self.scale)
        {
            let variable = self.random.below(form.variables());
            self.step(variable);
        }
    }

    /// Makes a move, unless the run has stopped.
    pub(super) fn make(&mut self, flips: &[usize]) {
        if self.is_stopped() {
            return;
        }
        self.state.apply(flips);
        self.idle_sweeps = 0;
        if self.state.form.needs_chains {
            flips.iter().for_each(|&variable| self.recent.record(variable));
        }

        let x = &self.state.x;
        if self.journal.len() < x.len() {
            self.journal.extend(flips);
        }
        if self.state.value < self.best_value && self.state.penalty.is_feasible() {
            if self.journal.len() < x.len() {
                self.journal.iter().for_each(|&variable| self.best[variable] = x[variable]);
            } else {
                self.best.copy_from_slice(x);
            }
            self.journal.clear();
            self.best_value = self.state.value;
        }
    }
}
