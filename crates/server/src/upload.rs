//! `multipart/form-data`: files stream to disk, and are read once they are whole.

use std::io::{Seek, SeekFrom};

use axum::extract::{FromRequest, Multipart, Request};
use engine::files::{File, FileFlags, Files, Given, Loaded, numbers};
use sha2::{Digest, Sha256};
use tokio::io::AsyncWriteExt;
use wire::{Budget, Fault};

use crate::app::App;
use crate::problem::{Answer, Problem};
use crate::request::Meter;

const FILE_FIELDS: [&str; 8] =
    ["matrix", "table", "offset", "offsets", "rhs", "start", "starts", "constraints"];
/// Each is a file or numbers, with the number that stands for none.
const ROW_FIELDS: [(&str, f64); 3] =
    [("lower", f64::NEG_INFINITY), ("upper", f64::INFINITY), ("soft", f64::NAN)];
const MAX_FIELD_BYTES: usize = 1 << 16;

/// One file, as a stretch of the spool.
struct Part {
    field: String,
    name: String,
    length: u64,
}

pub(crate) struct Upload {
    /// The fields that are not files.
    pub(crate) fields: Vec<(String, String)>,
    /// The same for the same parts, whatever the boundary.
    pub(crate) fingerprint: String,
    parts: Vec<Part>,
    /// All files, end to end, in one that has no name.
    spool: std::fs::File,
}

fn unreadable(error: impl std::fmt::Display) -> Problem {
    Fault::unreadable("", format!("The multipart body cannot be read: {error}. Send it again."))
        .into()
}

fn no_room(error: std::io::Error) -> Problem {
    if crate::files::are_exhausted(&error) {
        return Problem::Busy("The service has no open files left. Try again shortly, or raise its limit on them (ulimit -n).".into());
    }
    Problem::Other(
        axum::http::StatusCode::INSUFFICIENT_STORAGE,
        format!(
            "The upload could not be kept ({error}). Free space in the service's temporary folder."
        ),
    )
}

fn once<T>(place: &mut Option<T>, given: T, field: &str) -> Result<(), Fault> {
    place.replace(given).map_or(Ok(()), |_| Err(Fault::wrong(field, "is given twice. Keep one.")))
}

impl Upload {
    pub(crate) async fn receive(app: &App, request: Request) -> Answer<Self> {
        let mut meter = Meter::new(app, usize::MAX);
        let mut multipart = Multipart::from_request(request, &()).await.map_err(unreadable)?;
        let mut spool = tokio::fs::File::from_std(tempfile::tempfile().map_err(no_room)?);
        let (mut fields, mut parts, mut hasher) = (Vec::new(), Vec::new(), Sha256::new());
        while let Some(mut field) = meter.next(multipart.next_field()).await?.map_err(unreadable)? {
            let name = field.name().unwrap_or_default().to_owned();
            let is_file = FILE_FIELDS.contains(&name.as_str())
                || (field.file_name().is_some() && ROW_FIELDS.iter().any(|own| own.0 == name));
            let (mut text, mut length) = (Vec::new(), 0);
            meter.count(name.len() + field.file_name().map_or(0, str::len) + 64)?;
            while let Some(chunk) = meter.next(field.chunk()).await?.map_err(unreadable)? {
                meter.count(chunk.len())?;
                hasher.update(&chunk);
                length += chunk.len();
                if is_file {
                    spool.write_all(&chunk).await.map_err(no_room)?;
                } else if length <= MAX_FIELD_BYTES && fields.len() < 100 {
                    text.extend_from_slice(&chunk);
                } else {
                    return Err(Fault::wrong("", format!("The field {:?} is too long for a flag. Files go in matrix, offset, rhs, start or table, and a program's also in constraints, lower, upper or soft.", wire::json::clip(&name))).into());
                }
            }
            hasher.update(format!("{name}:{length};"));
            match field.file_name() {
                _ if !is_file => fields.push((name, String::from_utf8_lossy(&text).into_owned())),
                // A browser sends this for a file input that was left empty.
                Some("") if length == 0 => {}
                file => parts.push(Part {
                    name: file.unwrap_or(&name).to_owned(),
                    field: name,
                    length: length as u64,
                }),
            }
        }
        spool.flush().await.map_err(no_room)?;
        Ok(Self {
            fields,
            fingerprint: format!("{:x}", hasher.finalize()),
            parts,
            spool: spool.into_std().await,
        })
    }

    pub(crate) fn first_file_name(&self) -> Option<&str> {
        self.parts
            .iter()
            .find(|part| ["matrix", "table"].contains(&part.field.as_str()))
            .map(|part| part.name.as_str())
    }

    /// Takes every field for a file flag.
    pub(crate) fn load(mut self, budget: &Budget) -> Result<Loaded, Fault> {
        let (mut by_row, mut others) = (Vec::new(), Vec::new());
        for (name, text) in self.fields {
            match ROW_FIELDS.iter().find(|own| own.0 == name) {
                Some(&(_, none)) => {
                    by_row.push((Given::Numbers(numbers(&name, &text, none)?), name))
                }
                None => others.push((name, text)),
            }
        }
        let flags = FileFlags::new(&others, None)?;
        let has = |field: &str| self.parts.iter().any(|part| part.field == field);
        let tables = match (has("matrix"), has("table")) {
            (false, false) => {
                return Err(Fault::missing("matrix", "Upload a file as matrix, or as table."));
            }
            (true, true) => {
                return Err(Fault::wrong(
                    "table",
                    "is given beside matrix. Upload them in separate requests.",
                ));
            }
            (_, tables) => tables,
        };
        self.spool
            .seek(SeekFrom::Start(0))
            .map_err(|error| Fault::unreadable("", error.to_string()))?;
        let mut files = Files::default();
        for part in self.parts {
            let file =
                File::open(&part.name, std::io::Read::take(&self.spool, part.length), budget)?;
            match part.field.as_str() {
                "start" | "starts" if files.starts.is_some() => {
                    return Err(Fault::wrong(
                        "starts",
                        "is given twice. Put all starts in one file, one in each row.",
                    ));
                }
                "start" | "starts" => files.starts = Some(file),
                "offset" | "offsets" => files.offsets.push(file),
                "rhs" => files.rhs.push(file),
                "constraints" => once(&mut files.constraints.matrix, file, &part.field)?,
                "lower" | "upper" | "soft" => by_row.push((Given::File(file), part.field)),
                _ => files.main.push(file),
            }
        }
        for (given, field) in by_row {
            let place = match field.as_str() {
                "lower" => &mut files.constraints.lower,
                "upper" => &mut files.constraints.upper,
                _ => &mut files.constraints.soft,
            };
            once(place, given, &field)?;
        }
        budget.limits.check_instances(files.main.len())?;
        files.load(&flags, tables)
    }
}
