//! A file's content: unpacked, decoded, and recognised.

use std::fmt;
use std::io::Read;

use wire::Budget;

use crate::archive::{Part, suite_sparse, unpacked};
use crate::compression::{decompressed, read_within};
use crate::error::list;
use crate::xlsx::Workbook;
use crate::{Error, encoding, foreign, libsvm, market, mat, mps};

/// The most wrappings around a file, as in a compressed archive of a compressed workbook.
const MOST_LAYERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    MatrixMarket,
    Mps,
    Npy,
    Npz,
    Matlab,
    SuiteSparse,
    Workbook,
    Libsvm,
    Delimited,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Json => "JSON",
            Self::MatrixMarket => "Matrix Market",
            Self::Mps => "an MPS or QPS file",
            Self::Npy => "a NumPy array",
            Self::Npz => "a NumPy archive",
            Self::Matlab => "a MATLAB file",
            Self::SuiteSparse => "a SuiteSparse archive",
            Self::Workbook => "an Excel workbook",
            Self::Libsvm => "a LIBSVM table",
            Self::Delimited => "delimited text",
        })
    }
}

pub struct Source<'a> {
    format: Format,
    /// Of a binary format.
    pub(crate) parts: Vec<Part>,
    /// Of any other, with every line ending in `\n`.
    text: String,
    pub(crate) workbook: Option<Workbook>,
    pub budget: &'a Budget,
}

impl<'a> Source<'a> {
    pub fn open(reader: impl Read, budget: &'a Budget) -> Result<Self, Error> {
        let binary = |format, parts: Vec<Part>| {
            budget.count_unpacked(parts.iter().map(|part| part.bytes.len()).sum());
            Ok(Self { format, parts, text: String::new(), workbook: None, budget })
        };
        let mut bytes = read_within(reader, budget.left_to_unpack(), budget)?;
        for _ in 0..MOST_LAYERS {
            if let Some(inner) = decompressed(&bytes, budget) {
                bytes = inner?;
                continue;
            }
            foreign::check_bytes(&bytes)?;
            if bytes.starts_with(b"\x93NUMPY") {
                return binary(Format::Npy, vec![Part { name: String::new(), bytes }]);
            }
            if let Some(variables) = mat::unpacked(&bytes, budget) {
                return binary(Format::Matlab, variables?);
            }
            let Some(mut parts) = unpacked(&bytes, budget).transpose()? else {
                budget.count_unpacked(bytes.len());
                return Self::of_text(encoding::text(&bytes, budget)?, budget);
            };
            foreign::check_names(parts.iter().map(Part::file_name))?;
            if parts.iter().any(|part| part.file_name() == "workbook.xml") {
                let workbook = Some(Workbook::new(bytes, &parts, budget)?);
                return Ok(Self {
                    workbook,
                    parts: Vec::new(),
                    ..binary(Format::Workbook, parts)?
                });
            }
            if !parts.is_empty() && parts.iter().all(|part| part.name.ends_with(".npy")) {
                return binary(Format::Npz, parts);
            }
            if let Some(own) = suite_sparse(&mut parts) {
                return binary(Format::SuiteSparse, own);
            }
            bytes = match <[Part; 1]>::try_from(parts) {
                Ok([only]) => only.bytes,
                Err(parts) if parts.is_empty() => {
                    return Err(Error::new("it is an empty archive."));
                }
                Err(parts) => {
                    return Err(Error::new(format!(
                        "it is an archive of the files {}. Unpack it, and give those to use or their folder.",
                        list(parts.iter().map(|part| &part.name))
                    )));
                }
            };
        }
        Err(Error::new("it is packed many times over. Unpack it."))
    }

    fn of_text(text: String, budget: &'a Budget) -> Result<Self, Error> {
        foreign::check_text(&text)?;
        let format = match text.trim_start().chars().next() {
            None => return Err(Error::new("it is empty.")),
            Some(_) if text.contains('\0') => {
                return Err(Error::new(
                    "it is a binary file of no known format. Save it as Matrix Market, .npy, .npz, .mat, or CSV in UTF-8.",
                ));
            }
            Some('{' | '[') if text.ends_with(['}', ']']) || text.trim_start().starts_with('{') => {
                Format::Json
            }
            // So that a comment above it is refused as bad JSON, and not as a bad table.
            Some(_) if text.lines().take(3).any(|line| line.trim() == "{") => Format::Json,
            Some(_) if market::is_one(&text) => Format::MatrixMarket,
            Some(_) if mps::is_one(&text) => Format::Mps,
            Some(_) if libsvm::is_one(&text) => Format::Libsvm,
            Some(_) => Format::Delimited,
        };
        Ok(Self { format, parts: Vec::new(), text, workbook: None, budget })
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Empty for a binary format.
    pub fn text(&self) -> &str {
        &self.text
    }
}
