//! A file of constraints on named assets, one on a line. Each is `linear`, or a `count` of holdings.

mod count;
mod linear;
mod sum;

pub use count::CountConstraint;
pub use linear::LinearConstraint;

use super::MarketData;
use super::lookup::Lookup;
use crate::lines::{Lines, decode};
use crate::{Error, Input, Result};

/// What a line says, or what is wrong with it.
type Parsed<T> = std::result::Result<T, String>;

/// All that a file of constraints says.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Constraints {
    /// The limits on sums of weights.
    pub linear: Vec<LinearConstraint>,
    /// The limits on numbers of holdings.
    pub counts: Vec<CountConstraint>,
    /// The number and the text of the line that gave each of `linear`.
    #[doc(hidden)]
    pub linear_lines: Vec<(usize, String)>,
    /// The same for `counts`.
    #[doc(hidden)]
    pub count_lines: Vec<(usize, String)>,
}

impl MarketData {
    /// Reads linear constraints on these assets. A count is refused: see
    /// [`read_all_constraints`](Self::read_all_constraints).
    pub fn read_constraints<'a>(
        &self,
        input: impl Into<Input<'a>>,
    ) -> Result<Vec<LinearConstraint>> {
        let mut lines = Lines::open(input)?;
        let all = self.constraints(&mut lines)?;
        match all.count_lines.first() {
            None => Ok(all.linear),
            Some(&(line, _)) => {
                let cause = "a count is not a linear constraint; `read_all_constraints` reads both";
                Err(lines.error(cause).at(line))
            }
        }
    }

    /// Reads linear constraints on these assets, and counts such as `count(A, B, C) <= 2`.
    pub fn read_all_constraints<'a>(&self, input: impl Into<Input<'a>>) -> Result<Constraints> {
        self.constraints(&mut Lines::open(input)?)
    }

    fn constraints(&self, lines: &mut Lines<'_>) -> Result<Constraints> {
        let (parser, lookup) = (sum::Parser::new(self), Lookup::new(self));
        let mut all = Constraints::default();
        while let Some(line) = lines.next()? {
            let line = decode(line)
                .replace('≤', "<=")
                .replace('≥', ">=")
                .replace('−', "-")
                .replace('\t', " ");
            let line = line.split(" #").next().unwrap_or_default().trim();
            if line.is_empty() || line.starts_with('#') {
                continue;
            }

            // An asset could be named like a count, so the linear reading comes first.
            let stated = (lines.number(), line.to_owned());
            match parser.constraint(line) {
                Ok(mut row) => {
                    row.warning = row.warning.map(|doubt| lines.error(doubt).to_string());
                    all.linear.push(row);
                    all.linear_lines.push(stated);
                }
                Err(cause) => {
                    let count = count::parse(line, &lookup).unwrap_or(Err(cause));
                    all.counts.push(count.map_err(|cause| lines.error(cause))?);
                    all.count_lines.push(stated);
                }
            }
        }

        if all.linear.is_empty() && all.counts.is_empty() {
            return Err(Error::new(lines.name(), "has no constraints"));
        }
        Ok(all)
    }
}
