//! Reading JSON, with errors that name the member at fault.

use serde::de::DeserializeOwned;
use serde::{Deserializer, Serialize};
use serde_json::error::Category;

use crate::{Budget, Fault};

pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let mut reader = serde_json::Deserializer::from_slice(bytes);
    let value = serde_path_to_error::deserialize(&mut reader)
        .map_err(|error| explain(member(error.path()), error.inner(), bytes))?;
    reader.end().map_err(|error| explain(String::new(), &error, bytes))?;
    Ok(value)
}

/// [`parse`] for a document that is an object. serde would also fill a struct from a list.
pub fn parse_object<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    if bytes.trim_ascii_start().starts_with(b"[") {
        return Err(Fault::wrong(
            "",
            "The JSON is a list, but an object is needed. Put its members between { and }.",
        ));
    }
    parse(bytes)
}

/// Reads from a source that is not JSON text, such as a query string that was made a value.
pub fn convert<'de, T: serde::Deserialize<'de>>(
    source: impl Deserializer<'de>,
) -> Result<T, Fault> {
    serde_path_to_error::deserialize(source)
        .map_err(|error| wrong(member(error.path()), &error.inner().to_string()))
}

/// One line of JSON. The product's own documents always serialise.
pub fn text(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// The bytes of [`text`], found without holding them.
pub fn length(value: &impl Serialize) -> usize {
    struct Count(usize);
    impl std::io::Write for Count {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0 += bytes.len();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let mut count = Count(0);
    serde_json::to_writer(&mut count, value).map_or(0, |()| count.0)
}

/// [`text`] for what may be large.
pub fn text_within(value: &impl Serialize, budget: &Budget) -> Result<String, Fault> {
    let length = length(value);
    budget.charge(length, 1)?;
    let mut bytes = Vec::with_capacity(length);
    let written = serde_json::to_writer(&mut bytes, value).ok();
    Ok(written.and_then(|()| String::from_utf8(bytes).ok()).unwrap_or_default())
}

fn member(path: &serde_path_to_error::Path) -> String {
    clip(path.to_string().trim_end_matches('?').trim_matches('.'))
}

/// Users' text, short enough to quote.
pub fn clip(text: &str) -> String {
    let mut clipped: String =
        text.chars().take(200).map(|c| if c.is_control() { '?' } else { c }).collect();
    if text.chars().nth(200).is_some() {
        clipped.push('…');
    }
    clipped
}

fn explain(member: String, error: &serde_json::Error, bytes: &[u8]) -> Fault {
    let full = error.to_string();
    let message = full.rsplit_once(" at line ").map_or(&*full, |(message, _)| message);
    if error.classify() == Category::Data {
        return wrong(member, message);
    }
    let subject = if member.is_empty() { "The text " } else { "" };
    if message == "number out of range" {
        return Fault::wrong(
            member,
            format!("{subject}overflows to infinity. Give a finite number."),
        );
    }
    if message == "recursion limit exceeded" {
        return Fault::unreadable(
            "",
            "The JSON is nested past the limit on recursion. If that is a set, list its blocks in one product.",
        );
    }
    let line =
        bytes.split(|&byte| byte == b'\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or_default();
    match ["NaN", "Infinity"].into_iter().find(|word| rest.starts_with(word.as_bytes())) {
        Some(word) => Fault::unreadable(
            member,
            format!(
                "{subject}is {word}, which JSON does not have. Give a finite number, or null for a missing bound."
            ),
        ),
        None => Fault::unreadable(
            member,
            format!(
                "{subject}is not valid JSON: {full}, near {:?}. Correct it there.",
                String::from_utf8_lossy(
                    &line[error.column().saturating_sub(20).min(line.len())
                        ..line.len().min(error.column() + 20)]
                )
            ),
        ),
    }
}

/// Rewords one of serde's complaints.
fn wrong(member: String, message: &str) -> Fault {
    let unknown = |prefix: &str| {
        let rest = message.strip_prefix(prefix)?;
        let (given, known) =
            rest.rsplit_once("`, expected ").or_else(|| rest.rsplit_once("`, there are"))?;
        Some((given, known.split('`').skip(1).step_by(2).collect::<Vec<_>>()))
    };
    if let Some((given, known)) = unknown("unknown field `") {
        return Fault::wrong(
            if member.is_empty() { format!("{:?}", clip(given)) } else { member },
            format!("is not a known member. {}", suggestion(given, &known)),
        );
    }
    if let Some((given, known)) = unknown("unknown variant `") {
        return Fault::wrong(
            member,
            format!("is {:?}, which is not known. {}", clip(given), suggestion(given, &known)),
        );
    }
    if let Some(name) =
        message.strip_prefix("missing field `").and_then(|rest| rest.strip_suffix('`'))
    {
        return Fault::missing(name, "Add it.").within(&member);
    }
    let subject = if member.is_empty() { "The JSON " } else { "" };
    let message = clip(message)
        .replace("expected f64", "expected a number")
        .replace("expected usize", "expected a whole number of 0 or more")
        .replace("expected u64", "expected a whole number of 0 or more");
    Fault::wrong(member, format!("{subject}cannot be used: {message}. Correct it."))
}

/// Names the nearest of `known`, and then all of them.
pub fn suggestion(given: &str, known: &[&str]) -> String {
    let given = clip(given).to_lowercase();
    let nearest = known
        .iter()
        .max_by(|a, b| strsim::jaro_winkler(&given, a).total_cmp(&strsim::jaro_winkler(&given, b)));
    nearest.map_or_else(
        || "Remove it.".to_owned(),
        |nearest| format!("Did you mean {nearest}? The choices are {}.", known.join(", ")),
    )
}
