//! MATLAB's `.mat`, up to version 7, from MathWorks' "MAT-File Format".
//!
//! The crates that read it leave out structures and sparse arrays, which is how SuiteSparse and most
//! users keep their matrices.

mod data;
mod level4;
mod level5;

use data::damaged;
use level5::{BIG, LITTLE};

use crate::Error;
use crate::archive::{Part, Parts};
use crate::named::Named;
use wire::Budget;

/// The name of the one part of such a file. Those of level 5 are named for their byte order.
const LEVEL_4: &str = "4";

/// Its variables, decompressed. `None` if it is no MATLAB file.
pub(crate) fn unpacked(bytes: &[u8], budget: &Budget) -> Option<Result<Vec<Part>, Error>> {
    let mut parts = Parts::new(budget);
    let outcome = match bytes.get(124..128) {
        Some(b"\0\x01IM") => level5::unpack(&bytes[128..], LITTLE, &mut parts),
        Some(b"\x01\0MI") => level5::unpack(&bytes[128..], BIG, &mut parts),
        _ if bytes.starts_with(b"MATLAB 5.0") => Err(damaged("its header is cut short")),
        _ if level4::is_one(bytes) => parts.add(LEVEL_4.into(), bytes),
        _ => return None,
    };
    Some(outcome.map(|()| parts.all))
}

pub(crate) fn arrays<'a>(parts: &'a [Part], budget: &'a Budget) -> Result<Vec<Named<'a>>, Error> {
    let mut arrays = Vec::new();
    for Part { name, bytes } in parts {
        match &name[..] {
            LEVEL_4 => level4::variables(bytes, budget, &mut arrays)?,
            order => level5::variable(bytes, order == BIG, budget, &mut arrays)?,
        }
    }
    Ok(arrays)
}
