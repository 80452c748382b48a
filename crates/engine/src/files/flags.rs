//! The flags for reading files, as a form or the command line gives them.

use formats::{Decimal, TableOptions};
use wire::Fault;
use wire::json::{clip, suggestion};

/// How to read files.
#[derive(Clone, Debug, Default)]
pub struct FileFlags {
    /// Use −M and −q.
    pub negate: bool,
    /// Take the one triangle that is stored for both.
    pub mirror: bool,
    /// The array of an archive, or the sheet of a workbook.
    pub part: Option<String>,
    pub penalty: Option<f64>,
    pub intercept: bool,
    pub table: TableOptions,
}

impl FileFlags {
    const NAMES: &[&str] = &[
        "negate",
        "label",
        "target",
        "intercept",
        "penalty",
        "drop",
        "keep",
        "positive",
        "drop-missing",
        "standardise",
        "delimiter",
        "decimal",
        "mirror",
        "array",
        "sheet",
        "header",
        "index",
        "match-case",
    ];

    /// Sets the flag with this name, as a form or the command line spells it.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        let wrong =
            |wanted: &str| Fault::wrong(name, format!("is {:?}. Give {wanted}.", clip(value)));
        let switch = || match value.trim().to_lowercase().as_str() {
            "" | "true" | "on" | "yes" | "1" => Ok(true),
            "false" | "off" | "no" | "0" => Ok(false),
            _ => Err(wrong("yes or no")),
        };
        let columns =
            || value.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned);
        match name.replace('_', "-").as_str() {
            "negate" => self.negate = switch()?,
            "mirror" => self.mirror = switch()?,
            "array" | "sheet" => self.part = Some(value.to_owned()),
            "header" => self.table.dialect.header = Some(switch()?),
            "index" => self.table.dialect.index = Some(switch()?),
            "match-case" => self.table.match_case = switch()?,
            "drop-missing" => self.table.drop_missing = switch()?,
            "standardise" | "standardize" => self.table.standardise = switch()?,
            "label" => self.table.label = Some(value.to_owned()),
            "target" => self.table.target = Some(value.to_owned()),
            "intercept" => self.intercept = switch()?,
            "positive" => self.table.positive = Some(value.to_owned()),
            "drop" => self.table.drop.extend(columns()),
            "keep" => self.table.keep.extend(columns()),
            "penalty" => {
                self.penalty = Some(
                    value
                        .trim()
                        .parse()
                        .ok()
                        .filter(|x: &f64| x.is_finite() && *x >= 0.0)
                        .ok_or_else(|| wrong("a number above 0, or 0 for least squares"))?,
                )
            }
            "decimal" => {
                let marks = [
                    ("point", Decimal::Point),
                    (".", Decimal::Point),
                    ("comma", Decimal::Comma),
                    (",", Decimal::Comma),
                ];
                self.table.dialect.decimal = Some(
                    marks
                        .into_iter()
                        .find(|mark| mark.0 == value)
                        .ok_or_else(|| wrong("point or comma"))?
                        .1,
                );
            }
            "delimiter" => {
                self.table.dialect.delimiter = Some(match value.as_bytes() {
                    b"tab" | b"\\t" => b'\t',
                    b"space" => b' ',
                    &[single] if single != b'\n' && single != b'"' => single,
                    _ => return Err(wrong("one character, tab or space")),
                });
            }
            _ => {
                let known = [
                    &["matrix", "offset", "offsets", "rhs", "start", "starts", "table"],
                    Self::NAMES,
                ]
                .concat();
                return Err(Fault::wrong(
                    format!("{:?}", clip(name)),
                    format!("is not a known field. {}", suggestion(name, &known)),
                ));
            }
        }
        Ok(())
    }

    /// Whether any flag that only a table can use is set.
    pub fn wants_table(&self) -> bool {
        let TableOptions { label, target, drop, keep, positive, drop_missing, standardise, .. } =
            &self.table;
        self.penalty.is_some()
            || self.intercept
            || target.is_some()
            || label.is_some()
            || positive.is_some()
            || !drop.is_empty()
            || !keep.is_empty()
            || self.table.match_case
            || *drop_missing
            || *standardise
    }
}
