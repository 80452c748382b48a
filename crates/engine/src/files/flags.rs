//! The flags for reading files, as a form or the command line gives them.

use formats::{Decimal, Format, Layout, Lie};
use wire::Fault;
use wire::fit::{FitBody, Intercept};
use wire::json::{clip, suggestion};

/// The words for yes and for no.
pub const SWITCHES: [[&str; 4]; 2] = [["yes", "true", "on", "1"], ["no", "false", "off", "0"]];

/// Those that only a table takes. `drop` also names arrays.
const FOR_TABLES: [&str; 9] = [
    "label",
    "target",
    "intercept",
    "penalty",
    "keep",
    "positive",
    "drop-missing",
    "standardise",
    "match-case",
];

const OTHERS: [&str; 29] = [
    "matrix",
    "constraints",
    "lower",
    "upper",
    "soft",
    "offset",
    "offsets",
    "rhs",
    "start",
    "starts",
    "table",
    "negate",
    "mirror",
    "drop",
    "delimiter",
    "decimal",
    "array",
    "sheet",
    "header",
    "index",
    "triplets",
    "totals",
    "hidden",
    "vectors",
    "vector-header",
    "vector-index",
    "vector-array",
    "vector-sheet",
    "match-names",
];

/// How to read files.
#[derive(Clone, Debug, Default)]
pub struct FileFlags {
    /// Use −M and −q.
    pub negate: bool,
    /// Whether a triangle stands for both.
    pub mirror: Option<bool>,
    pub fit: FitBody,
    pub layout: Layout,
    /// The fit's flags as they were given, without a cocktail's.
    pub(super) given: FitBody,
}

impl FileFlags {
    /// From names and values. Those of a fit that are not given are the `inherited` ones.
    pub fn new(pairs: &[(String, String)], inherited: Option<&FitBody>) -> Result<Self, Fault> {
        let set = |fit: FitBody| {
            let mut flags = Self { fit, ..Self::default() };
            pairs.iter().try_for_each(|(name, value)| flags.set(name, value)).map(|()| flags)
        };
        let (given, mut fit) =
            (set(FitBody::default())?.fit, inherited.cloned().unwrap_or_default());
        if given.label.is_some() || given.target.is_some() {
            (fit.label, fit.target) = (None, None);
            fit.positive.take_if(|_| given.target.is_some());
        }
        for (name, list) in [("drop", &mut fit.drop), ("keep", &mut fit.keep)] {
            list.retain(|_| pairs.iter().all(|pair| pair.0 != name));
        }
        let optional = [&fit.drop[..], &fit.keep].concat();
        let flags = set(fit)?;
        Ok(Self { given, layout: Layout { optional, ..flags.layout }, ..flags })
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        let wrong =
            |wanted: &str| Fault::wrong(name, format!("is {:?}. Give {wanted}.", clip(value)));
        let word = value.trim().to_lowercase();
        let choice = |words: [&[&str]; 2]| {
            let found = words.iter().position(|own| own.contains(&&*word));
            found
                .map(|k| k == 0)
                .ok_or_else(|| wrong(&format!("{} or {}", words[0][0], words[1][0])))
        };
        let switch =
            || if word.is_empty() { Ok(true) } else { choice([&SWITCHES[0], &SWITCHES[1]]) };
        let keeps = || choice([&["keep"], &["drop"]]).map(Some);
        let columns =
            || value.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned);
        let Self { fit, layout, .. } = self;
        match name.replace('_', "-").as_str() {
            "negate" => self.negate = switch()?,
            "mirror" => self.mirror = Some(switch()?),
            "array" | "sheet" => layout.main.part = Some(value.to_owned()),
            "header" => layout.main.header = Some(switch()?),
            "index" => layout.main.index = Some(switch()?),
            "vector-array" | "vector-sheet" => layout.vectors.part = Some(value.to_owned()),
            "vector-header" => layout.vectors.header = Some(switch()?),
            "vector-index" => layout.vectors.index = Some(switch()?),
            "vectors" => {
                layout.lie = Some(if choice([&["rows"], &["columns"]])? {
                    Lie::InRows
                } else {
                    Lie::InColumns
                })
            }
            "triplets" => layout.triplets = Some(switch()?),
            "totals" => layout.keeps_totals = keeps()?,
            "hidden" => layout.keeps_hidden = keeps()?,
            "match-names" => layout.ignores_names = !switch()?,
            "decimal" => {
                layout.decimal = Some(if choice([&["point", "."], &["comma", ","]])? {
                    Decimal::Point
                } else {
                    Decimal::Comma
                })
            }
            "delimiter" => {
                layout.delimiter = Some(match value.as_bytes() {
                    b"tab" | b"\\t" => b'\t',
                    b"space" => b' ',
                    &[single] if single != b'\n' && single != b'"' => single,
                    _ => return Err(wrong("one character, tab or space")),
                });
            }
            "match-case" => fit.match_case = Some(switch()?),
            "drop-missing" => fit.drop_missing = switch()?,
            "standardise" | "standardize" => fit.standardise = switch()?,
            "label" => fit.label = Some(value.to_owned()),
            "target" => fit.target = Some(value.to_owned()),
            "positive" => fit.positive = Some(value.to_owned()),
            "drop" => fit.drop.extend(columns()),
            "keep" => fit.keep.extend(columns()),
            "intercept" if word == "penalised" || word == "penalized" => {
                fit.intercept = Some(Intercept::Penalised)
            }
            "intercept" => {
                fit.intercept =
                    switch().map_err(|_| wrong("yes, no or penalised"))?.then_some(Intercept::Free)
            }
            "penalty" => {
                let penalty = word.parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0);
                fit.penalty =
                    Some(penalty.ok_or_else(|| wrong("a number above 0, or 0 for least squares"))?);
            }
            _ => {
                let hint = suggestion(name, &[&OTHERS[..], &FOR_TABLES].concat());
                return Err(Fault::wrong(
                    format!("{:?}", clip(name)),
                    format!("is not a known field. {hint}"),
                ));
            }
        }
        Ok(())
    }

    /// Whether any flag of a fit was given.
    pub fn names_a_fit(&self) -> bool {
        self.given != FitBody::default()
    }

    /// Whether a file of this `format` is a table. One that comes `with_vectors` takes no fit from a cocktail.
    pub(super) fn is_table(&self, format: Format, with_vectors: bool) -> bool {
        let has_cells = matches!(format, Format::Delimited | Format::Workbook);
        let has_column = self.fit.label.is_some() || self.fit.target.is_some();
        format == Format::Libsvm
            || FitBody { drop: Vec::new(), ..self.given.clone() } != FitBody::default()
            || (has_cells && (self.names_a_fit() || (has_column && !with_vectors)))
    }
}
