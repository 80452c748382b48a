//! Reading bytes, and unpacking them, within a limit.

use std::io::Read;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use wire::Budget;

use crate::Error;

/// An xz decoder takes the memory that its file asks for. `xz -9` asks for a little over 64 MiB.
const LEAST_DICTIONARY: usize = 65 << 20;

/// Appends all of `reader`, if the `bytes` then are at most `limit`.
fn append(
    bytes: &mut Vec<u8>,
    mut reader: impl Read,
    limit: usize,
    budget: &Budget,
) -> Result<(), Error> {
    loop {
        if bytes.len() > limit {
            return Err(Error::past_size(budget));
        }
        if bytes.len() == bytes.capacity() {
            let more = bytes.len().max(4096).min(limit + 1 - bytes.len());
            budget.reserve(bytes, more)?;
        }
        let room = bytes.capacity() - bytes.len();
        match reader.by_ref().take(room as u64).read_to_end(bytes) {
            Ok(count) if count < room => return Ok(()),
            Ok(_) => {}
            Err(error) if error.to_string().contains("not supported") => {
                return Err(Error::new(format!(
                    "it cannot be unpacked here ({error}). Unpack it first."
                )));
            }
            Err(error) => {
                return Err(Error::new(format!(
                    "it cannot be read to its end ({error}). It may be truncated or damaged."
                )));
            }
        }
    }
}

/// All of `reader`, if it has at most `limit` bytes.
pub(crate) fn read_within(
    reader: impl Read,
    limit: usize,
    budget: &Budget,
) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    append(&mut bytes, reader, limit, budget).map(|()| bytes)
}

/// The content of a gzip, bzip2 or xz file. `None` for any other.
pub(crate) fn decompressed(bytes: &[u8], budget: &Budget) -> Option<Result<Vec<u8>, Error>> {
    let limit = budget.left_to_unpack();
    // A file may be several streams, and bsdtar pads the last with zeros to a whole block.
    let streams = |is_gzip: bool| {
        let (mut rest, mut content) = (bytes, Vec::new());
        while rest.iter().any(|&byte| byte != 0) {
            match is_gzip {
                true => append(&mut content, GzDecoder::new(&mut rest), limit, budget)?,
                false => append(&mut content, BzDecoder::new(&mut rest), limit, budget)?,
            }
        }
        Ok(content)
    };
    Some(match bytes {
        [0x1f, 0x8b, ..] => streams(true),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => streams(false),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let kib = u32::try_from(limit.max(LEAST_DICTIONARY) >> 10).unwrap_or(u32::MAX);
            read_within(XzReader::new_mem_limit(bytes, true, kib), limit, budget)
        }
        _ => return None,
    })
}
