//! Between R's lists and JSON.

use savvy::{
    Error, ListSexp, NotAvailableValue, NullSexp, OwnedListSexp, RealSexp, Result, Sexp, TypedSexp,
};
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Up to this size a double that is whole is taken for a whole number, as R's users write counts.
const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;

/// The named parts of a task's input.
pub(crate) struct Input(pub(crate) ListSexp);

impl Input {
    pub(crate) fn get(&self, name: &str) -> Option<Sexp> {
        self.0.get(name).filter(|part| !part.is_null())
    }

    pub(crate) fn numbers(&self, name: &str) -> Result<Option<RealSexp>> {
        self.get(name).map(RealSexp::try_from).transpose()
    }

    /// The part called `name` as the value that its JSON stands for. One that is absent is null.
    pub(crate) fn parse<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let json = self.get(name).map_or(Ok(Value::Null), |part| from_r(part, name))?;
        serde_path_to_error::deserialize(json).map_err(|error| {
            let path = error.path().to_string();
            let option = path.rsplit('.').next().filter(|last| !last.is_empty()).unwrap_or(name);
            Error::new(format!("`{option}` cannot be used: {}", error.inner()))
        })
    }
}

/// A list with names is an object and one without is an array. A vector is an array too, unless it has one element. `name` is that of the
/// nearest list entry, for a message.
fn from_r(value: Sexp, name: &str) -> Result<Value> {
    let refuse = |what: &str| Error::new(format!("`{name}` must not be {what}"));
    let number = |number: f64| match number {
        _ if !number.is_finite() => Err(refuse("missing or infinite")),
        _ if number.fract() == 0.0 && number.abs() <= LARGEST_WHOLE => {
            Ok(Value::from(number as i64))
        }
        _ => Ok(Value::from(number)),
    };
    let kind = value.get_human_readable_type_name();
    let mut elements = match value.into_typed() {
        TypedSexp::Null(_) => return Ok(Value::Null),
        TypedSexp::List(list) if list.names_iter().any(|name| !name.is_empty()) => {
            let given = list.iter().filter(|(_, own)| !own.is_null());
            return given.map(|(key, own)| Ok((key.to_owned(), from_r(own, key)?))).collect();
        }
        TypedSexp::List(list) => return list.values_iter().map(|own| from_r(own, name)).collect(),
        TypedSexp::Real(numbers) => {
            numbers.iter().copied().map(number).collect::<Result<Vec<_>>>()?
        }
        TypedSexp::Integer(numbers) => numbers
            .iter()
            .map(|own| number(if own.is_na() { f64::NAN } else { f64::from(*own) }))
            .collect::<Result<_>>()?,
        TypedSexp::Logical(truths)
            if truths.as_slice_raw().iter().any(NotAvailableValue::is_na) =>
        {
            return Err(refuse("missing"));
        }
        TypedSexp::Logical(truths) => truths.iter().map(Value::from).collect(),
        TypedSexp::String(texts) if texts.iter().any(|text| text.is_na()) => {
            return Err(refuse("missing"));
        }
        TypedSexp::String(texts) => texts.iter().map(Value::from).collect(),
        _ => return Err(refuse(&format!("of the type {kind}"))),
    };
    Ok(if elements.len() == 1 { elements.remove(0) } else { elements.into() })
}

/// An array of numbers, in which null is NA, or one of texts becomes a vector. Any other array, and an object, becomes a list.
pub(crate) fn to_r(value: &Value) -> Result<Sexp> {
    match value {
        Value::Null => Ok(NullSexp.into()),
        Value::Bool(truth) => (*truth).try_into(),
        Value::Number(number) => number.as_f64().unwrap_or(f64::NAN).try_into(),
        Value::String(text) => text.as_str().try_into(),
        Value::Array(all)
            if !all.is_empty() && all.iter().all(|own| own.is_number() || own.is_null()) =>
        {
            Vec::from_iter(all.iter().map(|own| own.as_f64().unwrap_or(f64::na()))).try_into()
        }
        Value::Array(all) if !all.is_empty() && all.iter().all(Value::is_string) => {
            Vec::from_iter(all.iter().filter_map(Value::as_str)).try_into()
        }
        Value::Array(all) => {
            let mut list = OwnedListSexp::new(all.len(), false)?;
            all.iter()
                .enumerate()
                .try_for_each(|(position, own)| list.set_value(position, to_r(own)?))?;
            list.into()
        }
        Value::Object(all) => {
            let mut list = OwnedListSexp::new(all.len(), true)?;
            for (position, (key, own)) in all.iter().enumerate() {
                // The value is unprotected until it is in the list, so nothing may allocate in between.
                list.set_value(position, to_r(own)?)?;
                list.set_name(position, key)?;
            }
            list.into()
        }
    }
}
