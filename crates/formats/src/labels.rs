//! From a column of labels to two classes.

use std::collections::{BTreeMap, BTreeSet};

use wire::fit::FitBody;

use crate::error::{flag, list, quote};
use crate::number::{self, is_missing};
use crate::{Note, encoding};

/// Missing in a column of numbers, but a class may well be called so.
const DOUBTFUL: [&str; 4] = ["none", "null", "-", "."];

/// What stands between the labels of a row that has several.
const SEPARATORS: [char; 3] = [',', ';', '|'];

/// What a comma in a label can be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Commas {
    Separators,
    Decimal,
    Either,
}

fn value(label: &str) -> Option<f64> {
    number::parse(&label.trim().replace(',', "."))
}

/// What the spellings of one class share. Only if `exact` do letter case and the sign of 0 count.
fn class_of(label: &str, exact: bool) -> String {
    match value(label) {
        Some(value) => (if exact { value } else { value + 0.0 }).to_string(),
        None if exact => label.trim().replace('−', "-"),
        None => label.trim().to_lowercase().replace('−', "-"),
    }
}

/// Those of a column's labels that stand for no label. `keep` is the flag that makes a doubtful one a
/// class, unless it has been given. The error is a sentence.
pub(crate) fn missing<'a>(
    labels: impl Iterator<Item = &'a str>,
    fit: &FitBody,
    keep: Option<&str>,
) -> Result<BTreeSet<&'a str>, String> {
    let (mut gaps, given): (BTreeSet<&str>, BTreeSet<&str>) =
        labels.partition(|label| is_missing(label));
    let classes: BTreeSet<String> = given.iter().map(|label| class_of(label, false)).collect();
    let are_words = given.iter().any(|label| value(label).or(number::truth(label)).is_none());
    for label in gaps.clone().into_iter().filter(|label| DOUBTFUL.contains(&&*label.to_lowercase()))
    {
        let is_wanted =
            fit.positive.as_deref().is_some_and(|wanted| wanted.eq_ignore_ascii_case(label));
        match keep.filter(|_| classes.len() > 1 && !is_wanted) {
            None => drop(gaps.remove(label)),
            Some(keep) if are_words && !fit.drop_missing => {
                return Err(format!(
                    "The label {} may be a class, or stand for none. Give --drop-missing to leave its rows out, or {keep} to take it for a class.",
                    quote(label)
                ));
            }
            Some(_) => {}
        }
    }
    Ok(gaps)
}

