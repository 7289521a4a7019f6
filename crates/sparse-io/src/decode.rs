//! Bytes to text with `\n` line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter};

use crate::source::Limit;
use crate::{Error, Result};

/// Decodes by the byte-order mark, else by `label`, else as UTF-16 or UTF-8 if it looks like one.
/// Anything else is in a code page that the bytes do not reveal, so a notice states the guess.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
    limit: Limit,
    notices: &mut Vec<String>,
) -> Result<Cow<'a, str>> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::new("is UTF-32 text; save it as UTF-8"));
    }
    let named = label.map(|label| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Error::new(format!("`{label}` is no known --encoding")))
    });
    let (encoding, body) = match (Encoding::for_bom(bytes), named.transpose()?) {
        (Some((marked, length)), _) => (marked, &bytes[length..]),
        (None, Some(named)) => (named, bytes),
        (None, None) => (guess(bytes, notices), bytes),
    };
    // Converted text is a second copy, for which the decoder reserves up to three bytes for each.
    let copies = if encoding == UTF_8 { 0 } else { 3 } + usize::from(memchr(b'\r', body).is_some());
    limit.check(((1 + copies) * body.len()) as f64, "decoding it")?;
    let (mut text, is_malformed) = encoding.decode_without_bom_handling(body);
    if memchr(b'\r', text.as_bytes()).is_some() {
        text = with_unix_line_ends(&text).into();
    }
    let row_of = |at: usize| 1 + text[..at].matches('\n').count();
    if is_malformed {
        let row = row_of(text.find('\u{fffd}').unwrap_or(0));
        return Err(Error::new(format!("is not valid {}", encoding.name())).at_row(row));
    }
    match memchr(0, text.trim_end_matches('\0').as_bytes()) {
        Some(at) => {
            Err(Error::new("holds a zero byte: it is no text, nor any known format")
                .at_row(row_of(at)))
        }
        None => Ok(text),
    }
}

fn with_unix_line_ends(text: &str) -> String {
    let (mut converted, mut start) = (String::with_capacity(text.len()), 0);
    for at in memchr_iter(b'\r', text.as_bytes()) {
        converted.push_str(&text[start..at]);
        start = at + 1;
        if !text[start..].starts_with('\n') {
            converted.push('\n');
        }
    }
    converted + &text[start..]
}

fn guess(bytes: &[u8], notices: &mut Vec<String>) -> &'static Encoding {
    // Digits and separators in UTF-16 have one zero byte each, always on the same side.
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let mostly = |zero: usize| {
        2 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len()
    };
    if mostly(1) {
        UTF_16LE
    } else if mostly(0) {
        UTF_16BE
    } else if Encoding::utf8_valid_up_to(bytes) == bytes.len() {
        UTF_8
    } else {
        notices.push("not UTF-8, so read as windows-1252; --encoding names another".into());
        WINDOWS_1252
    }
}
