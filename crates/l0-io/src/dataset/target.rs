//! The target column, as numbers or as classes.

use super::levels::as_number;
use crate::error::{list, quote};
use crate::names::find_name;
use crate::{Error, Remedy, Result};

/// More classes than this, of which most have one row, are measurements or names.
const FEW_CLASSES: usize = 20;

#[derive(Debug)]
pub(super) struct Target {
    pub(super) file: String,
    /// The `names`, with commas between them.
    pub(super) name: String,
    pub(super) names: Vec<String>,
    /// Numbers, or positions in `levels`. Several targets follow one another.
    values: Vec<f64>,
    /// The labels in sorted order, if the column is text.
    levels: Option<Vec<String>>,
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

/// A target read as any number of classes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Labels {
    /// Each row's class, as a position in `names`.
    pub classes: Vec<f64>,
    /// The classes' labels, in sorted order.
    pub names: Vec<String>,
}

impl Labels {
    /// The position of the label that a user typed. A number matches however it is spelled.
    pub(super) fn find(&self, wanted: &str) -> Option<usize> {
        find_name(self.names.iter(), wanted).or_else(|| {
            let number = as_number(wanted.trim())?;
            self.names.iter().position(|name| as_number(name) == Some(number))
        })
    }
}

impl Target {
    pub(super) fn new(
        file: &str,
        name: &str,
        values: Vec<f64>,
        levels: Option<Vec<String>>,
    ) -> Self {
        let (file, name) = (file.to_owned(), name.to_owned());
        Self { file, names: vec![name.clone()], name, values, levels }
    }

    /// One target as it is, or several columns of numbers as one. There must be at least one.
    pub(super) fn join(mut targets: Vec<Self>) -> Result<Self> {
        if targets.len() > 1 {
            for target in &targets {
                target.numbers().map_err(Error::without_remedy)?;
            }
        }

        let mut joined = targets.remove(0);
        for target in targets {
            joined.names.push(target.name);
            joined.values.extend(target.values);
        }
        joined.name = joined.names.join(",");
        Ok(joined)
    }

    pub(super) fn numbers(&self) -> Result<&[f64]> {
        let Some(levels) = &self.levels else { return Ok(&self.values) };
        let error = self.error(format!("holds text ({}), not numbers", list(levels.iter())));
        Err(match levels.len() {
            2 => error.fixed_by(Remedy::Classify),
            count => {
                let are_classes = count > 2 && !self.is_too_varied(count);
                error.fixed_by(Remedy::Target).or_by(are_classes.then_some(Remedy::Multinomial))
            }
        })
    }

    /// The different values as classes, however many or few they are.
    pub(super) fn distinct(&self) -> Labels {
        if let Some(levels) = &self.levels {
            return Labels { classes: self.values.clone(), names: levels.clone() };
        }

        // Adding zero makes −0 and 0 one label.
        let mut distinct: Vec<f64> = self.values.iter().map(|value| value + 0.0).collect();
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();

        let class = |value: &f64| distinct.partition_point(|other| other < value) as f64;
        Labels {
            classes: self.values.iter().map(class).collect(),
            names: distinct.iter().map(f64::to_string).collect(),
        }
    }

    fn at_least_two_classes(&self) -> Result<Labels> {
        if self.names.len() > 1 {
            return Err(self.error("is several columns, which cannot be classes".to_owned()));
        }
        let labels = self.distinct();
        if labels.names.len() < 2 {
            return Err(self.error(format!("has only one class, {}", list(labels.names.iter()))));
        }
        Ok(labels)
    }

    fn is_too_varied(&self, classes: usize) -> bool {
        classes > FEW_CLASSES && 2 * classes > self.values.len()
    }

    pub(super) fn labels(&self) -> Result<Labels> {
        let labels = self.at_least_two_classes()?;
        let (count, rows) = (labels.names.len(), self.values.len());
        if self.is_too_varied(count) {
            let cause =
                format!("has {count} different values in {rows} rows, too many for classes");
            return Err(self.error(cause).fixed_by(Remedy::Target));
        }
        Ok(labels)
    }

    pub(super) fn classes(&self, positive: Option<&str>) -> Result<Classes> {
        let labels = self.at_least_two_classes()?;
        let (names, listed) = (&labels.names, list(labels.names.iter()));
        let chosen = match positive {
            None if names.len() == 2 => 1,
            None => {
                let error = self.error(format!("has {} classes ({listed}), not two", names.len()));
                let alternative = (!self.is_too_varied(names.len())).then_some(Remedy::Multinomial);
                return Err(error.fixed_by(Remedy::Positive).or_by(alternative));
            }
            Some(wanted) => labels.find(wanted).ok_or_else(|| {
                self.error(format!("has no class {}; it has {listed}", quote(wanted)))
            })?,
        };

        let sign = |&class: &f64| if class == chosen as f64 { 1.0 } else { -1.0 };
        let negative = match names.len() {
            2 => names[1 - chosen].clone(),
            _ => format!("not {}", names[chosen]),
        };
        let signs = labels.classes.iter().map(sign).collect();
        Ok(Classes { signs, positive: names[chosen].clone(), negative })
    }

    fn error(&self, cause: String) -> Error {
        Error::new(&self.file, format!("the target {} {cause}", quote(&self.name)))
    }
}
