//! The folds of cross-validation, and the user's own splits.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use l0_convex::loss::Targets;
use l0_core::{Error, Random, Result, check};

use super::BestSubset;
use super::scale::Scaled;
use super::validation::Split;

impl BestSubset<'_> {
    /// Each row's fold, as [`select`](Self::select) deals them: shuffled by the seed, and one class after the other. Under
    /// [`cv_groups`](Self::cv_groups), whole groups are dealt.
    pub fn folds(&self, count: usize) -> Result<Vec<usize>> {
        // The data is checked here, so that an error names a row of the whole and not of a fold.
        self.check_settings()?;
        let task = self.with_classes_and_fills()?;
        Scaled::new(&task)?;
        task.check_folds(count)?;

        // This random stream is one that no start of a search uses.
        Ok(task.deal(count, &mut self.search.control.random(u64::MAX)))
    }

    pub(super) fn check_folds(&self, count: usize) -> Result<()> {
        let mut groups: Vec<usize> = self.counted_rows().map(|row| self.cv_group(row)).collect();
        groups.sort_unstable();
        groups.dedup();
        if !(2..=groups.len()).contains(&count) {
            let noun = if self.cv_groups.is_some() { "groups of rows" } else { "rows" };
            return Err(Error::setting(
                "folds",
                count,
                format!("from 2 to the {} {noun}", groups.len()),
            ));
        }

        let mut sizes = BTreeMap::new();
        self.counted_rows().for_each(|row| *sizes.entry(self.stratum(row)).or_insert(0) += 1);
        let lone = sizes.iter().find(|entry| *entry.1 == 1).map(|entry| *entry.0);
        match (self.profile().targets, lone) {
            (Targets::TwoClasses, Some(_)) => Err(Error::setting(
                "the smaller class",
                "one row",
                "two or more, so that every fold trains on both",
            )),
            (Targets::Classes, Some(class)) => {
                let row = self.counted_rows().find(|&row| self.stratum(row) == class).unwrap_or(0);
                let requirement = "a class of two rows or more, so that every fold trains on it";
                check::each("y", &self.y[..=row], requirement, |label| label != self.y[row])
            }
            // A fold's partial likelihood compares an event with the other rows of that fold.
            (Targets::Times, _) => {
                let events = sizes.get(&1).copied().unwrap_or(0);
                let most = events.min(self.counted_rows().count() / 2);
                let requirement =
                    format!("at most {most}, so that each has an event and another row");
                if count <= most {
                    Ok(())
                } else {
                    Err(Error::setting("folds", count, requirement))
                }
            }
            _ => Ok(()),
        }
    }

    fn cv_group(&self, row: usize) -> usize {
        self.cv_groups.map_or(row, |labels| labels[row])
    }

    /// Rows of one stratum are spread evenly over the folds.
    fn stratum(&self, row: usize) -> usize {
        match (self.profile().targets, self.events) {
            (Targets::TwoClasses, _) => usize::from(self.y[row] == self.y[0]),
            (Targets::Classes, _) => self.classes.partition_point(|&class| class < self.y[row]),
            (_, Some(events)) => usize::from(events[row]),
            _ => 0,
        }
    }

    /// Each row's part, of `count`.
    pub(super) fn deal(&self, count: usize, random: &mut Random) -> Vec<usize> {
        if self.cv_groups.is_some() {
            return self.deal_groups(count, random);
        }
        let mut order: Vec<_> =
            self.counted_rows().map(|row| (self.stratum(row), random.seed(), row)).collect();
        order.sort_unstable();

        let mut assignment = vec![0; self.rows()];
        for (place, (_, _, row)) in order.into_iter().enumerate() {
            assignment[row] = place % count;
        }
        assignment
    }

    /// From the largest group down, each goes to the part that has the least of its strata so far. That keeps both the parts'
    /// sizes and their strata nearly equal.
    fn deal_groups(&self, count: usize, random: &mut Random) -> Vec<usize> {
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        self.counted_rows()
            .for_each(|row| members.entry(self.cv_group(row)).or_default().push(row));
        let mut groups: Vec<_> =
            members.into_values().map(|rows| (Reverse(rows.len()), random.seed(), rows)).collect();
        groups.sort_unstable();

        let mut assignment = vec![0; self.rows()];
        let (mut held, mut sizes) = (vec![vec![0; self.outputs().max(2)]; count], vec![0; count]);
        for (_, _, rows) in groups {
            let strata: Vec<usize> = rows.iter().map(|&row| self.stratum(row)).collect();
            let crowding =
                |part: usize| strata.iter().map(|&stratum| held[part][stratum]).sum::<usize>();
            let part = (0..count).min_by_key(|&part| (crowding(part), sizes[part])).unwrap_or(0);

            sizes[part] += rows.len();
            strata.iter().for_each(|&stratum| held[part][stratum] += 1);
            rows.iter().for_each(|&row| assignment[row] = part);
        }
        assignment
    }

    /// The mean errors on the rows `test` of each setting that cross-validation tries, for
    /// [`select_validated`](Self::select_validated). Training sees only the rows `train`. A setting that there was no time
    /// for gets NaN, so a split that was cut short always has one. Under another [`cv_score`](Self::cv_score) than the
    /// loss, an error is 1 less that score.
    pub fn validate(
        &self,
        ks: RangeInclusive<usize>,
        train: &[usize],
        test: &[usize],
    ) -> Result<Vec<f64>> {
        self.check(ks.clone())?;
        let (train, test) = (self.checked_side("train", train)?, self.checked_side("test", test)?);
        let has_no_weight = |rows: &[usize]| rows.iter().all(|&row| self.weight(row) == 0.0);
        if has_no_weight(&train) || has_no_weight(&test) {
            return Err(Error::setting(
                "a side of a split",
                "empty",
                "some rows with a weight above 0",
            ));
        }

        let task = self.prepared()?;
        let split = |_| Split { train: train.clone(), test: test.clone() };
        Ok(task.held_out_errors(ks, 1, &split, &task.search.control.start())?.swap_remove(0))
    }

    /// The rows of one side of a split, in order.
    fn checked_side(&self, name: &'static str, rows: &[usize]) -> Result<Vec<usize>> {
        check::indices(name, rows, self.rows())?;
        let mut rows = rows.to_vec();
        rows.sort_unstable();
        if rows.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(Error::setting("a row", "twice on one side of a split", "there once"));
        }
        Ok(rows)
    }
}
