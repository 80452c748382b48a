//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Note};

/// With every line ending in `\n`, and without what editors add at either end.
pub(crate) fn text(bytes: Vec<u8>, notes: &mut Vec<Note>) -> Result<String, Error> {
    let mut text = decode(bytes, notes)?;
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    let is_padding = |c: char| c.is_whitespace() && c != '\t' || c == '\x1a' || c == '\0';
    text.truncate(text.trim_end_matches(is_padding).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(unfenced(text, notes))
}

/// What is inside a Markdown code fence, on the lines where it stood.
fn unfenced(text: String, notes: &mut Vec<Note>) -> String {
    let is_fence =
        |line: &&str| ["```", "~~~"].iter().any(|fence| line.trim_start().starts_with(fence));
    let Some(top) = text.lines().take(10).position(|line| is_fence(&line)) else { return text };
    let inside: Vec<&str> = text.lines().skip(top + 1).take_while(|line| !is_fence(line)).collect();
    if text.lines().skip(top + inside.len() + 2).any(|line| is_fence(&line)) {
        return text;
    }
    let detail = format!("Only what is inside the code fence on line {} was read.", top + 1);
    notes.push(Note::new("fence_skipped", detail));
    "\n".repeat(top + 1) + &inside.join("\n")
}

/// UTF-16 with no mark shows itself by the zero half of each ASCII character.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(400)].as_chunks::<2>().0;
    let mostly = |zero: usize| {
        2 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|guess| mostly(guess.0)).map(|guess| guess.1)
}

fn decode(bytes: Vec<u8>, notes: &mut Vec<Note>) -> Result<String, Error> {
    let marked = Encoding::for_bom(&bytes).map(|mark| mark.0).or_else(|| unmarked_utf16(&bytes));
    if let Some(encoding) = marked.filter(|&encoding| encoding != UTF_8) {
        let (text, _, damaged) = encoding.decode(&bytes);
        return if damaged {
            Err(Error::new("it is UTF-16 that is truncated or damaged. Save it again."))
        } else {
            Ok(text.into_owned())
        };
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| {
        let (bytes, from) =
            (error.as_bytes(), error.utf8_error().valid_up_to().saturating_sub(100));
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&bytes[from..bytes.len().min(from + 65_536)], false);
        // Only names and labels depend on the guess: digits are the same in every code page.
        let encoding = detector.guess(None, Utf8Detection::Deny);
        notes.push(Note {
            code: "encoding_guessed",
            detail: format!("It is not UTF-8, and was read as {}.", encoding.name()),
        });
        encoding.decode(bytes).0.into_owned()
    }))
}
