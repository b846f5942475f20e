//! The sections of an MPS file.

use std::collections::{HashMap, HashSet};

use l0_core::{Expression, Variable};

use super::bounds::{self, NO_INTEGERS};
use super::comments::{self, Header};
use super::fields::{finite, limit, shown, split};
use super::format::MpsFormat;
use super::quadratic::{Entry, Listing, Quadratic};
use super::{Parsed, Scope};
use crate::error::{list, quote};
use crate::lines::{Lines, decode};
use crate::program::draft::{self, Column, MOST_WARNINGS, unsupported};
use crate::words::words;
use crate::{Error, NamedModel, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Section {
    #[default]
    Name,
    Sense,
    Objective,
    Rows,
    Columns,
    Right,
    Ranges,
    Bounds,
    Quadratic,
    End,
}

/// The position of each name.
#[derive(Default)]
struct Names(HashMap<Vec<u8>, usize>);

struct Row {
    name: String,
    kind: u8,
    right: Option<f64>,
    range: Option<f64>,
    terms: Expression,
}

#[derive(Default)]
struct Reader {
    scope: Scope,
    section: Section,
    line_number: usize,
    header: Header,
    /// What `OBJSENSE` says.
    maximize: Option<bool>,
    objective_name: Option<Vec<u8>>,
    objective: Option<usize>,
    /// The quadratic objective of a file that has no row of kind `N`.
    rowless_objective: Expression,
    row_names: Names,
    rows: Vec<Row>,
    names: Names,
    columns: Vec<Column>,
    /// Whether the columns are between the markers of integer variables.
    is_marked: bool,
    /// The variables that `BOUNDS` is the first to name.
    late_columns: Vec<usize>,
    quadratics: Vec<Quadratic>,
    /// The row and column of each entry that is not zero.
    seen: HashSet<(usize, usize)>,
    /// The first set that each section named. Only that one counts.
    sets: HashMap<Section, Vec<u8>>,
    warnings: Vec<String>,
}

impl Names {
    fn add(&mut self, name: &[u8]) -> usize {
        let place = self.0.len();
        self.0.insert(name.to_vec(), place);
        place
    }

    fn contains(&self, name: &[u8]) -> bool {
        self.0.contains_key(name)
    }

    fn find(&self, name: &[u8], kind: &str) -> Parsed<usize> {
        self.0.get(name).copied().ok_or_else(|| format!("there is no {kind} {}", shown(name)))
    }
}

pub(super) fn read(lines: &mut Lines<'_>, format: MpsFormat, scope: Scope) -> Result<NamedModel> {
    let mut reader = Reader { scope, ..Reader::default() };
    while reader.section != Section::End {
        let Some((number, line)) = lines.next_numbered()? else {
            return Err(Error::new(lines.name(), "ends before ENDATA").after(&reader.warnings));
        };
        reader.line_number = number;
        reader.line(line, format).map_err(|cause| lines.error(cause).after(&reader.warnings))?;
    }
    reader.add_quadratics(lines.name())?;
    reader.finish().map_err(|cause| Error::new(lines.name(), cause))
}

impl Reader {
    fn line(&mut self, line: &[u8], format: MpsFormat) -> Parsed {
        if let Some(comment) = line.strip_prefix(b"*") {
            if self.section == Section::Name {
                self.header.read(comment);
            }
            return Ok(());
        }
        let line = comments::before_comment(line, format, |word| self.is_name(word));
        let Some(first) = words(line).next() else {
            return Ok(());
        };

        if self.may_be_heading(line, first) && self.heading(line, first)? {
            return words(line)
                .nth(1)
                .filter(|_| matches!(self.section, Section::Sense | Section::Objective))
                .map_or(Ok(()), |word| self.setting(word));
        }
        match self.section {
            Section::Name | Section::End => {
                Err("expected a section of MPS, such as NAME or ROWS".to_owned())
            }
            Section::Sense | Section::Objective => self.setting(line.trim_ascii()),
            Section::Columns if words(line).any(|word| word.eq_ignore_ascii_case(b"'MARKER'")) => {
                self.marker(line)
            }
            section => {
                let fields = split(line, format)?;
                match section {
                    Section::Rows => self.row(&fields),
                    Section::Columns => self.column(&fields),
                    Section::Bounds => self.bound(&fields),
                    Section::Quadratic => self.quadratic_entry(&fields),
                    _ => self.sides(&fields),
                }
            }
        }
    }

    fn is_name(&self, word: &[u8]) -> bool {
        self.row_names.contains(word) || self.names.contains(word)
    }

    /// A heading begins in the first column, but in a free file so may data, even with a set called RHS. So among lines of
    /// numbers, a heading must be one word or one of those that take arguments.
    fn may_be_heading(&self, line: &[u8], first: &[u8]) -> bool {
        use Section::{Bounds, Columns, Quadratic, Ranges, Right};
        if !line.starts_with(first) {
            return false;
        }
        let has_numbers = matches!(self.section, Columns | Right | Ranges | Bounds | Quadratic);
        !has_numbers
            || matches!(
                (first, words(line).count()),
                (_, 1) | (b"QSECTION", 2) | (b"QCMATRIX" | b"CSECTION", _)
            )
    }

    /// Whether the line, whose first word is `word`, begins a section.
    fn heading(&mut self, line: &[u8], word: &[u8]) -> Parsed<bool> {
        let argument = words(line).nth(1);
        self.section = match &word.to_ascii_uppercase()[..] {
            b"NAME" => Section::Name,
            b"OBJSENSE" | b"OBJSENCE" => Section::Sense,
            b"OBJNAME" => Section::Objective,
            b"ROWS" => Section::Rows,
            b"COLUMNS" => Section::Columns,
            b"RHS" => Section::Right,
            b"RANGES" => Section::Ranges,
            b"BOUNDS" => Section::Bounds,
            b"ENDATA" => Section::End,
            _ if matches!(self.section, Section::Name | Section::Sense | Section::Objective)
                || (self.section == Section::Rows && argument.is_some()) =>
            {
                return Ok(false);
            }
            _ if self.scope == Scope::Linear => {
                return Err(format!(
                    "the section {} is not supported; only linear programs are",
                    shown(word)
                ));
            }
            b"LAZYCONS" | b"USERCUTS" => Section::Rows,
            b"QUADOBJ" => self.begin_quadratic(Listing::Triangle, None)?,
            b"QMATRIX" => self.begin_quadratic(Listing::Full, None)?,
            b"QSECTION" => self.begin_quadratic(Listing::Either, argument)?,
            b"QCMATRIX" => {
                let row = argument.ok_or("expected a row's name after QCMATRIX")?;
                self.begin_quadratic(Listing::Terms, Some(row))?
            }
            b"SOS" | b"SETS" => return Err(unsupported("SOS constraints")),
            b"INDICATORS" => return Err(unsupported("indicator constraints")),
            b"GENCONS" => return Err(unsupported("general constraints")),
            b"PWLOBJ" => return Err(unsupported("piecewise-linear objectives")),
            b"PWL" | b"PWLNAM" | b"PWLCON" => {
                return Err(unsupported("piecewise-linear constraints"));
            }
            b"CSECTION" => return Err(unsupported("conic constraints")),
            _ => return Err(format!("the section {} is not supported", shown(word))),
        };
        Ok(true)
    }

    fn begin_quadratic(&mut self, listing: Listing, row: Option<&[u8]>) -> Parsed<Section> {
        let row = row.map(|name| self.row_names.find(name, "row")).transpose()?;
        self.quadratics.push(Quadratic { listing, row, entries: Vec::new() });
        Ok(Section::Quadratic)
    }

    fn quadratic_entry(&mut self, fields: &[&[u8]]) -> Parsed {
        if !matches!(fields.len(), 3 | 5) {
            return Err("expected two variables and a number".to_owned());
        }
        let first = self.names.find(fields[0], "variable")?;
        for rest in fields[1..].chunks(2) {
            let pair = (first, self.names.find(rest[0], "variable")?);
            let entry = Entry { pair, value: finite(rest[1])?, line: self.line_number };
            if let Some(section) = self.quadratics.last_mut() {
                section.entries.push(entry);
            }
        }
        Ok(())
    }

    fn marker(&mut self, line: &[u8]) -> Parsed {
        if self.scope == Scope::Linear {
            return Err(format!("has an integer MARKER, but {NO_INTEGERS}"));
        }
        self.is_marked = match &words(line).last().unwrap_or_default().to_ascii_uppercase()[..] {
            b"'INTORG'" => true,
            b"'INTEND'" => false,
            b"'SOSORG'" | b"'SOSEND'" => return Err(unsupported("SOS constraints")),
            _ => return Err("expected 'INTORG' or 'INTEND' after 'MARKER'".to_owned()),
        };
        Ok(())
    }

    fn setting(&mut self, word: &[u8]) -> Parsed {
        match &word.to_ascii_uppercase()[..] {
            _ if self.section == Section::Objective => self.objective_name = Some(word.to_vec()),
            b"MAX" | b"MAXIMIZE" | b"MAXIMISE" => self.maximize = Some(true),
            b"MIN" | b"MINIMIZE" | b"MINIMISE" => self.maximize = Some(false),
            _ => return Err(format!("the sense {} is neither MAX nor MIN", shown(word))),
        }
        Ok(())
    }

    fn row(&mut self, fields: &[&[u8]]) -> Parsed {
        // Gurobi and CPLEX follow each of several objectives with its priority, its weight and two tolerances.
        if let [b"N", _, _, _, _, _] = fields {
            return Err(unsupported("multiple objectives"));
        }
        let &[&[kind], name] = fields else {
            return Err("expected a row's kind and its name".to_owned());
        };
        let kind = Some(kind.to_ascii_uppercase())
            .filter(|kind| b"NELG".contains(kind))
            .ok_or("a row's kind must be N, E, L or G")?;
        if self.row_names.contains(name) {
            return Err(format!("two rows are named {}", shown(name)));
        }
        let row = self.row_names.add(name);
        if kind == b'N' && self.objective_name.as_ref().is_none_or(|wanted| wanted == name) {
            self.objective.get_or_insert(row);
        }
        let name = decode(name).into_owned();
        self.rows.push(Row { name, kind, right: None, range: None, terms: Expression::default() });
        Ok(())
    }

    fn column(&mut self, fields: &[&[u8]]) -> Parsed {
        if !matches!(fields.len(), 3 | 5) {
            return Err(
                "expected a variable, and one or two pairs of a row and a number".to_owned()
            );
        }
        let column = self.variable(fields[0]);
        self.columns[column].is_integer |= self.is_marked;
        for pair in fields[1..].chunks(2) {
            let row = self.row_names.find(pair[0], "row")?;
            let value = finite(pair[1])?;
            // SCIP writes a zero for each quadratic term that the variable has in the row.
            if value != 0.0 && !self.seen.insert((row, column)) {
                return Err(format!(
                    "{} has two entries in the row {}",
                    shown(fields[0]),
                    shown(pair[0])
                ));
            }
            self.rows[row].terms.add_term(Variable::at(column), value);
        }
        Ok(())
    }

    /// The number of the variable, which is added if it is new.
    fn variable(&mut self, name: &[u8]) -> usize {
        self.names.0.get(name).copied().unwrap_or_else(|| {
            self.columns.push(Column::new(decode(name).into_owned()));
            self.names.add(name)
        })
    }

    fn is_first_set(&mut self, set: &[u8]) -> bool {
        let is_first =
            set.is_empty() || self.sets.entry(self.section).or_insert_with(|| set.to_vec()) == set;
        let warning = (!is_first).then(|| {
            format!("the set {} is not the first of its section, and is ignored", shown(set))
        });
        self.warnings.extend(warning.filter(|warning| {
            self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(warning)
        }));
        is_first
    }

    /// A line of `RHS` or `RANGES`, whose set may have no name.
    fn sides(&mut self, fields: &[&[u8]]) -> Parsed {
        if !(2..=5).contains(&fields.len()) {
            return Err("expected a set, and one or two pairs of a row and a number".to_owned());
        }
        let (set, pairs) = fields.split_at(fields.len() % 2);
        for pair in pairs.chunks(2) {
            let row = self.row_names.find(pair[0], "row")?;
            let value = if Some(row) == self.objective { finite(pair[1]) } else { limit(pair[1]) }?;
            if self.is_first_set(set.first().copied().unwrap_or_default()) {
                let slot = if self.section == Section::Right {
                    &mut self.rows[row].right
                } else {
                    &mut self.rows[row].range
                };
                if slot.replace(value).is_some_and(|old| old != value) {
                    return Err(format!("the row {} is given two values", shown(pair[0])));
                }
            }
        }
        Ok(())
    }

    fn bound(&mut self, fields: &[&[u8]]) -> Parsed {
        let kind = fields.first().map(|kind| kind.to_ascii_uppercase()).unwrap_or_default();
        let needs_value = bounds::needs_value(&kind, self.scope)?;
        let (set, name, value): (&[u8], _, _) = match fields[1..] {
            [set, name, value] => (set, name, Some(limit(value)?)),
            [name, value]
                if needs_value || (!self.names.contains(value) && limit(value).is_ok()) =>
            {
                (&[], name, Some(limit(value)?))
            }
            [set, name] => (set, name, None),
            [name] if !needs_value => (&[], name, None),
            _ => return Err("expected a kind of bound, a set, a variable and a number".to_owned()),
        };

        if self.is_first_set(set) {
            if !self.names.contains(name) {
                self.late_columns.push(self.columns.len());
            }
            let column = self.variable(name);
            bounds::apply(&kind, value, &mut self.columns[column]);
        }
        Ok(())
    }

    /// Adds the terms of each quadratic section to its row.
    fn add_quadratics(&mut self, file: &str) -> Result<()> {
        for section in &self.quadratics {
            let terms = section.terms().map_err(|(entry, fault)| {
                let [first, second] =
                    [entry.pair.0, entry.pair.1].map(|column| quote(&self.columns[column].name));
                Error::new(file, format!("the entry of {first} and {second} {fault}"))
                    .at(entry.line)
            })?;
            match section.row.or(self.objective) {
                Some(row) => self.rows[row].terms += terms,
                None => self.rowless_objective += terms,
            }
        }
        Ok(())
    }

    /// Pyomo leaves a variable out of `COLUMNS` if it has only quadratic terms, and that one is no misspelling.
    fn unused_late_names(&self) -> Vec<String> {
        let mut is_used = vec![false; self.columns.len()];
        for entry in self.quadratics.iter().flat_map(|section| &section.entries) {
            (is_used[entry.pair.0], is_used[entry.pair.1]) = (true, true);
        }
        let unused = self.late_columns.iter().filter(|&&column| !is_used[column]);
        unused.map(|&column| self.columns[column].name.clone()).collect()
    }

    fn finish(self) -> Parsed<NamedModel> {
        let late_names = self.unused_late_names();
        let Self { mut rows, mut columns, mut warnings, .. } = self;
        if let Some(name) = self.objective_name.filter(|_| self.objective.is_none()) {
            return Err(format!("OBJNAME names {}, which is no row of kind N", shown(&name)));
        }

        let spare = rows.iter().filter(|row| row.kind == b'N').count().saturating_sub(1);
        if spare > 0 {
            warnings.push(format!("rows of kind N beside the objective are dropped: {spare}"));
        }
        if !late_names.is_empty() {
            warnings.push(format!(
                "variables that only BOUNDS names have no cost and are in no row, so check their spelling: {}",
                list(late_names.iter())
            ));
        }
        warnings.extend(bounds::complete(&mut columns));

        let written_constant = self.objective.and_then(|row| rows[row].right).unwrap_or(0.0);
        let objective = self
            .objective
            .map_or(self.rowless_objective, |row| std::mem::take(&mut rows[row].terms));
        let has_costs = objective.terms().iter().any(|term| term.1 != 0.0);
        let constraints = rows.into_iter().filter(|row| row.kind != b'N');
        let constraints = constraints.map(|row| draft::Row {
            limits: row.limits(),
            name: row.name,
            expression: row.terms,
        });
        let mut model = draft::assemble(columns, constraints.collect(), objective, &mut warnings)?;

        let maximize = self.maximize.or(self.header.maximize);
        model.set_maximize(maximize.unwrap_or(false));
        model.set_constant(0.0 - written_constant);
        if self.header.is_glpk() {
            if maximize.is_none() && has_costs {
                warnings.push(comments::GLPK_SENSE.to_owned());
            }
            if written_constant != 0.0 {
                warnings.push(comments::GLPK_CONSTANT.to_owned());
            }
        }
        Ok(NamedModel { model, warnings, written_constant: Some(written_constant) })
    }
}

impl Row {
    fn limits(&self) -> (f64, f64) {
        let right = self.right.unwrap_or(0.0);
        match (self.kind, self.range) {
            (b'E', range) => {
                (right + range.unwrap_or(0.0).min(0.0), right + range.unwrap_or(0.0).max(0.0))
            }
            (b'L', range) => (range.map_or(f64::NEG_INFINITY, |range| right - range.abs()), right),
            (_, range) => (right, range.map_or(f64::INFINITY, |range| right + range.abs())),
        }
    }
}
