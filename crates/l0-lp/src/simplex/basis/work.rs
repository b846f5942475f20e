//! The estimates of work that decide when a sparse basis is factored again.
//!
//! Each update adds entries to the factors, and later solves pay for those that they read. A new factorization is due once
//! those payments have come to about what it costs.

/// The added entries that solves may read for each unit of a factorization's work, at which the two take about the same time.
const BREAK_EVEN: f64 = 8.0;

/// The sizes that determine how long a factorization took.
pub(super) struct FactorSizes {
    pub(super) rows: usize,
    /// The entries of `L` and `U`.
    pub(super) factor_entries: usize,
    /// The entries that elimination rewrote.
    pub(super) rewritten_entries: usize,
    /// The entries of the model, over which the basic values and reduced costs are then recomputed.
    pub(super) matrix_entries: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct UpdateWork {
    factorization: f64,
    factor_entries: usize,
    /// The entries that updates have added, and their share of all.
    added_entries: usize,
    added_share: f64,
    /// That share of the entries that solves have read.
    spent: f64,
    /// By every solve, since before the first factorization.
    entries_read: f64,
}

impl UpdateWork {
    pub(super) fn record_factorization(&mut self, sizes: FactorSizes) {
        let FactorSizes { rows, factor_entries, rewritten_entries, matrix_entries } = sizes;
        let factorization =
            3 * rows + 2 * factor_entries + rewritten_entries / 4 + matrix_entries / 4;
        let entries_read = self.entries_read;
        *self = Self {
            factorization: factorization as f64,
            factor_entries,
            entries_read,
            ..Self::default()
        };
    }

    pub(super) fn record_update(&mut self, added_entries: usize) {
        self.added_entries += added_entries;
        self.added_share =
            self.added_entries as f64 / (self.added_entries + self.factor_entries).max(1) as f64;
    }

    #[inline]
    pub(super) fn record_solve(&mut self, entries_read: usize) {
        self.spent += self.added_share * entries_read as f64;
        self.entries_read += entries_read as f64;
    }

    pub(super) fn entries_read(&self) -> f64 {
        self.entries_read
    }

    pub(super) fn exceeds_factorization(&self) -> bool {
        self.spent > BREAK_EVEN * self.factorization
    }
}
