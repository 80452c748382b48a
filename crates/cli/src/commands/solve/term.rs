//! The set and the l1 term that are solved with.

use wire::fit::Intercept;
use wire::json;

use wire::set::{NumbersBody, SetBody, SetType, TermBody};

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::output::note;
use crate::set::SetArgs;

/// As its class had it. A cocktail spells out a set and weights that spare a free intercept, which an instance
/// does by itself, at any size.
pub(super) fn as_given(own: &TermBody, are_fits: bool) -> TermBody {
    let mut given = TermBody { set: own.set.clone(), l1: own.l1.clone(), ..TermBody::default() };
    if !are_fits || own.fit.as_ref().is_none_or(|fit| fit.intercept != Some(Intercept::Free)) {
        return given;
    }
    if let Some(NumbersBody::Each(weights)) = &own.l1
        && let [Some(first), others @ .., Some(0.0)] = &weights[..]
        && others.iter().all(|own| *own == Some(*first))
    {
        given.l1 = Some(NumbersBody::All(*first));
    }
    if let Some([features, SetBody { r#type: SetType::Free, size: Some(1), .. }]) =
        own.set.as_ref().and_then(|set| set.blocks.as_deref())
    {
        given.set = Some(SetBody { size: None, ..features.clone() });
    }
    given
}

/// Refuses a table whose features are not the ones that the cocktail has a bound or a weight for each of.
fn check_features(input: &Input, term: &TermBody) -> Outcome {
    let (tuned, has_lists) = (&input.flags.fit.features, term.tells_unknowns_apart());
    let is_other = |names: &&Vec<String>| names.len() == tuned.len() && *names != tuned;
    let tables = input
        .class
        .instances
        .iter()
        .flatten()
        .filter_map(|own| Some(&own.table.as_ref()?.features));
    match tables
        .into_iter()
        .find(is_other)
        .filter(|_| has_lists && !input.flags.layout.ignores_names)
    {
        None => Ok(()),
        Some(names) => Err(Failure::Input(format!(
            "The cocktail's bounds or weights are for the features {}, and the table has {}. Give them again as flags, or give --match-names no to pair them by position.",
            json::clip(&tuned.join(", ")),
            json::clip(&names.join(", "))
        ))),
    }
}

/// Whether each instance has a set of its own, beside which the flags may name none.
fn have_sets(flags: &SetArgs, input: &Input) -> Outcome<bool> {
    let have_sets =
        input.class.instances.iter().flatten().all(|own| own.own_sets().next().is_some());
    if have_sets && flags.names_a_set(input) {
        return Err(Failure::Input(
            "Each instance has a set of its own. Leave out the flags of a set.".into(),
        ));
    }
    Ok(have_sets)
}

/// With no cocktail, each is the flags', or else that of a class's file.
pub(super) fn untuned(flags: &SetArgs, input: &Input) -> Outcome<TermBody> {
    have_sets(flags, input)?;
    Ok(flags.apply(input, input.class.set.clone(), input.class.l1.clone())?)
}

/// Each is the flags', or else that of a class's file, or else the one that the cocktail was `tuned` for.
pub(super) fn of(flags: &SetArgs, input: &Input, tuned: &TermBody) -> Outcome<TermBody> {
    let are_fits = input.class.instances.iter().flatten().all(|own| own.features.is_some());
    let own = as_given(tuned, are_fits);
    let have_sets = have_sets(flags, input)?;
    let lacks_set = own.set.is_none() && input.class.set.is_none();
    if !have_sets
        && !flags.names_a_set(input)
        && (!input.is_class
            || lacks_set
                && input
                    .class
                    .instances
                    .iter()
                    .flatten()
                    .any(|own| own.own_sets().next().is_some()))
    {
        tuned.known_set("Give it with --set, --lower or --upper, or give --set free.")?;
    }
    let (set, l1) = match input.is_class {
        false => (own.set.clone().filter(|set| set.r#type != SetType::Free), own.l1.clone()),
        true => (input.class.set.clone(), input.class.l1.clone()),
    };
    let term = flags.apply(input, set, l1)?;
    match own {
        own if own.set.is_none() || have_sets => {}
        own if own == term => {
            input.loaded.check_order(tuned.names.as_deref().unwrap_or_default())?;
            check_features(input, &term)?
        }
        own => note(&format!(
            "warning: The cocktail was tuned for another set or l1 term, {}. What is solved is the one given.",
            json::clip(&json::text(&own))
        )),
    }
    Ok(term)
}
