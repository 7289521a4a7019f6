//! The Arrow schema that pandas, polars and PyArrow store in a Parquet file, for the types that Parquet itself lacks.
//!
//! It is a FlatBuffers message in Base64. A few of its fields are read here, since the crate that reads all of it would
//! bring the whole of Arrow. Their numbers are those of Arrow's `Message.fbs` and `Schema.fbs`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// The number of the type `Duration`.
const DURATION: u8 = 18;
/// The most bytes that are read of a name with those of its structs.
const LONGEST_NAME: usize = 1 << 10;

pub(super) struct Field {
    /// Its name, after those of the structs that hold it and a full stop for each.
    pub(super) name: String,
    pub(super) is_category: bool,
    /// Whether the levels of that category ascend in their order.
    pub(super) is_ordered: bool,
    /// For a duration, its units in a second.
    pub(super) ticks: Option<f64>,
}

/// A place in a message.
#[derive(Clone, Copy)]
struct Place<'m>(&'m [u8], usize);

impl Place<'_> {
    fn bytes<const N: usize>(self, offset: usize) -> Option<[u8; N]> {
        self.0.get(self.1.checked_add(offset)?..)?.first_chunk().copied()
    }

    fn word(self) -> Option<usize> {
        Some(u32::from_le_bytes(self.bytes(0)?) as usize)
    }

    fn after(self, offset: usize) -> Option<Self> {
        Some(Self(self.0, self.1.checked_add(offset)?))
    }

    /// The table, vector or string that the offset here points to.
    fn follow(self) -> Option<Self> {
        self.after(self.word()?)
    }

    /// The field of the table here that has this `number`, unless it has its default.
    fn field(self, number: usize) -> Option<Self> {
        let layout = Self(
            self.0,
            self.1
                .checked_add_signed(-isize::try_from(i32::from_le_bytes(self.bytes(0)?)).ok()?)?,
        );
        let entry = |offset: usize| Some(usize::from(u16::from_le_bytes(layout.bytes(offset)?)));
        let offset = (4 + 2 * number < entry(0)?).then(|| entry(4 + 2 * number))??;
        self.after(offset).filter(|_| offset > 0)
    }
}

/// The fields of the schema, with those within structs, or `None` if it is damaged.
pub(super) fn fields(encoded: &str) -> Option<Vec<Field>> {
    let bytes = STANDARD.decode(encoded).ok()?;
    // A marker and a length come before the message.
    let message = Place(bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?, 0).follow()?;
    let (mut fields, mut lists) =
        (Vec::new(), vec![(String::new(), message.field(2)?.follow()?.field(1)?)]);
    while let Some((prefix, list)) = lists.pop() {
        let list = list.follow()?;
        for k in 0..list.word()? {
            // A damaged schema may list the same fields over and over. A true one takes a word for each.
            if 4 * fields.len() > bytes.len() {
                return None;
            }
            let place = list.after(4 + 4 * k)?.follow()?;
            let field = field(place, &prefix)?;
            let children = place.field(5).filter(|_| field.name.len() < LONGEST_NAME);
            lists.extend(children.map(|children| (format!("{}.", field.name), children)));
            fields.push(field);
        }
    }
    Some(fields)
}

fn field(place: Place<'_>, prefix: &str) -> Option<Field> {
    let name = match place.field(0) {
        Some(name) => name
            .follow()
            .and_then(|name| name.0.get(name.1 + 4..)?.get(..name.word()?.min(LONGEST_NAME)))?,
        None => &[],
    };
    let is_duration = place.field(2).and_then(|kind| kind.bytes(0)) == Some([DURATION]);
    // The units are seconds, and then thousandths of the one before. The default is the second of them.
    let unit =
        || Some(place.field(3)?.follow()?.field(0).map_or(Some([1]), |unit| unit.bytes(0))?[0]);
    let dictionary = place.field(4);
    Some(Field {
        name: format!("{prefix}{}", String::from_utf8_lossy(name)),
        is_category: dictionary.is_some(),
        is_ordered: dictionary.and_then(|dictionary| dictionary.follow()?.field(2)?.bytes(0))
            == Some([1]),
        ticks: is_duration.then(unit).flatten().map(|unit| 1000_f64.powi(unit.min(3).into())),
    })
}
