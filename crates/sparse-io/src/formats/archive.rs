//! The members of a zip archive.

use std::io::{Cursor, Read};

use crate::source::Limit;
use crate::{Error, Result};

/// Each member's name and content. Sizes are checked before unpacking, and enforced during it.
pub(super) fn members(bytes: &[u8], limit: Limit) -> Result<Vec<(String, Vec<u8>)>> {
    let broken =
        |error: zip::result::ZipError| Error::new(format!("is a damaged zip archive: {error}"));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    let sizes = (0..archive.len())
        .map(|index| archive.by_index_raw(index).map(|member| member.size() as f64));
    limit.check(sizes.sum::<Result<f64, _>>().map_err(broken)?, "unpacking it")?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(broken)?;
        let (name, size) = (String::from_utf8_lossy(member.name_raw()).into_owned(), member.size());
        let content = limit.read(member.take(size.saturating_add(1)), size as usize)?;
        if content.len() as u64 != size {
            return Err(Error::new(format!(
                "is a damaged zip archive: `{name}` has not the size it declares"
            )));
        }
        members.push((name, content));
    }
    Ok(members)
}
