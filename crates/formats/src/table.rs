//! From a table's cells to a fit: of two classes, or of numbers.

use std::collections::BTreeSet;

use crate::error::{list, quote};
use crate::{Array, Dialect, Error, Limits, Note, number};

#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub dialect: Dialect,
    /// Columns are given by name, in any letter case, or by number from 1.
    pub label: Option<String>,
    /// In place of `label`: the column of numbers to fit by least squares.
    pub target: Option<String>,
    pub drop: Vec<String>,
    /// Columns to use though they look like identifiers.
    pub keep: Vec<String>,
    /// The label of the positive class. All others are negative.
    pub positive: Option<String>,
    pub drop_missing: bool,
    pub standardise: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub features: Array,
    /// ±1, or the targets.
    pub labels: Vec<f64>,
    pub columns: Vec<String>,
    /// The label that became +1. `None` for targets.
    pub positive: Option<String>,
}

/// A table whose classes are still text.
pub(crate) struct Raw {
    pub(crate) features: Array,
    pub(crate) columns: Vec<String>,
    pub(crate) labels: Labels,
}

pub(crate) enum Labels {
    Classes(Vec<String>),
    Targets(Vec<f64>),
}

/// What two spellings of one label share.
fn class_of(label: &str) -> String {
    number::parse(&label.trim().replace(',', "."))
        .map_or_else(|| label.trim().to_lowercase(), |value| (value + 0.0).to_string())
}

/// The first spelling of the positive class, or what is wrong with the labels.
pub(crate) fn positive_class<'a>(
    labels: impl Iterator<Item = &'a str>,
    wanted: Option<&str>,
) -> Result<&'a str, String> {
    let mut seen = BTreeSet::new();
    let classes: Vec<&str> = labels.filter(|label| seen.insert(class_of(label))).collect();
    match (wanted, &classes[..]) {
        (_, []) => Err("It has no complete rows.".to_owned()),
        (_, [only]) => Err(format!(
            "Every label is {}, but a fit needs two classes. Check --label.",
            quote(only)
        )),
        (Some(wanted), _) => {
            let found = classes.iter().find(|class| class_of(class) == class_of(wanted));
            found.copied().ok_or_else(|| {
                format!("--positive is {}, but the labels are {}.", quote(wanted), list(&classes))
            })
        }
        (None, &[first, second]) => {
            let [a, b] = [first, second].map(class_of);
            let is_first = number::parse(&a).zip(number::parse(&b)).map_or(a > b, |(a, b)| a > b);
            Ok(if is_first { first } else { second })
        }
        (None, _) => Err(format!(
            "The labels have {} classes ({}), but a fit needs two. Set one against the rest with --positive {}, or fit numbers with --target in place of --label.",
            classes.len(),
            list(&classes),
            word(classes[0])
        )),
    }
}

/// `text` as one word for a shell, to be copied from a message.
pub(crate) fn word(text: &str) -> String {
    let text: String = text.chars().filter(|c| !c.is_control()).take(400).collect();
    if text.chars().all(|c| c.is_alphanumeric() || "_-.,+".contains(c)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

impl Raw {
    pub(crate) fn finish(
        self,
        options: &TableOptions,
        limits: &Limits,
        notes: &mut Vec<Note>,
    ) -> Result<Table, Error> {
        let Self { mut features, columns, labels } = self;
        let (labels, positive) = match labels {
            Labels::Targets(targets) => (targets, None),
            Labels::Classes(labels) => {
                let positive =
                    positive_class(labels.iter().map(String::as_str), options.positive.as_deref())
                        .map_err(Error::new)?;
                let class = class_of(positive);
                let sign = |label: &String| if class_of(label) == class { 1.0 } else { -1.0 };
                (labels.iter().map(sign).collect(), Some(positive.to_owned()))
            }
        };
        let shape = features.shape();
        if options.standardise {
            limits.check(shape, shape[0].saturating_mul(shape[1]))?;
            features = Array::Dense { shape, values: standardised(features.into_dense(), shape)? };
        } else if let Array::Dense { values, .. } = &features {
            notes.extend(unscaled(values, &columns));
        }
        Ok(Table { features, labels, columns, positive })
    }
}

/// Each column with mean 0 and variance 1, or all 0 if it is constant.
fn standardised(mut values: Vec<f64>, [rows, cols]: [usize; 2]) -> Result<Vec<f64>, Error> {
    for j in 0..cols {
        let column = || values[j..].iter().step_by(cols);
        let is_constant = column().all(|x| *x == values[j]);
        let mean = column().sum::<f64>() / rows as f64;
        let spread = (column().map(|x| (x - mean).powi(2)).sum::<f64>() / rows as f64).sqrt();
        if !(is_constant || spread.is_normal()) {
            return Err(Error::new(format!(
                "feature {} is too large or too small to standardise. Rescale it.",
                j + 1
            )));
        }
        values[j..]
            .iter_mut()
            .step_by(cols)
            .for_each(|x| *x = if is_constant { 0.0 } else { (*x - mean) / spread });
    }
    Ok(values)
}

fn unscaled(values: &[f64], columns: &[String]) -> Option<Note> {
    let size = |j: usize| {
        values[j..].iter().step_by(columns.len()).fold(0.0, |largest, x| x.abs().max(largest))
    };
    let sizes: Vec<(f64, &String)> =
        (0..columns.len()).map(size).zip(columns).filter(|size| size.0 > 0.0).collect();
    let (least, largest) = (
        sizes.iter().min_by(|a, b| a.0.total_cmp(&b.0))?,
        sizes.iter().max_by(|a, b| a.0.total_cmp(&b.0))?,
    );
    let detail = format!(
        "The features are unscaled: {} reaches {} and {} only {}, which makes every method slow. Give --standardise.",
        quote(largest.1),
        largest.0,
        quote(least.1),
        least.0
    );
    (largest.0 > 100.0 * least.0).then_some(Note { code: "unscaled_features", detail })
}
