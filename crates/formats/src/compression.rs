//! Reading bytes, and unpacking them, within a limit.

use std::io::{ErrorKind, Read};

use bzip2::read::MultiBzDecoder;
use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;

use crate::Error;

/// An xz decoder takes the memory that its file asks for. `xz -9` asks for a little over 64 MiB.
const LEAST_DICTIONARY: usize = 65 << 20;

/// All of `reader`, if it has at most `limit` bytes.
pub(crate) fn read_within(reader: impl Read, limit: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let outcome = reader.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes);
    outcome.map_err(|error| match error.kind() {
        ErrorKind::OutOfMemory => Error::too_large(format!(
            "there is not enough memory to read it, after {} MiB. Allow the program more memory, or give a smaller file.",
            bytes.len() >> 20
        )),
        _ if error.to_string().contains("not supported") => Error::new(format!("it cannot be unpacked here ({error}). Unpack it first.")),
        _ => Error::new(format!("it cannot be read to its end ({error}). It may be truncated or damaged.")),
    })?;
    if bytes.len() > limit {
        return Err(Error::past_size(limit));
    }
    Ok(bytes)
}

/// The content of a gzip, bzip2 or xz file. `None` for any other.
pub(crate) fn decompressed(bytes: &[u8], limit: usize) -> Option<Result<Vec<u8>, Error>> {
    Some(match bytes {
        [0x1f, 0x8b, ..] => read_within(MultiGzDecoder::new(bytes), limit),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
            read_within(MultiBzDecoder::new(bytes), limit)
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let kib = u32::try_from(limit.max(LEAST_DICTIONARY) >> 10).unwrap_or(u32::MAX);
            read_within(XzReader::new_mem_limit(bytes, true, kib), limit)
        }
        _ => return None,
    })
}
