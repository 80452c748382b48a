//! Cocktails that an earlier release stored. Nothing outside this file knows of their formats.

use serde_json::{Value, json};

use crate::Fault;
use crate::names::{FORMAT, PLAIN_FORMAT};

/// Rewrites a cocktail, or the recipe of a trial, as this release would have written it. One that was
/// tuned on a set and does not say which is left with no `problem`.
pub fn convert(file: &mut Value) -> Result<(), Fault> {
    if !file["guarantee"].is_object() {
        return Ok(());
    }
    match file["format"].as_u64() {
        Some(..=1) => {
            if [&*file, &file["guard"]["fallback"]].iter().any(|own| own["scheme"] == "unprojected")
            {
                let cause = "is 1, which has no scheme unprojected. Fetch the cocktail again.";
                return Err(Fault::wrong("format", cause));
            }
            // Its readers ignored the members that came later.
            for member in ["scaling", "problem", "schedule", "at_horizon"] {
                file[member] = Value::Null;
            }
            (file["guarantee"]["term"], file["guarantee"]["noise"]) = (Value::Null, Value::Null);
            file["format"] = PLAIN_FORMAT.into();
        }
        Some(PLAIN_FORMAT) if !file["tuning"].is_null() => {
            if ["term", "shape"].iter().all(|member| file["guarantee"].get(member).is_none()) {
                let remedy = "A program that knows only format 1 has rewritten this cocktail, and dropped \
                              part of its guarantee. Fetch it again with this release.";
                return Err(Fault::missing("guarantee.shape", remedy));
            }
        }
        Some(PLAIN_FORMAT..=FORMAT) | None => {}
        Some(newer) => {
            let cause =
                format!("is {newer}, and this release reads up to {FORMAT}. Upgrade cocktail.");
            return Err(Fault::wrong("format", cause));
        }
    }
    // The readers of format 2 ignored these.
    if file["format"] == PLAIN_FORMAT {
        for member in ["method", "head_start", "acceleration"] {
            file.get_mut(member).into_iter().for_each(|own| *own = Value::Null);
        }
    }
    for place in ["/guarantee", "/guard/fallback/guarantee"] {
        if let Some(own) =
            file.pointer_mut(place).filter(|own| own.is_object() && own["term"].is_null())
        {
            own["term"] = json!(if own["constrained"] == true { "set" } else { "none" });
        }
    }
    if file["problem"].is_null() && file["guarantee"]["constrained"] == false {
        file["problem"] = json!({"set": {"type": "free"}, "l1": null});
    }
    Ok(())
}
