//! Matrix Market.

use std::borrow::Cow;

use crate::error::quote;
use crate::limits::Checks;
use crate::named::Named;
use crate::{Array, Error, number};
use wire::Budget;

const BANNER: &str = "matrixmarket";

/// The banner's line and its words after the first, which may follow a title.
fn banner(text: &str) -> Option<(usize, Vec<String>)> {
    (1..).zip(text.lines()).filter(|line| !line.1.trim().is_empty()).take(5).find_map(
        |(number, line)| {
            let mut words =
                line.trim_start().strip_prefix('%')?.trim_start_matches('%').split_whitespace();
            words
                .next()?
                .eq_ignore_ascii_case(BANNER)
                .then(|| (number, words.take(5).map(str::to_ascii_lowercase).collect()))
        },
    )
}

pub(crate) fn is_one(text: &str) -> bool {
    banner(text).is_some()
}

/// The lines after the banner that are neither blank nor comments, with their numbers.
fn content(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines =
        (1..).zip(text.lines().map(str::trim)).skip(banner(text).map_or(0, |banner| banner.0));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('%'))
}

pub(crate) fn size_line(text: &str) -> usize {
    content(text).next().map_or(1, |line| line.0)
}

struct Header {
    /// Whether it is a vector, which has no column indices.
    vector: bool,
    coordinate: bool,
    pattern: bool,
    /// The factor from an entry to its mirror image, if only one triangle is stored.
    mirror: Option<f64>,
}

fn header(words: &[String]) -> Result<Header, Error> {
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let unknown = |word: &str, choices: &str| {
        Error::new(format!("{} in the header is not known. It should be {choices}.", quote(word)))
    };
    let (vector, layout, field, symmetry) = match words[..] {
        ["matrix", layout, field, symmetry] => (false, layout, field, symmetry),
        ["vector", layout, field] | ["vector", layout, field, "general"] => {
            (true, layout, field, "general")
        }
        _ => {
            return Err(Error::new(
                "the header should have the form %%MatrixMarket matrix coordinate real general.",
            ));
        }
    };
    if field == "complex" {
        return Err(Error::complex());
    }
    if !["coordinate", "array"].contains(&layout) {
        return Err(unknown(layout, "coordinate or array"));
    }
    if !(["real", "double", "integer", "unsigned-integer"].contains(&field)
        || (field, layout) == ("pattern", "coordinate"))
    {
        return Err(unknown(field, "real, integer, or with coordinates pattern"));
    }
    let mirror = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(1.0),
        "skew-symmetric" => Some(-1.0),
        other => return Err(unknown(other, "general, symmetric or skew-symmetric")),
    };
    Ok(Header { vector, coordinate: layout == "coordinate", pattern: field == "pattern", mirror })
}

pub(crate) fn named<'a>(
    name: &str,
    text: Cow<'a, str>,
    budget: &'a Budget,
) -> Result<Named<'a>, Error> {
    let (header, shape, count) = sizes(&text, budget)?;
    let stack = move |_| {
        // The count is not trusted beyond what the text has room for. A list has up to twice the room it fills.
        let each =
            if header.coordinate { 48 } else { 24 } * if header.mirror.is_some() { 2 } else { 1 };
        budget.charge(count.min(text.len() / 2), each)?;
        let (at, lines) = (size_line(&text), content(&text).skip(1));
        let read = if header.coordinate {
            coordinates(&header, shape, counted(lines, count, at))
        } else {
            array(&header, shape, lines, at)
        };
        read.map(|array| vec![array])
    };
    Ok(Named { name: name.into(), shape, is_readable: true, stack: Box::new(stack) })
}

/// The header, the shape and the number of entries.
fn sizes(text: &str, budget: &Budget) -> Result<(Header, [usize; 2], usize), Error> {
    let (first, words) =
        banner(text).ok_or_else(|| Error::at(1, "there is no %%MatrixMarket header."))?;
    let header = header(&words).map_err(|error| error.on(first))?;
    let (at, sizes) = content(text)
        .next()
        .ok_or_else(|| Error::at(first, "the file ends after its header. It is truncated."))?;
    let numbers: Option<Vec<usize>> =
        sizes.split_whitespace().take(4).map(|word| word.parse().ok()).collect();
    let (shape, count) = match (numbers.as_deref(), header.coordinate, header.vector) {
        (Some(&[rows, cols, count]), true, false) => ([rows, cols], count),
        (Some(&[rows, cols]), false, false) => ([rows, cols], rows.saturating_mul(cols)),
        (Some(&[rows, count]), true, true) => ([rows, 1], count),
        (Some(&[rows]), false, true) => ([rows, 1], rows),
        _ => {
            let wanted = match (header.coordinate, header.vector) {
                (true, false) => "rows, columns and entries",
                (false, false) => "rows and columns",
                (true, true) => "rows and entries",
                (false, true) => "rows alone",
            };
            return Err(Error::at(
                at,
                format!("{} should be the numbers of {wanted}.", quote(sizes)),
            ));
        }
    };
    budget.check(shape, count).map_err(|error| error.on(at))?;
    if header.mirror.is_some() && shape[0] != shape[1] {
        return Err(Error::at(
            at,
            format!(
                "the matrix is {} by {}, not square, so it cannot be symmetric.",
                shape[0], shape[1]
            ),
        ));
    }
    Ok((header, shape, count))
}

