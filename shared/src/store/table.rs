//! Reads from the table. Every read of the base table is consistent.
//!
//! The SDK's futures are boxed: they are large, and every caller's future would hold one.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::error::{DisplayErrorContext, ProvideErrorMetadata, SdkError};
use aws_sdk_dynamodb::types::{AttributeValue, KeysAndAttributes};
use backon::{BackoffBuilder, ExponentialBuilder};
use futures_util::{StreamExt, TryStreamExt, stream};
use serde::de::DeserializeOwned;

use super::item::{At, Item, Key, decode, text};
use super::range::Range;
use crate::aws::Aws;
use crate::aws_client;
use crate::domain::error::{Error, Result};

const BATCH_KEYS: usize = 100;
const BATCHES_AT_ONCE: usize = 10;

#[derive(Clone, Debug)]
pub struct Table {
    pub(super) client: Client,
    name: Arc<str>,
}

/// One read of a range.
#[derive(Debug, Default)]
pub struct Slice {
    pub items: Vec<Item>,
    /// Where to go on from, unless the range has ended. A slice can be empty and still have one.
    pub last: Option<String>,
}

impl Table {
    pub fn new(aws: &Aws, name: &str) -> Self {
        Self {
            client: aws_client!(aws_sdk_dynamodb, aws, "DYNAMODB", Aws::retries()),
            name: name.into(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub async fn get<T: DeserializeOwned>(&self, at: At<T>) -> Result<Option<T>> {
        self.item(&at.key).await?.map(decode).transpose()
    }

    pub async fn item(&self, key: &Key) -> Result<Option<Item>> {
        let get = self.client.get_item().table_name(self.name()).consistent_read(true);
        Ok(Box::pin(get.set_key(Some(key.attributes())).send()).await.map_err(failed)?.item)
    }

    /// Reads distinct keys side by side. The result is no snapshot: each item is read at its own time.
    pub async fn items(&self, keys: &[Key]) -> Result<HashMap<Key, Item>> {
        if let [key] = keys {
            return Ok(self.item(key).await?.map(|item| (key.clone(), item)).into_iter().collect());
        }
        let batches: Vec<_> = keys.chunks(BATCH_KEYS).map(|keys| self.batch(keys)).collect();
        let items: Vec<Item> =
            stream::iter(batches).buffer_unordered(BATCHES_AT_ONCE).try_concat().await?;
        Ok(items.into_iter().map(|item| (Key::of(&item), item)).collect())
    }

    async fn batch(&self, keys: &[Key]) -> Result<Vec<Item>> {
        let mut wanted: Vec<Item> = keys.iter().map(Key::attributes).collect();
        let mut found = Vec::new();
        let mut waits = pauses(12);
        loop {
            let request =
                KeysAndAttributes::builder().set_keys(Some(wanted)).consistent_read(true).build();
            let call = self
                .client
                .batch_get_item()
                .request_items(self.name(), request.map_err(Error::internal)?);
            let answer = Box::pin(call.send()).await.map_err(failed)?;
            found.extend(answer.responses.into_iter().flatten().flat_map(|(_, items)| items));
            wanted = answer
                .unprocessed_keys
                .into_iter()
                .flatten()
                .flat_map(|(_, rest)| rest.keys)
                .collect();
            if wanted.is_empty() {
                return Ok(found);
            }
            let wait = waits
                .next()
                .ok_or_else(|| Error::unavailable("Storage", "keys stayed unprocessed"))?;
            tokio::time::sleep(wait).await;
        }
    }

    /// Reads up to `limit` items of `range` that come after the sort key `after`.
    pub async fn slice(&self, range: &Range, after: Option<&str>, limit: usize) -> Result<Slice> {
        let (from, to) = range.bounds_after(after);
        if from > to {
            return Ok(Slice::default());
        }
        // The bound is inclusive, so the item at `after` is read again and dropped.
        let limit = limit + usize::from(after.is_some());
        let query = (self.client.query().table_name(self.name()))
            .set_index_name(range.index.map(|index| index.name().to_owned()))
            .consistent_read(range.index.is_none())
            .key_condition_expression("#pk = :pk AND #sk BETWEEN :from AND :to")
            .expression_attribute_names("#pk", range.index.map_or("pk", |index| index.pk()))
            .expression_attribute_names("#sk", range.sort_attribute())
            .expression_attribute_values(":pk", AttributeValue::S(range.pk.clone()))
            .expression_attribute_values(":from", AttributeValue::S(from.to_owned()))
            .expression_attribute_values(":to", AttributeValue::S(to.to_owned()))
            .scan_index_forward(!range.descending)
            .limit(i32::try_from(limit).unwrap_or(i32::MAX))
            .send();
        let answer = Box::pin(query).await.map_err(failed)?;
        let mut items = answer.items.unwrap_or_default();
        items.retain(|item| Some(range.position(item)) != after);
        let last =
            answer.last_evaluated_key.map(|key| text(&key, range.sort_attribute()).to_owned());
        Ok(Slice { items, last })
    }

    /// Reads a whole range. Only for ranges whose size a limit bounds.
    pub async fn all_items(&self, range: &Range) -> Result<Vec<Item>> {
        let mut slice = self.slice(range, None, 1000).await?;
        while let Some(last) = slice.last {
            let next = self.slice(range, Some(&last), 1000).await?;
            slice.items.extend(next.items);
            slice.last = next.last;
        }
        Ok(slice.items)
    }

    pub async fn all<T: DeserializeOwned>(&self, range: &Range) -> Result<Vec<T>> {
        self.all_items(range).await?.into_iter().map(decode).collect()
    }
}

/// Jittered waits from 5 ms, doubling.
pub(super) fn pauses(times: usize) -> impl Iterator<Item = Duration> {
    ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(5))
        .with_max_delay(Duration::from_millis(300))
        .with_max_times(times)
        .with_jitter()
        .build()
}

/// A request that the table rejects as malformed is our fault; any other failure may pass.
pub(super) fn failed<E>(error: SdkError<E>) -> Error
where
    E: std::error::Error + ProvideErrorMetadata + 'static,
{
    match error.code() {
        Some("ValidationException") => Error::internal(DisplayErrorContext(&error)),
        _ => Error::unavailable("Storage", DisplayErrorContext(&error)),
    }
}
