//! The items that one step of a cleanup job works on.

use crate::domain::error::Result;
use crate::domain::job::Progress;
use crate::store::{Item, Range, Table};

/// One step's part of a walk through ranges, a stage for each.
pub struct Batch {
    items: std::vec::IntoIter<Item>,
    range: Range,
    at: Progress,
    last: Option<String>,
}

impl Batch {
    /// None once every range is done.
    pub async fn over(
        table: &Table,
        ranges: &[Range],
        at: &Progress,
        rows: usize,
    ) -> Result<Option<Self>> {
        let Some(range) = ranges.get(at.stage) else { return Ok(None) };
        let slice = table.slice(range, at.after.as_deref(), rows).await?;
        Ok(Some(Self {
            items: slice.items.into_iter(),
            range: range.clone(),
            at: at.clone(),
            last: slice.last,
        }))
    }

    /// The next item, if the transaction has room for it.
    pub fn next_if(&mut self, has_room: bool) -> Option<Item> {
        let item = if has_room { self.items.next()? } else { return None };
        self.at.after = Some(self.range.position(&item).to_owned());
        Some(item)
    }

    pub fn is_done(&self) -> bool {
        self.items.len() == 0
    }

    pub fn progress(self) -> Option<Progress> {
        Some(match self.last {
            _ if !self.is_done() => self.at,
            Some(last) => Progress { after: Some(last), ..self.at },
            None => Progress { stage: self.at.stage + 1, after: None },
        })
    }
}