/// The items, and an error after them unless there are exactly `count`.
fn counted<'a>(
    items: impl Iterator<Item = (usize, &'a str)>,
    count: usize,
    header_line: usize,
) -> impl Iterator<Item = Result<(usize, &'a str), Error>> {
    let (mut items, mut last) = (items.fuse(), header_line);
    (0..=count).filter_map(move |seen| match (items.next(), seen < count) {
        (Some(item), true) => {
            last = item.0;
            Some(Ok(item))
        }
        (None, false) => None,
        (Some((line, _)), false) => Some(Err(Error::at(line, format!("there are more than the {count} entries that line {header_line} announces. Correct that count.")))),
        (None, true) => Some(Err(Error::at(last, format!("the file ends after {seen} of the {count} entries that line {header_line} announces. It is truncated, or that count is wrong.")))),
    })
}

fn coordinates<'a>(
    header: &Header,
    shape: [usize; 2],
    lines: impl Iterator<Item = Result<(usize, &'a str), Error>>,
) -> Result<Array, Error> {
    let (mut rows, mut cols, mut values, mut is_lower) = (Vec::new(), Vec::new(), Vec::new(), None);
    for line in lines {
        let (at, line) = line?;
        let mut words = line.split_whitespace();
        let (Some(row), Some(col), Some(value), None) = (
            words.next(),
            if header.vector { Some("1") } else { words.next() },
            if header.pattern { Some("1") } else { words.next() },
            words.next(),
        ) else {
            let wanted = match (header.vector, header.pattern) {
                (false, false) => "a row, a column and a value",
                (false, true) => "a row and a column",
                (true, false) => "a row and a value",
                (true, true) => "a row",
            };
            return Err(Error::at(
                at,
                format!("{} should be {wanted}. The file may be truncated.", quote(line)),
            ));
        };
        let index = |word: &str, name: &str, size: usize| match word.parse::<usize>() {
            Ok(index @ 1..) if index <= size => Ok(index - 1),
            _ => Err(Error::at(
                at,
                format!(
                    "the {name} index {} is out of range. Indices run from 1 to {size}.",
                    quote(word)
                ),
            )),
        };
        let (i, j, value) = (
            index(row, "row", shape[0])?,
            index(col, "column", shape[1])?,
            number::require(value, at)?,
        );
        let mirror = header.mirror.filter(|_| i != j);
        if mirror.is_some() && *is_lower.get_or_insert(i > j) != (i > j) {
            return Err(Error::at(
                at,
                "there are entries on both sides of the diagonal, but the header says that one triangle stands for both. Change it to general.",
            ));
        }
        if header.mirror == Some(-1.0) && i == j && value != 0.0 {
            return Err(Error::at(
                at,
                "a skew-symmetric matrix has no diagonal entries. Change the header to general.",
            ));
        }
        for (i, j, value) in
            [(i, j, value)].into_iter().chain(mirror.map(|factor| (j, i, factor * value)))
        {
            rows.push(i);
            cols.push(j);
            values.push(value);
        }
    }
    Ok(Array::Sparse { shape, rows, cols, values })
}

/// Column by column, and of a symmetric matrix only the lower triangle.
fn array<'a>(
    header: &Header,
    [rows, cols]: [usize; 2],
    lines: impl Iterator<Item = (usize, &'a str)>,
    header_line: usize,
) -> Result<Array, Error> {
    let top = |j: usize| header.mirror.map_or(0, |factor| if factor > 0.0 { j } else { j + 1 });
    let count = (0..cols).map(|j| rows - top(j)).sum();
    let words = lines.flat_map(|(at, line)| line.split_whitespace().map(move |word| (at, word)));
    let stored: Vec<f64> = counted(words, count, header_line)
        .map(|word| word.and_then(|(at, word)| number::require(word, at)))
        .collect::<Result<_, _>>()?;
    let mut values = vec![0.0; rows * cols];
    for ((i, j), value) in (0..cols).flat_map(|j| (top(j)..rows).map(move |i| (i, j))).zip(stored) {
        if let Some(factor) = header.mirror {
            values[j * cols + i] = factor * value;
        }
        values[i * cols + j] = value;
    }
    Ok(Array::Dense { shape: [rows, cols], values })
}
