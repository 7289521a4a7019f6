//! The Arrow schema that pandas, polars and PyArrow store in a Parquet file, for the types that Parquet itself lacks.
//!
//! It is a FlatBuffers message in Base64. Four of its fields are read here, since the crate that reads all of it would
//! bring the whole of Arrow. Their numbers are those of Arrow's `Message.fbs` and `Schema.fbs`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// The number of the type `Duration`.
const DURATION: u8 = 18;

pub(super) struct Field {
    pub(super) name: String,
    pub(super) is_category: bool,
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

/// The top-level fields of the schema, or `None` if it is damaged.
pub(super) fn fields(encoded: &str) -> Option<Vec<Field>> {
    let bytes = STANDARD.decode(encoded).ok()?;
    // A marker and a length come before the message.
    let message = Place(bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?, 0).follow()?;
    let list = message.field(2)?.follow()?.field(1)?.follow()?;
    let field = |k: usize| {
        let field = list.after(4 + 4 * k)?.follow()?;
        let name = field.field(0)?.follow()?;
        let name = name.0.get(name.1 + 4..)?.get(..name.word()?.min(1 << 10))?;
        let is_duration = field.field(2).and_then(|kind| kind.bytes(0)) == Some([DURATION]);
        // The units are seconds, and then thousandths of the one before. The default is the second of them.
        let unit =
            || Some(field.field(3)?.follow()?.field(0).map_or(Some([1]), |unit| unit.bytes(0))?[0]);
        let ticks = is_duration.then(unit).flatten().map(|unit| 1000_f64.powi(unit.min(3).into()));
        Some(Field {
            name: String::from_utf8_lossy(name).into(),
            is_category: field.field(4).is_some(),
            ticks,
        })
    };
    (0..list.word()?).map(field).collect()
}
