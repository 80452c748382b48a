//! From flags to a set and an l1 term.

use engine::files::BoxBounds;
use wire::set::{NumbersBody, SetBody, SetType, TermBody};
use wire::{Fault, json};

use crate::input::Input;

#[derive(clap::Args)]
#[command(next_help_heading = "Set")]
pub struct SetArgs {
    /// free, orthant, box, ball, simplex or cone, or any set as JSON [default: free, or a cocktail's own]
    #[arg(long)]
    set: Option<String>,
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

fn numbers(flag: &str, text: Option<&str>) -> Result<Option<NumbersBody>, Fault> {
    text.map_or(Ok(None), |text| engine::files::numbers(flag, text, f64::NAN))
}

impl SetArgs {
    /// The set and the l1 term that the flags describe, on top of those of a file. The `input` has a box's bounds.
    pub fn apply(
        &self,
        input: &Input,
        set: Option<SetBody>,
        l1: Option<NumbersBody>,
    ) -> Result<TermBody, Fault> {
        let l1 = match numbers("--l1", self.l1.as_deref())? {
            // The way to take off the term that a file or a cocktail has.
            Some(NumbersBody::All(0.0)) if l1.is_some() => None,
            given => given.or(l1),
        };
        if input.bounds_rows && self.set.as_deref().map(str::trim) == Some("box") {
            let cause = r#"is box, but --lower and --upper bound the program's rows. Leave it out, or give a further box whole, as in --set '{"type": "box", "lower": 0}'."#;
            return Err(Fault::wrong("--set", cause));
        }
        let set = self.set(set, input.loaded.r#box.as_ref())?;
        set.check_depth().map_err(|fault| fault.within("set"))?;
        Ok(TermBody::new(set, l1))
    }

    pub fn names_a_set(&self, input: &Input) -> bool {
        self.set.is_some()
            || input.loaded.r#box.is_some()
            || [self.radius, self.total, self.slope].iter().any(Option::is_some)
    }

    fn set(&self, own: Option<SetBody>, bounds: Option<&BoxBounds>) -> Result<SetBody, Fault> {
        let implied = [
            (bounds.is_some(), SetType::Box),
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
        let BoxBounds { lower, upper } = bounds.cloned().unwrap_or_default();
        Ok(SetBody {
            lower: lower.or(set.lower),
            upper: upper.or(set.upper),
            center: numbers("--center", self.center.as_deref())?.or(set.center),
            radius: self.radius.or(set.radius),
            total: self.total.or(set.total),
            slope: self.slope.or(set.slope),
            ..set
        })
    }
}
