//! The target column, as numbers or as classes.

use crate::error::{list, quote};
use crate::names::find_name;
use crate::{Error, Remedy, Result};

#[derive(Debug)]
pub(super) struct Target {
    pub(super) file: String,
    pub(super) name: String,
    /// Numbers, or positions in `levels`.
    pub(super) values: Vec<f64>,
    /// The labels in sorted order, if the column is text.
    pub(super) levels: Option<Vec<String>>,
}

/// A target read as two classes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Classes {
    /// 1 for the positive class and −1 for the rest.
    pub signs: Vec<f64>,
    /// The positive class's label.
    pub positive: String,
    /// The other label, or `not` and the positive one if there are several.
    pub negative: String,
}

impl Target {
    pub(super) fn numbers(&self) -> Result<&[f64]> {
        match &self.levels {
            None => Ok(&self.values),
            Some(levels) => {
                let remedy = if levels.len() == 2 { Remedy::Classify } else { Remedy::Target };
                Err(self
                    .error(format!("holds text ({}), not numbers", list(levels.iter())))
                    .fixed_by(remedy))
            }
        }
    }

    pub(super) fn classes(&self, positive: Option<&str>) -> Result<Classes> {
        // Adding zero makes −0 and 0 one label.
        let mut distinct: Vec<f64> = self.values.iter().map(|value| value + 0.0).collect();
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let labels =
            self.levels.clone().unwrap_or_else(|| distinct.iter().map(f64::to_string).collect());
        let chosen = match positive {
            _ if labels.len() < 2 => {
                return Err(self.error(format!("has only one class, {}", list(labels.iter()))));
            }
            None if labels.len() == 2 => 1,
            None => {
                let cause =
                    format!("has {} classes ({}), not two", labels.len(), list(labels.iter()));
                return Err(self.error(cause).fixed_by(Remedy::Positive));
            }
            Some(wanted) => {
                let number = wanted.trim().parse::<f64>().ok().filter(|_| self.levels.is_none());
                let found = number.map_or_else(
                    || find_name(labels.iter(), wanted),
                    |number| distinct.iter().position(|&value| value == number),
                );
                found.ok_or_else(|| {
                    self.error(format!(
                        "has no class {}; it has {}",
                        quote(wanted),
                        list(labels.iter())
                    ))
                })?
            }
        };
        let signs = self
            .values
            .iter()
            .map(|&value| if value == distinct[chosen] { 1.0 } else { -1.0 })
            .collect();
        let negative = if labels.len() == 2 {
            labels[1 - chosen].clone()
        } else {
            format!("not {}", labels[chosen])
        };
        Ok(Classes { signs, positive: labels[chosen].clone(), negative })
    }

    fn error(&self, cause: String) -> Error {
        Error::new(&self.file, format!("the target {} {cause}", quote(&self.name)))
    }
}
