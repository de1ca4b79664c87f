//! The one place where files are read and bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error("cannot read the file: {0}")]
    Io(#[from] io::Error),
    #[error("the file is larger than the limit of {} MiB", limit >> 20)]
    TooLarge { limit: u64 },
    #[error("the file is not text in UTF-8, UTF-16 or Windows-1252")]
    NotText,
}

/// Reads a file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>, ReadError> {
    let file = File::open(path)?;
    let stated = file.metadata()?.len();
    if stated > limit {
        return Err(ReadError::TooLarge { limit });
    }
    // A pipe states no length, so the limit is applied while reading as well.
    let mut bytes = Vec::with_capacity(stated as usize);
    if file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(ReadError::TooLarge { limit });
    }
    Ok(bytes)
}

pub(crate) struct Decoded {
    /// Without a byte-order mark, and with `\n` for every line end.
    pub(crate) text: String,
    /// The bytes were not Unicode, and were taken for Windows-1252.
    pub(crate) guessed: bool,
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Decoded, ReadError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((unmarked_encoding(bytes), 0));
    let body = &bytes[mark..];
    let (text, guessed) = match encoding.decode_without_bom_handling(body) {
        (text, false) => (text, false),
        _ if encoding == UTF_8 => (WINDOWS_1252.decode_without_bom_handling(body).0, true),
        _ => return Err(ReadError::NotText),
    };
    if text.contains('\0') {
        return Err(ReadError::NotText);
    }
    // Some tools add a second mark, and old ones end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
    } else {
        text.to_owned()
    };
    Ok(Decoded { text, guessed })
}

/// In UTF-16 every ASCII character has a zero byte, whose place tells the byte order.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.chunks_exact(2).take(512);
    let often_zero = |at: usize| pairs().filter(|pair| pair[at] == 0).count() * 4 > pairs().len();
    match (often_zero(0), often_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// The start of `text`, short enough to quote in a message.
pub(crate) fn abridge(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
