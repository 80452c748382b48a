//! A table as a fit.

use std::collections::BTreeSet;

use wire::Fault;
use wire::fit::FitBody;
use wire::instance::{InstanceBody, InstanceType};
use wire::json::clip;

use super::file::File;
use super::flags::FileFlags;
use super::loaded::{Loaded, body};
use super::model::Features;

/// A cocktail names no more features than this.
const MOST_HEADINGS: usize = 10_000;

/// Refuses a table that has other `columns` than the cocktail's features, if its flags may be to blame.
fn check_inherited(
    columns: &[String],
    FileFlags { fit, given, layout, .. }: &FileFlags,
) -> Result<(), Fault> {
    let [tuned, own] = [&fit.features[..], columns].map(BTreeSet::from_iter);
    let mut named = fit.label.iter().chain(&fit.target).chain(&fit.drop).chain(&fit.keep);
    let is_by_place = named.any(|name| name.trim_start_matches("place:").parse::<usize>().is_ok());
    let is_settled = layout.ignores_names
        || given.label.is_some()
        || given.target.is_some()
        || !given.drop.is_empty();
    if is_settled
        || tuned.is_empty()
        || tuned == own
        || !(is_by_place || tuned.is_subset(&own) || own.is_subset(&tuned))
    {
        return Ok(());
    }
    let cause = format!(
        "The cocktail's fit has the features {}, and this table would have {}. Give any --header or --index that tune had, or give --label or --target again to fit these.",
        clip(&fit.features.join(", ")),
        clip(&columns.join(", "))
    );
    Err(Fault::wrong("", cause))
}

impl Loaded {
    /// Adds the file's fit.
    pub(super) fn table(
        &mut self,
        file: &File,
        start: Option<&File>,
        flags: &FileFlags,
    ) -> Result<(), Fault> {
        let mut fit = flags.fit.clone();
        let is_libsvm = file.source.format() == formats::Format::Libsvm;
        if is_libsvm {
            fit.label.clone_from(&flags.given.label);
        }
        let is_squares = fit.target.is_some();
        if is_squares && (fit.label.is_some() || fit.positive.is_some()) {
            let cause = "is for least squares, and label and positive are for a logistic fit. Keep one kind.";
            return Err(Fault::wrong("target", cause));
        }
        // The tables of a class have their features in one order.
        if let Some(first) = self.features.first().filter(|_| fit.features.is_empty()) {
            fit.features.clone_from(&first.names);
        }
        let table = file
            .read(&mut self.warnings, |source, notes| source.table(&fit, &flags.layout, notes))?;
        if !is_libsvm {
            check_inherited(&table.columns, flags)?;
        }
        let missing = || {
            Fault::missing(
                "penalty",
                "A table is fitted with a ridge penalty, which is its mu. Give one, such as --penalty 0.01.",
            )
        };
        let penalty = fit.penalty.or(is_squares.then_some(0.0)).ok_or_else(missing)?;
        let [rows, cols] = table.features.shape();
        let shown = table
            .columns
            .iter()
            .take(40)
            .map(|name| clip(name))
            .chain((cols > 40).then(|| "...".to_owned()));
        self.read.push(format!(
            "{}: {rows} rows x {cols} features ({}){}{}; {}a penalty of {penalty}",
            file.name,
            shown.collect::<Vec<_>>().join(", "),
            if fit.standardise { ", standardised," } else { "" },
            if fit.intercept.is_some() { " and an intercept" } else { "" },
            table.positive.map_or("least squares with ".to_owned(), |label| format!(
                "the positive class is {}, with ",
                clip(&label)
            )),
        ));
        fit.features = if table.has_headings && cols <= MOST_HEADINGS {
            table.columns.clone()
        } else {
            Vec::new()
        };
        let unknowns: Vec<String> = fit
            .features
            .iter()
            .cloned()
            .chain(fit.intercept.filter(|_| !fit.features.is_empty()).map(|_| "intercept".into()))
            .collect();
        let (labels, targets) =
            if is_squares { (None, Some(table.labels)) } else { (Some(table.labels), None) };
        self.instances.push(InstanceBody {
            features: Some(body(table.features, file)?),
            labels,
            targets,
            penalty: Some(penalty),
            intercept: fit.intercept,
            start: start
                .map(|start| start.start(&unknowns, &flags.layout, &mut self.warnings))
                .transpose()?,
            table: Some(Box::new(FitBody {
                penalty: None,
                intercept: None,
                unknowns: None,
                ..fit
            })),
            ..InstanceBody::of(if is_squares {
                InstanceType::LeastSquares
            } else {
                InstanceType::Logistic
            })
        });
        self.names.push(file.name.clone());
        self.features.push(Features {
            names: table.columns,
            places: table.places,
            units: table.units,
        });
        Ok(())
    }
}
