//! Values that are JSON objects, read as records of fields. A field's text is kept as written.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// How far nesting is followed. Anything deeper is compared and shown as text.
const MAX_DEPTH: usize = 64;

/// An object's fields in their order: each name, with its content as JSON.
#[derive(Default)]
pub struct Record<'a> {
    fields: Vec<(Cow<'a, str>, &'a str)>,
}

impl<'a> Record<'a> {
    /// `None` unless `value` is a JSON object.
    pub fn parse(value: &'a str) -> Option<Self> {
        let is_braced = value.trim_ascii_start().starts_with('{');
        is_braced.then(|| serde_json::from_str(value).ok())?
    }

    pub fn fields(&self) -> &[(Cow<'a, str>, &'a str)] {
        &self.fields
    }

    /// The field called `name`, or else the nested one that `a.b.c` or `list.0` leads to.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.get_near(name, &mut 0)
    }

    /// Like [`Self::get`], but looks at `place` first and leaves it after the field found.
    /// Asking for all fields in their order then takes linear time.
    pub fn get_near(&self, name: &str, place: &mut usize) -> Option<&'a str> {
        self.find(name, place, 0)
    }

    fn find(&self, name: &str, place: &mut usize, depth: usize) -> Option<&'a str> {
        let mut order = (*place..self.fields.len()).chain(0..self.fields.len().min(*place));
        if let Some(at) = order.find(|&at| self.fields[at].0 == name) {
            *place = at + 1;
            return Some(self.fields[at].1);
        }
        if depth == MAX_DEPTH || !name.contains('.') {
            return None;
        }
        self.fields.iter().find_map(|(own, json)| {
            let rest = name.strip_prefix(&**own)?.strip_prefix('.')?;
            Self::parse(json)
                .or_else(|| Self::of_array(json))?
                .find(rest, &mut 0, depth + 1)
        })
    }

    /// An array, as a record whose fields are called 0, 1, ….
    fn of_array(json: &'a str) -> Option<Self> {
        let items = (items(json)?.into_iter()).enumerate();
        let fields = items
            .map(|(at, item)| (at.to_string().into(), item.get()))
            .collect();
        Some(Self { fields })
    }

    /// The same record with each nested object replaced by its fields, under dotted names.
    pub fn flattened(self) -> Self {
        let mut flat = Self::default();
        flat.absorb(self, None, 0);
        flat
    }

    fn absorb(&mut self, inner: Self, path: Option<&str>, depth: usize) {
        for (name, json) in inner.fields {
            let name = match path {
                Some(path) => format!("{path}.{name}").into(),
                None => name,
            };
            match Self::parse(json).filter(|nested| depth < MAX_DEPTH && !nested.fields.is_empty())
            {
                Some(nested) => self.absorb(nested, Some(&name), depth + 1),
                None => self.fields.push((name, json)),
            }
        }
    }
}

fn items(json: &str) -> Option<Vec<&RawValue>> {
    json.starts_with('[')
        .then(|| serde_json::from_str(json).ok())?
}

/// What a field shows: a string's text, or any other JSON as it stands.
pub fn text(json: &str) -> Cow<'_, str> {
    match json
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        Some(plain) if !plain.contains('\\') => plain.into(),
        Some(_) => serde_json::from_str::<String>(json).map_or(json.into(), Cow::Owned),
        None => json.into(),
    }
}

/// Whether two values are equal, or JSON that differs only in the order of its fields.
pub fn same(a: &[u8], b: &[u8]) -> bool {
    // Another order has the same bytes, so nearly every real change is told without parsing.
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u64::from(byte)).sum::<u64>();
    let may_be_reordered = || a.len() == b.len() && matches!(a[0], b'{' | b'[') && sum(a) == sum(b);
    a == b
        || may_be_reordered()
            && matches!((str::from_utf8(a), str::from_utf8(b)), (Ok(a), Ok(b)) if same_json(a, b, 0))
}

fn same_json(a: &str, b: &str, depth: usize) -> bool {
    if a == b || a.len() != b.len() || depth == MAX_DEPTH {
        return a == b;
    }
    let sorted = |json| {
        let Record { mut fields } = Record::parse(json).or_else(|| Record::of_array(json))?;
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        Some(fields)
    };
    let (Some(left), Some(right)) = (sorted(a), sorted(b)) else {
        return false;
    };
    a.bytes().next() == b.bytes().next()
        && left.len() == right.len()
        && (left.iter().zip(&right)).all(|(a, b)| a.0 == b.0 && same_json(a.1, b.1, depth + 1))
}

impl<'de> Deserialize<'de> for Record<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Record<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, json)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.fields.push((text(name.get()), json.get()));
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_order_of_fields_makes_no_difference() {
        let value = r#"{"a":1,"b":[{"x":2,"y":"3"},4]}"#;
        for (other, is_same) in [
            (r#"{"b":[{"y":"3","x":2},4],"a":1}"#, true),
            (r#"{"a":1,"b":[4,{"x":2,"y":"3"}]}"#, false),
            (r#"{"a":2,"b":[{"x":1,"y":"3"},4]}"#, false),
            (r#"{"b":1,"a":[{"x":2,"y":"3"},4]}"#, false),
            (r#"{"a":1,"b":[{"x":2,"y":"3"}4,]}"#, false),
            ("", false),
        ] {
            assert_eq!(same(value.as_bytes(), other.as_bytes()), is_same, "{other}");
        }
        assert!(same(b"", b"") && !same(b"ab", b"ba"));
    }

    #[test]
    fn deep_nesting_is_compared_as_text() {
        let nested = |core| "{\"a\":".repeat(9999) + core + &"}".repeat(9999);
        assert!(!same(nested("12").as_bytes(), nested("21").as_bytes()));
    }

    #[test]
    fn a_field_with_a_dot_in_its_name_wins_over_a_nested_one() {
        let record = Record::parse(r#"{"a":{"b":1,"c.d":[5,6]},"a.b":2.50}"#).unwrap();
        let found = ["a.b", "a.c.d.1", "a.x", "a."].map(|name| record.get(name));
        assert_eq!(found, [Some("2.50"), Some("6"), None, None]);
    }
}
