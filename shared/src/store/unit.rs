//! A unit of work: what was read, what is to be written, and one transaction for all of it.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::de::DeserializeOwned;

use super::item::{At, Item, Key, Record, Row, Writable, count, decode, encode};
use super::table::Table;
use super::transact::{Action, Guard, MAX_ACTIONS};
use crate::domain::error::{Error, Result};

/// Reads each item once, and reads its own writes. A record is written on condition that it is still
/// as it was read; one that was not read must not exist.
#[derive(Debug)]
pub struct Unit {
    table: Table,
    read: HashMap<Key, Option<Item>>,
    staged: BTreeMap<Key, Staged>,
    /// What `get` has returned since the last write. A decision asks for the same few records many times.
    decoded: HashMap<Key, Box<dyn Any + Send + Sync>>,
    must_exist: BTreeSet<Key>,
    pinned: Option<Key>,
    witness: Option<Key>,
}

#[derive(Debug)]
struct Staged {
    /// The version and rows that the table holds, if any.
    stored: Option<(u64, Vec<Row>)>,
    /// Empty for a deletion.
    next: Vec<(Row, Item)>,
}

impl Unit {
    pub fn new(table: &Table) -> Self {
        Self {
            table: table.clone(),
            read: HashMap::new(),
            staged: BTreeMap::new(),
            decoded: HashMap::new(),
            must_exist: BTreeSet::new(),
            pinned: None,
            witness: None,
        }
    }

    /// Reads, in one round trip, those of `keys` that have not been read yet.
    pub async fn load(&mut self, keys: impl IntoIterator<Item = Key>) -> Result<()> {
        let unread = |key: &Key| !self.read.contains_key(key) && !self.staged.contains_key(key);
        let keys = Vec::from_iter(keys.into_iter().filter(unread).collect::<BTreeSet<_>>());
        if keys.is_empty() {
            return Ok(());
        }
        let mut found = self.table.items(&keys).await?;
        for key in keys {
            let item = found.remove(&key);
            self.read.insert(key, item);
        }
        Ok(())
    }

    pub async fn get<T>(&mut self, at: At<T>) -> Result<Option<T>>
    where
        T: DeserializeOwned + Clone + Send + Sync + 'static,
    {
        if let Some(record) = self.decoded.get(&at.key).and_then(|it| it.downcast_ref::<T>()) {
            return Ok(Some(record.clone()));
        }
        self.load([at.key.clone()]).await?;
        let item = match self.staged.get(&at.key) {
            Some(staged) => {
                staged.next.iter().find(|(row, _)| row.key == at.key).map(|(_, item)| item)
            }
            None => self.read.get(&at.key).and_then(Option::as_ref),
        };
        let record: Option<T> = item.cloned().map(decode).transpose()?;
        if let Some(record) = &record {
            self.decoded.insert(at.key, Box::new(record.clone()));
        }
        Ok(record)
    }

    /// Takes in a copy of a record that a query found, as if the record had been read.
    pub fn adopt<T: Record>(&mut self, item: Item) -> Result<T> {
        let record: T = decode(item.clone())?;
        self.read.entry(record.key()).or_insert(Some(item));
        Ok(record)
    }

    /// Spares the reads of items that another record shows not to exist.
    pub fn assume_absent(&mut self, keys: impl IntoIterator<Item = Key>) {
        for key in keys {
            self.read.entry(key).or_insert(None);
        }
    }

    pub fn keys_read(&self) -> Vec<Key> {
        self.read.keys().cloned().collect()
    }

    /// Keeps what was read at `key` from being forgotten, so that its write is guarded by that very read.
    pub fn pin(&mut self, key: Key) {
        self.pinned = Some(key);
    }

    /// Forgets what was read at `keys`, after a write that went around this unit.
    pub fn forget(&mut self, keys: &[Key]) {
        self.read.retain(|key, _| !keys.contains(key) || self.pinned.as_ref() == Some(key));
        self.decoded.clear();
    }

    pub fn put<T: Writable>(&mut self, writable: &T) -> Result<()> {
        let record = writable.record();
        let staged = self.stage::<T::Record>(record.key())?;
        let version = staged.stored.as_ref().map_or(0, |(version, _)| *version);
        staged.next = encode(record, version + 1)?;
        Ok(())
    }

    /// Writes those pointers of a stored record that the table lacks, as an older format kept fewer.
    pub async fn restore_pointers<T: Record + Writable>(&mut self, item: Item) -> Result<()> {
        let record: T = self.adopt(item)?;
        let pointers = Vec::from_iter(record.rows().into_iter().map(|row| row.key));
        self.load(pointers.clone()).await?;
        let is_missing = |key: &Key| matches!(self.read.get(key), Some(None));
        let missing = Vec::from_iter(pointers.into_iter().filter(is_missing));
        if missing.is_empty() {
            return Ok(());
        }
        if let Some((_, rows)) = &mut self.stage::<T>(record.key())?.stored {
            rows.retain(|row| !missing.contains(&row.key));
        }
        self.put(&record)
    }