/// ±1 for each label, and the first spelling of the positive class. The error is a sentence.
pub(crate) fn signs<'a>(
    labels: &[&'a str],
    commas: Commas,
    fit: &FitBody,
    notes: &mut Vec<Note>,
) -> Result<(Vec<f64>, String), String> {
    let mut seen = BTreeSet::new();
    let spellings: Vec<&str> = labels.iter().copied().filter(|label| seen.insert(*label)).collect();
    if let Some(garbled) = spellings.iter().find(|label| !encoding::remedy([label]).is_empty()) {
        return Err(format!(
            "The label {} cannot be decoded.{}",
            quote(garbled),
            encoding::remedy([garbled])
        ));
    }
    let folded: BTreeSet<String> = spellings.iter().map(|label| class_of(label, false)).collect();
    // Labels that differ in nothing else, as A and a or +0 and −0, are the two classes.
    let exact = fit.match_case == Some(true) || folded.len() == 1;
    // "1,2" beside "1" is two labels, but "1,0" is a number.
    let is_list = |label: &str| {
        let is_known = |part: &str| folded.contains(&class_of(part, false));
        label.contains(SEPARATORS)
            && (commas == Commas::Separators
                || (label.split(SEPARATORS).any(is_known)
                    && value(label)
                        .is_none_or(|value| value.fract() != 0.0 && commas == Commas::Either)))
    };
    let lists: Vec<&str> = spellings.iter().copied().filter(|label| is_list(label)).collect();
    let parts = |label: &'a str| -> Vec<&'a str> {
        if lists.is_empty() { vec![label] } else { str::split(label, SEPARATORS).collect() }
    };
    let mut classes: Vec<(String, &str)> = Vec::new();
    let mut first_of = BTreeMap::<String, (&str, String)>::new();
    for part in spellings.iter().flat_map(|label| parts(label)).filter(|part| !part.is_empty()) {
        let (class, own) = (class_of(part, exact), class_of(part, true));
        match first_of.get(&class) {
            None => classes.push((class.clone(), part)),
            Some((first, its))
                if *its != own && value(part).is_none() && fit.match_case.is_none() =>
            {
                let both = format!("The labels {} and {}", quote(first), quote(part));
                // Two classes of words are typed in any case, but a code such as Aa or AA may be its own.
                let is_doubtful = match &fit.positive {
                    Some(wanted) => class_of(wanted, false) == class,
                    None => folded.len() == 2 && folded.iter().all(|own| own.chars().count() < 3),
                };
                if is_doubtful {
                    return Err(format!(
                        "{both} may be one class or two. Give --match-case no if they are one, or --match-case yes if they are two."
                    ));
                }
                if fit.positive.is_none() && notes.iter().all(|note| note.code != "labels_merged") {
                    notes.push(Note::new(
                        "labels_merged",
                        format!("{both} were taken for one class."),
                    ));
                }
            }
            Some(_) => {}
        }
        first_of.entry(class).or_insert((part, own));
    }
    if let Some(several) = lists.first() {
        let fact = format!("The table is multilabel: a row has {}.", quote(several));
        let Some(wanted) = &fit.positive else {
            let first = classes.first().map_or("1", |class| class.1);
            return Err(format!(
                "{fact} Fit the rows that have one label against the rest, as with {}.",
                flag("positive", first)
            ));
        };
        notes.push(Note::new(
            "multilabel",
            format!("{fact} Each row that has {} among its labels is positive.", quote(wanted)),
        ));
    }
    let (class, spelling) = positive(
        &classes,
        fit.positive.as_deref().map(|wanted| (class_of(wanted, exact), wanted)),
    )?;
    let sign = |label| {
        if parts(label).iter().any(|part| class_of(part, exact) == *class) { 1.0 } else { -1.0 }
    };
    let by_spelling: BTreeMap<&str, f64> =
        spellings.iter().map(|&label| (label, sign(label))).collect();
    Ok((labels.iter().map(|label| by_spelling[label]).collect(), (*spelling).to_owned()))
}

/// Each class comes with its first spelling, and so does the one that is `wanted`.
fn positive<'a>(
    classes: &'a [(String, &'a str)],
    wanted: Option<(String, &str)>,
) -> Result<&'a (String, &'a str), String> {
    let names = || list(classes.iter().map(|class| class.1));
    match (wanted, classes) {
        (_, []) => Err("It has no complete rows.".to_owned()),
        (_, [only]) => Err(format!(
            "Every label is {}, but a fit needs two classes. Check --label.",
            quote(only.1)
        )),
        (Some((class, spelling)), _) => {
            (classes.iter().find(|own| own.0 == class)).ok_or_else(|| {
                format!("--positive is {}, but the labels are {}.", quote(spelling), names())
            })
        }
        (None, [first, second]) => {
            // In the order of characters a plus comes before a minus.
            let [a, b] = [first, second].map(|class| class.0.replace('+', "\u{10ffff}"));
            let is_first = value(&first.0)
                .zip(value(&second.0))
                .map_or(a > b, |(a, b)| a.total_cmp(&b).is_gt());
            Ok(if is_first { first } else { second })
        }
        (None, _) => Err(format!(
            "The labels have {} classes ({}), but a fit needs two. Set one against the rest with {}, or fit numbers with --target in place of --label.",
            classes.len(),
            names(),
            flag("positive", classes[0].1)
        )),
    }
}
