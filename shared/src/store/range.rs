//! Ranges of the table.

use super::index::Index;
use super::item::{Item, text};

/// Sorts after anything that a key can continue with.
pub(super) const END: char = char::MAX;

/// Consecutive sort keys of one partition, in the table or in an index. Both bounds are inclusive.
#[derive(Clone, Debug)]
pub struct Range {
    pub(super) index: Option<Index>,
    pub(super) pk: String,
    pub(super) from: String,
    pub(super) to: String,
    pub(super) descending: bool,
    pub(super) last_resort: bool,
}

impl Range {
    pub(super) fn prefix(pk: impl Into<String>, prefix: &str) -> Self {
        // DynamoDB takes no empty bound, and nothing that Muster writes sorts below this one.
        let from = if prefix.is_empty() { "\u{1}" } else { prefix }.to_owned();
        Self {
            index: None,
            pk: pk.into(),
            from,
            to: format!("{prefix}{END}"),
            descending: false,
            last_resort: false,
        }
    }

    pub(super) fn in_index(self, index: Index) -> Self {
        Self { index: Some(index), ..self }
    }

    pub fn descending(self, descending: bool) -> Self {
        Self { descending, ..self }
    }

    /// A page that already holds something ends before this range, and leaves it to the next.
    pub fn as_last_resort(self) -> Self {
        Self { last_resort: true, ..self }
    }

    pub(super) fn sort_attribute(&self) -> &'static str {
        self.index.map_or("sk", Index::sk)
    }

    pub fn position<'a>(&self, item: &'a Item) -> &'a str {
        text(item, self.sort_attribute())
    }

    /// A position can only narrow the range, so no cursor leads out of it.
    pub(super) fn bounds_after<'a>(&'a self, after: Option<&'a str>) -> (&'a str, &'a str) {
        let (from, to) = (self.from.as_str(), self.to.as_str());
        match after {
            Some(after) if self.descending => (from, to.min(after)),
            Some(after) => (from.max(after), to),
            None => (from, to),
        }
    }
}
