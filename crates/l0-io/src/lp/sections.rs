//! The sections of an LP file.

use l0_core::Expression;

use super::heading::{self, Section};
use super::names::{Variables, name_rows};
use super::scanner::{Comparison, Scanner};
use super::text::{Dialect, Text};
use super::{Fault, Parsed};
use crate::NamedModel;
use crate::error::{list, quote};
use crate::program::draft::{self, Column, Row, unsupported};

/// A lower and an upper limit, so far as a statement gives them.
type Sides = (Option<f64>, Option<f64>);

pub(super) struct Reader<'a> {
    pub(super) scanner: Scanner<'a>,
    /// The indent of the first heading.
    pub(super) margin: usize,
    pub(super) variables: Variables<'a>,
    pub(super) warnings: Vec<String>,
    rows: Vec<Row>,
    objective: Expression,
    maximize: bool,
    /// The variables that neither the objective nor a row had named.
    late_names: Vec<String>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        let scanner = Scanner::new(text);
        Self {
            scanner,
            margin: scanner.indent(),
            variables: Variables::default(),
            warnings: text.warning.iter().cloned().collect(),
            rows: Vec::new(),
            objective: text.constant.into(),
            maximize: false,
            late_names: Vec::new(),
        }
    }

    pub(super) fn read(&mut self) -> Parsed {
        let mut section = self.opening()?;
        while section != Section::End {
            if self.scanner.is_at_end() {
                return Err(self.scanner.fault_behind("the file ends before End"));
            }
            if let Some(heading) = self.heading() {
                if matches!(heading.section, Section::Objective { .. }) {
                    return Err(self.scanner.fault(unsupported("multiple objectives")));
                }
                section = heading.section;
                self.take_heading(heading.text);
                continue;
            }
            match section {
                Section::Objective { .. } => return Err(self.after_objective()),
                Section::Unsupported(feature) => {
                    return Err(self.scanner.fault(unsupported(feature)));
                }
                Section::Rows => self.row()?,
                Section::Bounds => self.bound()?,
                list => self.listed_variable(list)?,
            }
        }

        if !self.scanner.is_at_end() {
            let line = self.scanner.line();
            self.warnings.push(format!("what follows End, from line {line} on, is ignored"));
        }
        Ok(())
    }

    /// Reads the objective, unless the file begins with its rows.
    fn opening(&mut self) -> Parsed<Section> {
        let rest = self.scanner.rest();
        let keyword = heading::keyword(rest);
        let has_semicolon = rest.lines().next().is_some_and(|line| line.trim_end().ends_with(';'));
        if rest.starts_with('/') || (keyword.is_some() && has_semicolon) {
            let cause =
                "this is lp_solve's own format, which is not supported; lp_solve -wfmps writes MPS";
            return Err(self.scanner.fault(cause));
        }

        let keyword = keyword
            .filter(|keyword| matches!(keyword.section, Section::Objective { .. } | Section::Rows));
        let keyword = keyword.ok_or_else(|| self.expected("Minimize or Maximize"))?;
        self.take_heading(keyword.text);
        if let Section::Objective { maximize } = keyword.section {
            if heading::phrase_length(self.scanner.rest(), "multi-objectives").is_some() {
                return Err(self.scanner.fault(unsupported("multiple objectives")));
            }
            if self.heading().is_none() {
                self.scanner.label();
            }
            let terms = self.expression()?;
            self.objective += terms;
            self.maximize = maximize;
        }
        Ok(keyword.section)
    }

    fn take_heading(&mut self, text: &str) {
        self.scanner.take(text.len());
        if !self.scanner.starts_line() {
            self.scanner.symbol(":");
        }
    }

    /// The fault when the objective is followed by no heading.
    fn after_objective(&self) -> Fault {
        let mut ahead = self.scanner;
        if ahead.label().is_some() {
            let cause =
                unsupported("multiple objectives") + ", and rows need Subject To before them";
            return self.scanner.fault(cause);
        }
        self.expected("+, - or a heading such as Subject To on a new line")
    }

    /// `name: terms <= 4`, or the range `name: 1 <= terms <= 4`.
    fn row(&mut self) -> Parsed {
        let name = self.scanner.label().unwrap_or_default();
        let mut ahead = self.scanner;
        if matches!(ahead.label(), Some("S1" | "S2" | "S1:" | "S2:")) {
            return Err(self.scanner.fault(unsupported("SOS constraints")));
        }

        let leading = if self.is_empty_row() { None } else { self.leading_limit() };
        let expression = self.expression()?;
        if expression.constant() != 0.0 && self.scanner.dialect != Dialect::Plain {
            let cause = "a number stands for a variable; give the variable a name with a letter, or use MPS";
            return Err(self.scanner.fault_behind(cause));
        }
        let trailing = self.trailing_limit()?;
        if trailing.is_none() {
            return Err(self.expected("+, - or a comparison"));
        }
        self.end_of_row()?;

        let (lower, upper) = self.sides(name, leading, trailing)?;
        let limits = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
        self.rows.push(Row { name: name.to_owned(), expression, limits });
        Ok(())
    }

    /// Whether the rest of the line is like `0 >= -1`, which is a row with no variables and not the start of a range.
    fn is_empty_row(&mut self) -> bool {
        let start = self.scanner;
        let is_empty =
            self.leading_limit().is_some() && self.limit().is_some() && self.scanner.starts_line();
        self.scanner = start;
        is_empty
    }

    /// More terms after the limit would otherwise be taken for the start of the next row.
    fn end_of_row(&self) -> Parsed {
        let mut ahead = self.scanner;
        if ["->", "<->", "<-"].iter().any(|arrow| ahead.rest().starts_with(arrow)) {
            Err(ahead.fault(unsupported("indicator constraints")))
        } else if ahead.starts_line() || ahead.label().is_some() {
            Ok(())
        } else {
            Err(ahead.fault(format!(
                "a row ends with one number after its comparison, but {} follows",
                ahead.shown()
            )))
        }
    }

    /// `x free`, `x <= 4`, `1 <= x`, `1 <= x <= 4` or `x = 2`.
    fn bound(&mut self) -> Parsed {
        let leading = self.leading_limit();
        let place = self.declared_variable()?;
        let (lower, upper) = if leading.is_none() && self.scanner.word(&["free"]) {
            (Some(f64::NEG_INFINITY), Some(f64::INFINITY))
        } else {
            let trailing = self.trailing_limit()?;
            if leading.or(trailing).is_none() {
                return Err(self.scanner.fault_behind(format!(
                    "expected a comparison or free after {}",
                    quote(&self.variables.columns[place].name)
                )));
            }
            self.sides(&self.variables.columns[place].name, leading, trailing)?
        };

        let column = &mut self.variables.columns[place];
        (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
        Ok(())
    }

    /// The limits that the comparisons on either side of a row or a variable set.
    fn sides(
        &self,
        name: &str,
        leading: Option<(Comparison, f64)>,
        trailing: Option<(Comparison, f64)>,
    ) -> Parsed<Sides> {
        let (mut lower, mut upper) = (None, None);
        for (comparison, limit) in leading.into_iter().chain(trailing) {
            let repeats_lower = comparison != Comparison::AtMost && lower.replace(limit).is_some();
            let repeats_upper = comparison != Comparison::AtLeast && upper.replace(limit).is_some();
            if repeats_lower || repeats_upper {
                return Err(self
                    .scanner
                    .fault_behind("a range needs <= on both sides, or >= on both"));
            }
        }
        let name = if name.is_empty() { "the row" } else { name };
        draft::check_finite(name, (lower.unwrap_or(0.0), upper.unwrap_or(0.0)))
            .map_err(|cause| self.scanner.fault_behind(cause))?;
        Ok((lower, upper))
    }

    /// One name under `Generals`, `Binaries` or `Semi-Continuous`.
    fn listed_variable(&mut self, section: Section) -> Parsed {
        let place = self.declared_variable()?;
        let column = &mut self.variables.columns[place];
        column.is_binary |= section == Section::Binaries;
        column.is_integer |= matches!(section, Section::Integers | Section::SemiIntegers);
        column.is_semi |= matches!(section, Section::SemiContinuous | Section::SemiIntegers);
        Ok(())
    }

    /// The place of the variable that a bound or a list names next.
    fn declared_variable(&mut self) -> Parsed<usize> {
        let known = self.variables.columns.len();
        let place = self.variable()?.ok_or_else(|| self.expected("a variable"))?.index();
        if place == known {
            self.late_names.push(self.variables.columns[place].name.clone());
        }
        Ok(place)
    }

    pub(super) fn finish(self) -> Result<NamedModel, String> {
        let Self { variables, mut rows, mut warnings, .. } = self;
        warnings.extend(name_rows(&mut rows));
        warnings.extend(variables.doubtful_name());

        // A program misspells nothing, and does write the bounds of variables that it never used.
        if !self.late_names.is_empty() && self.scanner.dialect == Dialect::Plain {
            warnings.push(format!(
                "some variables have no cost and are in no row, so check their spelling: {}",
                list(self.late_names.iter())
            ));
        }
        if let Some(Column { name, .. }) =
            variables.columns.iter().find(|column| column.has_only_a_negative_upper_bound())
        {
            warnings.push(format!(
                "in LP format a negative upper bound leaves the lower one at 0; to free {} below, begin its bound with -inf <=",
                quote(name)
            ));
        }

        let mut model = draft::assemble(variables.columns, rows, self.objective, &mut warnings)?;
        model.set_maximize(self.maximize);
        Ok(NamedModel { model, warnings, written_constant: None })
    }
}
