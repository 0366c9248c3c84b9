//! How a record becomes items, and back.

use std::collections::HashMap;
use std::marker::PhantomData;

use aws_sdk_dynamodb::types::AttributeValue;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::index::Index;
use crate::domain::error::{Error, Result};
use crate::domain::time::Timestamp;

pub type Item = HashMap<String, AttributeValue>;

/// The stored format that this release writes, and the newest that it reads.
const FORMAT: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    pub pk: String,
    pub sk: String,
}

impl Key {
    pub fn new(pk: impl Into<String>, sk: impl Into<String>) -> Self {
        Self { pk: pk.into(), sk: sk.into() }
    }

    pub fn of(item: &Item) -> Self {
        Self::new(text(item, "pk"), text(item, "sk"))
    }

    pub fn attributes(&self) -> Item {
        let Self { pk, sk } = self.clone();
        Item::from([("pk".into(), AttributeValue::S(pk)), ("sk".into(), AttributeValue::S(sk))])
    }

    pub fn holding<T>(self) -> At<T> {
        At { key: self, record: PhantomData }
    }
}

/// The key of a `T`.
#[derive(Debug)]
pub struct At<T> {
    pub key: Key,
    record: PhantomData<fn() -> T>,
}

/// Something kept in the table. A record is written to every place that it is looked up from, in one
/// transaction, so each of those lookups can be a consistent read.
pub trait Record: Serialize + DeserializeOwned {
    const TYPE: &'static str;

    /// Its own place, whose version guards every write.
    fn key(&self) -> Key;

    fn rows(&self) -> Vec<Row> {
        vec![Row::copy(self.key())]
    }

    /// When TTL may delete it.
    fn expires_at(&self) -> Option<Timestamp> {
        None
    }
}

/// What [`super::Unit::put`] takes. Most records are written as they are; a membership only as the
/// gate has approved it.
pub trait Writable {
    type Record: Record;

    fn record(&self) -> &Self::Record;
}

/// One item of a record: a whole copy, or a pointer to it that no other record may claim.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub key: Key,
    pub pointer: Option<Uuid>,
    indexes: Vec<(Index, Key)>,
}

impl Row {
    pub fn copy(key: Key) -> Self {
        Self { key, pointer: None, indexes: Vec::new() }
    }

    pub fn pointer(key: Key, id: Uuid) -> Self {
        Self { pointer: Some(id), ..Self::copy(key) }
    }

    pub fn indexed(mut self, index: Index, pk: &str, sk: String) -> Self {
        self.indexes.push((index, Key::new(pk, sk)));
        self
    }
}

/// What a pointer row holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pointer {
    pub id: Uuid,
    pub to: Key,
}

impl Pointer {
    pub const TYPE: &str = "pointer";
}

/// The items of `record` at `version`, one for each of its rows.
pub(super) fn encode<T: Record>(record: &T, version: u64) -> Result<Vec<(Row, Item)>> {
    let mut body: Item = serde_dynamo::to_item(record).map_err(Error::internal)?;
    body.insert("version".into(), number(version));
    let item = |row: Row| {
        let (kind, mut item) = match row.pointer {
            Some(id) => {
                let pointer = Pointer { id, to: record.key() };
                (Pointer::TYPE, serde_dynamo::to_item(pointer).map_err(Error::internal)?)
            }
            None => (T::TYPE, body.clone()),
        };
        item.extend(row.key.attributes());
        item.insert("type".into(), AttributeValue::S(kind.into()));
        item.insert("format".into(), number(FORMAT));
        item.extend(record.expires_at().map(|at| ("ttl".into(), number(at.seconds()))));
        for (index, key) in &row.indexes {
            item.insert(index.pk().into(), AttributeValue::S(key.pk.clone()));
            item.insert(index.sk().into(), AttributeValue::S(key.sk.clone()));
        }
        Ok((row, item))
    };
    record.rows().into_iter().map(item).collect()
}

pub fn decode<T: DeserializeOwned>(item: Item) -> Result<T> {
    // Reading a newer format could drop what this release does not know, such as a restriction.
    if count(&item, "format") > FORMAT {
        return Err(Error::internal(format!(
            "a {} was written by a newer release",
            type_of(&item)
        )));
    }
    serde_dynamo::from_item(item).map_err(|error| {
        Error::internal(format!("unreadable {}: {error}", std::any::type_name::<T>()))
    })
}

pub fn type_of(item: &Item) -> &str {
    text(item, "type")
}

pub(super) fn text<'a>(item: &'a Item, name: &str) -> &'a str {
    item.get(name).and_then(|value| value.as_s().ok()).map_or("", String::as_str)
}

pub(super) fn count(item: &Item, name: &str) -> u64 {
    item.get(name).and_then(|value| value.as_n().ok()?.parse().ok()).unwrap_or(0)
}

pub(super) fn number(value: impl ToString) -> AttributeValue {
    AttributeValue::N(value.to_string())
}
