//! Paging through ranges of the table with a bounded amount of reading.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::de::DeserializeOwned;

use super::item::{Item, decode};
use super::range::Range;
use super::table::Table;
use crate::domain::error::{Code, Error, Result};
use crate::domain::limits;
use crate::domain::secret::sha256;

/// A place in a list. It is tied to its list by a checksum and holds no partition key.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cursor {
    pub stage: u8,
    pub after: Option<String>,
}

impl Cursor {
    const CHECKSUM_BYTES: usize = 8;
    const MAX_POSITION_BYTES: usize = 1024;

    pub fn encode(&self, list: &str) -> String {
        let body = [&[self.stage], self.after.as_deref().unwrap_or_default().as_bytes()].concat();
        let checksum = sha256(&[list.as_bytes(), &body]);
        URL_SAFE_NO_PAD.encode([&checksum[..Self::CHECKSUM_BYTES], &body].concat())
    }

    pub fn decode(list: &str, text: Option<&str>) -> Result<Self> {
        let Some(text) = text else { return Ok(Self::default()) };
        let read = || {
            let bytes = URL_SAFE_NO_PAD.decode(text).ok()?;
            let (stage, after) = bytes.get(Self::CHECKSUM_BYTES..)?.split_first()?;
            let after = str::from_utf8(after)
                .ok()
                .filter(|after| after.len() <= Self::MAX_POSITION_BYTES)?;
            let cursor =
                Self { stage: *stage, after: (!after.is_empty()).then(|| after.to_owned()) };
            (cursor.encode(list) == text).then_some(cursor)
        };
        read().ok_or_else(Self::foreign)
    }

    pub fn foreign() -> Error {
        Error::new(
            Code::BadRequest,
            "`cursor` does not belong to this list. Start again without it.",
        )
    }
}

#[derive(Clone, Debug)]
pub struct PageRequest {
    pub limit: usize,
    pub cursor: Option<String>,
}

impl PageRequest {
    pub fn first(limit: usize) -> Self {
        Self { limit, cursor: None }
    }
}

#[derive(Clone, Debug)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub next: Option<String>,
}

impl<T> Page<T> {
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next: self.next }
    }

    /// Pages a short list that is already whole and sorted by `position`.
    pub fn of_sorted(
        list: &str,
        mut items: Vec<T>,
        request: &PageRequest,
        position: impl Fn(&T) -> String,
    ) -> Result<Self> {
        let start = Cursor::decode(list, request.cursor.as_deref())?;
        items.retain(|item| start.after.as_ref().is_none_or(|after| position(item) > *after));
        let more = items.len() > request.limit;
        items.truncate(request.limit);
        let next = items
            .last()
            .filter(|_| more)
            .map(|last| Cursor { stage: 0, after: Some(position(last)) });
        Ok(Self { items, next: next.map(|cursor| cursor.encode(list)) })
    }
}

impl Table {
    /// Reads `ranges` one after the other and keeps what `keep` accepts; it is told which range an
    /// item came from. A page can be short, or empty, and still have a next.
    pub async fn page<T: DeserializeOwned>(
        &self,
        ranges: &[Range],
        request: &PageRequest,
        keep: impl Fn(usize, &T) -> bool,
    ) -> Result<Page<T>> {
        let name = |range: &Range| {
            format!("{}|{}|{}|{}", range.sort_attribute(), range.pk, range.from, range.descending)
        };
        let list: String = ranges.iter().map(name).collect();
        let mut at = Cursor::decode(&list, request.cursor.as_deref())?;
        let mut items = Vec::new();
        let (mut passed_over, mut bytes) = (0, 0);
        let paused = |items, at: &Cursor| Ok(Page { items, next: Some(at.encode(&list)) });

        while let Some(range) = ranges.get(usize::from(at.stage)) {
            let entering_last_resort = range.last_resort && at.after.is_none() && !items.is_empty();
            if passed_over >= limits::FILTER_ROWS || entering_last_resort {
                return paused(items, &at);
            }
            // One more than the page holds tells whether there is a next; a filter reads further ahead.
            let wanted =
                (request.limit + 1 - items.len()).max((passed_over * 4).min(limits::PAGE_ITEMS));
            let slice = self.slice(range, at.after.as_deref(), wanted).await?;
            for item in slice.items {
                let (position, size) = (range.position(&item).to_owned(), size_of(&item));
                let record = decode(item)?;
                if !keep(at.stage.into(), &record) {
                    passed_over += 1;
                } else if items.len() == request.limit || bytes > limits::PAGE_BYTES {
                    return paused(items, &at);
                } else {
                    bytes += size;
                    items.push(record);
                }
                at.after = Some(position);
            }
            at = match slice.last {
                Some(last) => Cursor { after: Some(last), ..at },
                None => Cursor { stage: at.stage + 1, after: None },
            };
        }
        Ok(Page { items, next: None })
    }
}

/// Roughly how many bytes of text an item holds.
pub fn size_of(item: &Item) -> usize {
    fn of_value(value: &aws_sdk_dynamodb::types::AttributeValue) -> usize {
        use aws_sdk_dynamodb::types::AttributeValue::{L, M, S};
        match value {
            S(text) => text.len(),
            M(map) => size_of(map),
            L(values) => values.iter().map(of_value).sum(),
            _ => 8,
        }
    }
    item.iter().map(|(name, value)| name.len() + of_value(value)).sum()
}
