//! The column that says whether a row's time ends in an event, or is censored.

use super::target::{Labels, Target};
use crate::error::{list, quote};
use crate::{Error, Remedy, Result};

/// R's `survival` package takes this coding too. Elsewhere 1 is the event, and 2 may be a competing one.
const CODING_OF_R: [&str; 2] = ["1", "2"];

/// The usual labels of a censored time and of an event. A column of nothing but 1 is all events, so R's comes last.
const CODINGS: [[&str; 2]; 7] = [
    ["0", "1"],
    ["false", "true"],
    ["no", "yes"],
    ["alive", "dead"],
    ["living", "deceased"],
    ["censored", "event"],
    CODING_OF_R,
];

/// A column read as events and censored times.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Events {
    /// For each row, whether its time ends in an event.
    pub observed: Vec<bool>,
    /// The column's name, as the file spells it.
    pub column: String,
    /// The label of an event.
    pub positive: String,
    /// The labels of a censored time.
    pub censored: Vec<String>,
    /// What was assumed, if another reading is possible.
    pub warning: Option<String>,
}

impl Events {
    pub(super) fn read(column: &Target, positive: Option<&str>) -> Result<Self> {
        let labels = column.distinct();
        let (name, listed) = (quote(&column.name), list(labels.names.iter()));
        let error = |cause: String| Error::new(&column.file, format!("the column {name} {cause}"));

        if let Some(wanted) = positive {
            let absent = || error(format!("has no label {}; it has {listed}", quote(wanted)));
            let chosen = labels.find(wanted).ok_or_else(absent)?;
            return Ok(Self::new(column, &labels, |position| position == chosen));
        }

        let is = |position: usize, word: &str| labels.names[position].eq_ignore_ascii_case(word);
        let fits = |[censored, event]: &[&str; 2]| {
            (0..labels.names.len()).all(|position| is(position, censored) || is(position, event))
        };
        let Some(coding @ [censored, event]) = CODINGS.into_iter().find(fits) else {
            let cause = format!("has the labels {listed}, of which the event's is not clear");
            return Err(error(cause).fixed_by(Remedy::Positive));
        };

        let mut events = Self::new(column, &labels, |position| is(position, event));
        if !events.observed.contains(&true) {
            return Err(error(format!("has no events: every row is {listed}, and so is censored")));
        }
        if events.censored.is_empty() {
            events.censored.push(censored.to_owned());
        }
        events.warning = (coding == CODING_OF_R).then(|| {
            format!("in the column {name}, 2 is read as an event and 1 as censored, as in R; --positive names the event's label")
        });
        Ok(events)
    }

    /// `is_event` takes the position of a label.
    fn new(column: &Target, labels: &Labels, is_event: impl Fn(usize) -> bool) -> Self {
        let names = |wanted: bool| {
            let own = labels.names.iter().enumerate().filter(|entry| is_event(entry.0) == wanted);
            own.map(|entry| entry.1.clone()).collect::<Vec<String>>()
        };
        Self {
            observed: labels.classes.iter().map(|&class| is_event(class as usize)).collect(),
            column: column.name.clone(),
            positive: names(true).into_iter().next().unwrap_or_default(),
            censored: names(false),
            warning: None,
        }
    }
}
