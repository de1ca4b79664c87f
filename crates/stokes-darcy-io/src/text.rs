//! The one place where files are read and bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::budget::{Budget, OutOfMemory};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error("cannot read the file: {0}")]
    Io(#[from] io::Error),
    #[error("the file is larger than the limit of {} MiB", limit >> 20)]
    TooLarge { limit: u64 },
    #[error("the file is not text in UTF-8, UTF-16 or Windows-1252")]
    NotText,
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

/// Reads a file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64, budget: &mut Budget) -> Result<Vec<u8>, ReadError> {
    let mut file = File::open(path)?;
    let stated = file.metadata()?.len();
    if stated > limit {
        return Err(ReadError::TooLarge { limit });
    }
    // A pipe states no length, so the file has ended only when it leaves some of its room unused.
    let mut bytes = budget.vector(stated as usize + 1)?;
    loop {
        let room = bytes.capacity() - bytes.len();
        let filled = (&mut file).take(room as u64).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > limit {
            return Err(ReadError::TooLarge { limit });
        } else if filled < room {
            return Ok(bytes);
        }
        let doubled = (2 * bytes.len()).min(limit as usize + 1);
        budget.grow(&mut bytes, doubled)?;
    }
}

pub(crate) struct Decoded {
    /// Without a byte-order mark, and with `\n` for every line end.
    pub(crate) text: String,
    /// The bytes were not Unicode, and were taken for Windows-1252.
    pub(crate) guessed: bool,
}

/// Text that is UTF-8 already stays in the memory of `bytes`.
pub(crate) fn decode(mut bytes: Vec<u8>, budget: &mut Budget) -> Result<Decoded, ReadError> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((unmarked_encoding(&bytes), 0));
    let guessed = encoding == UTF_8 && str::from_utf8(&bytes).is_err();
    if guessed || encoding != UTF_8 {
        let encoding = if guessed { WINDOWS_1252 } else { encoding };
        let converted = to_utf8(&bytes[mark..], encoding, budget)?;
        budget.free(std::mem::replace(&mut bytes, converted));
    }
    if bytes.contains(&0) {
        return Err(ReadError::NotText);
    }
    unify_line_ends(&mut bytes);
    let mut text = String::from_utf8(bytes).map_err(|_| ReadError::NotText)?;
    // Some tools add a second mark, and old ones end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(Decoded { text, guessed })
}

fn to_utf8(
    bytes: &[u8],
    encoding: &'static Encoding,
    budget: &mut Budget,
) -> Result<Vec<u8>, ReadError> {
    let decode_in_pieces = |take: &mut dyn FnMut(&[u8])| {
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let (mut rest, mut piece) = (bytes, [0; 4096]);
        loop {
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(rest, &mut piece, true);
            take(&piece[..written]);
            match result {
                DecoderResult::InputEmpty => return Ok(()),
                DecoderResult::OutputFull => rest = &rest[read..],
                DecoderResult::Malformed(..) => return Err(ReadError::NotText),
            }
        }
    };
    // The text is measured first, since room for the worst case would be three times too much.
    let mut length = 0;
    decode_in_pieces(&mut |piece| length += piece.len())?;
    let mut text = budget.vector(length)?;
    decode_in_pieces(&mut |piece| text.extend_from_slice(piece))?;
    Ok(text)
}

/// Turns `\r\r\n`, `\r\n` and `\r` into `\n`, in place.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let (mut read, mut written) = (0, 0);
    while read < bytes.len() {
        let (byte, length) = match bytes[read..] {
            [b'\r', b'\r', b'\n', ..] => (b'\n', 3),
            [b'\r', b'\n', ..] => (b'\n', 2),
            [b'\r', ..] => (b'\n', 1),
            _ => (bytes[read], 1),
        };
        bytes[written] = byte;
        (read, written) = (read + length, written + 1);
    }
    bytes.truncate(written);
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
