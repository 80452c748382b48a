//! From bytes to text.

use wire::Budget;

use crate::Error;

/// UTF-8, or UTF-16 with its mark. Every line ends in `\n`, and what does not decode is U+FFFD.
pub(crate) fn text(bytes: &[u8], budget: &Budget) -> Result<String, Error> {
    budget.charge(bytes.len(), if bytes.is_ascii() { 2 } else { 6 })?;
    let decoded = encoding_rs::UTF_8.decode(bytes).0;
    let is_padding = |c: char| c.is_whitespace() && c != '\t' || c == '\x1a' || c == '\0';
    let text = decoded.trim_start_matches('\u{feff}').trim_end_matches(is_padding);
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

/// A sentence to follow a message, if any of these `texts` did not decode.
pub(crate) fn remedy<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> &'static str {
    match texts.into_iter().any(|text| text.as_ref().contains(char::REPLACEMENT_CHARACTER)) {
        true => " The file is not UTF-8: save it as that, which in Excel is \"CSV UTF-8\".",
        false => "",
    }
}