    /// Puts a new record whose presence will prove that this unit committed.
    pub fn put_witness<T: Writable>(&mut self, record: &T) -> Result<()> {
        self.witness.get_or_insert_with(|| record.record().key());
        self.put(record)
    }

    /// Deletes a record that this unit has read, with all its rows.
    pub fn delete<T: Record>(&mut self, record: &T) -> Result<()> {
        self.stage::<T>(record.key())?.next.clear();
        Ok(())
    }

    /// Makes the commit depend on an item that it does not write.
    pub fn require(&mut self, key: Key) {
        self.must_exist.insert(key);
    }

    fn stage<T: Record>(&mut self, key: Key) -> Result<&mut Staged> {
        use std::collections::btree_map::Entry::{Occupied, Vacant};
        self.decoded.clear();
        match self.staged.entry(key) {
            Occupied(entry) => Ok(entry.into_mut()),
            Vacant(entry) => {
                let stored = match self.read.get(entry.key()) {
                    Some(Some(item)) => {
                        Some((count(item, "version"), decode::<T>(item.clone())?.rows()))
                    }
                    _ => None,
                };
                Ok(entry.insert(Staged { stored, next: Vec::new() }))
            }
        }
    }

    pub fn is_unchanged(&self) -> bool {
        self.staged.is_empty()
    }

    /// Whether `more` actions would still fit in the transaction.
    pub fn has_room_for(&self, more: usize) -> bool {
        let rows = |staged: &Staged| staged.written().count() + staged.vacated().count();
        self.staged.values().map(rows).sum::<usize>() + self.must_exist.len() + more <= MAX_ACTIONS
    }

    /// Writes everything staged. The unit then reads on from what it wrote.
    pub async fn commit(&mut self) -> Result<()> {
        if self.is_unchanged() {
            return Ok(());
        }
        self.decoded.clear();
        let staged = std::mem::take(&mut self.staged);
        let checks = std::mem::take(&mut self.must_exist)
            .into_iter()
            .filter(|key| !staged.contains_key(key));
        let writes = staged.iter().flat_map(|(key, staged)| staged.actions(key));
        let actions = passing_pointers_on(writes.chain(checks.map(Action::Exists)).collect());
        if actions.len() > MAX_ACTIONS {
            return Err(Error::internal(format!("a transaction of {} actions", actions.len())));
        }
        if !actions.is_empty() {
            self.table.transact(actions, self.witness.take().as_ref()).await?;
        }
        self.read
            .extend(staged.values().flat_map(Staged::vacated).map(|row| (row.key.clone(), None)));
        for (key, staged) in staged {
            self.read.insert(key, None);
            self.read.extend(staged.next.into_iter().map(|(row, item)| (row.key, Some(item))));
        }
        Ok(())
    }
}

/// A transaction takes one action per item, so where one record gives up a pointer that another
/// claims, the claim alone is written. The version of the record that held it guards that.
fn passing_pointers_on(mut actions: Vec<Action>) -> Vec<Action> {
    let given_up = |action: &Action| match action {
        Action::Delete(key, Guard::None) => Some(key.clone()),
        _ => None,
    };
    let vacated = BTreeSet::from_iter(actions.iter().filter_map(given_up));
    let mut claimed = BTreeSet::new();
    for action in actions.iter_mut().filter(|_| !vacated.is_empty()) {
        if let Action::Put(item, guard) = action
            && vacated.contains(&Key::of(item))
        {
            claimed.insert(Key::of(item));
            *guard = Guard::None;
        }
    }
    actions.retain(|action| given_up(action).is_none_or(|key| !claimed.contains(&key)));
    actions
}

impl Staged {
    fn stored_rows(&self) -> impl Iterator<Item = &Row> {
        self.stored.iter().flat_map(|(_, rows)| rows)
    }

    fn vacated(&self) -> impl Iterator<Item = &Row> {
        self.stored_rows().filter(|old| self.next.iter().all(|(row, _)| row.key != old.key))
    }

    /// An unchanged pointer is left alone, unless its expiry may have moved.
    fn written(&self) -> impl Iterator<Item = &(Row, Item)> {
        self.next.iter().filter(|(row, item)| {
            self.is_new_pointer(row) || row.pointer.is_none() || item.contains_key("ttl")
        })
    }

    fn is_new_pointer(&self, row: &Row) -> bool {
        row.pointer.is_some() && !self.stored_rows().any(|old| old == row)
    }

    fn actions(&self, guarded: &Key) -> Vec<Action> {
        let as_read =
            self.stored.as_ref().map_or(Guard::Absent, |(version, _)| Guard::Version(*version));
        let guard = |row: &Row| if row.key == *guarded { as_read } else { Guard::None };
        let puts = self.written().map(|(row, item)| {
            Action::Put(
                item.clone(),
                if self.is_new_pointer(row) { Guard::Absent } else { guard(row) },
            )
        });
        puts.chain(self.vacated().map(|row| Action::Delete(row.key.clone(), guard(row)))).collect()
    }
}
