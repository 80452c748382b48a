//! From flags to a set and an l1 term.

use wire::set::{NumbersBody, SetBody, SetType, TermBody};
use wire::{Fault, json};

#[derive(clap::Args)]
#[command(next_help_heading = "Set")]
pub struct SetArgs {
    /// free, orthant, box, ball, simplex or cone, or any set as JSON [default: free, or a cocktail's own]
    #[arg(long)]
    set: Option<String>,
    /// A box's lower bounds: one number, or one for each unknown, separated by commas
    #[arg(long, value_name = "NUMBERS", allow_hyphen_values = true)]
    lower: Option<String>,
    /// Its upper bounds, in the same way
    #[arg(long, value_name = "NUMBERS", allow_hyphen_values = true)]
    upper: Option<String>,
    /// A ball's radius
    #[arg(long)]
    radius: Option<f64>,
    /// A ball's centre [default: 0]
    #[arg(long, value_name = "NUMBERS", alias = "centre", allow_hyphen_values = true)]
    center: Option<String>,
    /// A simplex's sum [default: 1]
    #[arg(long)]
    total: Option<f64>,
    /// A cone's slope: the rest of z is no longer than this times its first entry
    #[arg(long)]
    slope: Option<f64>,
    /// The weight of |z| in the objective: one number, or one for each unknown. Only on a box
    #[arg(long, value_name = "NUMBERS", allow_hyphen_values = true)]
    l1: Option<String>,
}

/// `null`, and for a bound the infinity that means `none`, stand for no number.
fn numbers(flag: &str, text: Option<&str>, none: f64) -> Result<Option<NumbersBody>, Fault> {
    let Some(text) = text else { return Ok(None) };
    let number = |word: &str| match (word.trim(), word.trim().parse::<f64>()) {
        ("null", _) => Ok(None),
        (_, Ok(value)) if value.is_finite() || value == none => {
            Ok(Some(value).filter(|value| value.is_finite()))
        }
        _ => Err(Fault::wrong(
            flag,
            format!("has {:?}. Give finite numbers, separated by commas.", json::clip(word)),
        )),
    };
    let values: Vec<Option<f64>> =
        text.trim_matches(['[', ']']).split(',').map(number).collect::<Result<_, _>>()?;
    Ok(if let &[only] = &values[..] {
        only.map(NumbersBody::All)
    } else {
        Some(NumbersBody::Each(values))
    })
}

impl SetArgs {
    /// The set and the l1 term that the flags describe, on top of those of a file.
    pub fn apply(&self, set: Option<SetBody>, l1: Option<NumbersBody>) -> Result<TermBody, Fault> {
        let l1 = match numbers("--l1", self.l1.as_deref(), f64::NAN)? {
            // The way to take off the term that a file or a cocktail has.
            Some(NumbersBody::All(0.0)) if l1.is_some() => None,
            given => given.or(l1),
        };
        let set = self.set(set)?;
        set.check_depth().map_err(|fault| fault.within("set"))?;
        Ok(TermBody::new(set, l1))
    }

    pub fn names_a_set(&self) -> bool {
        [&self.set, &self.lower, &self.upper].iter().any(|flag| flag.is_some())
            || [self.radius, self.total, self.slope].iter().any(Option::is_some)
    }

    fn set(&self, own: Option<SetBody>) -> Result<SetBody, Fault> {
        let implied = [
            (self.lower.is_some() || self.upper.is_some(), SetType::Box),
            (self.radius.is_some(), SetType::Ball),
            (self.total.is_some(), SetType::Simplex),
            (self.slope.is_some(), SetType::Cone),
        ];
        let set = match self.set.as_deref().map(str::trim) {
            Some(text) if text.starts_with('{') => {
                json::parse(text.as_bytes()).map_err(|fault| fault.within("--set"))?
            }
            Some(word) => SetBody::of(
                json::convert(serde_json::Value::from(word))
                    .map_err(|fault| fault.within("--set"))?,
            ),
            None => own.unwrap_or(SetBody::of(
                implied
                    .into_iter()
                    .find(|implied| implied.0)
                    .map_or(SetType::Free, |implied| implied.1),
            )),
        };
        Ok(SetBody {
            lower: numbers("--lower", self.lower.as_deref(), f64::NEG_INFINITY)?.or(set.lower),
            upper: numbers("--upper", self.upper.as_deref(), f64::INFINITY)?.or(set.upper),
            center: numbers("--center", self.center.as_deref(), f64::NAN)?.or(set.center),
            radius: self.radius.or(set.radius),
            total: self.total.or(set.total),
            slope: self.slope.or(set.slope),
            ..set
        })
    }
}
