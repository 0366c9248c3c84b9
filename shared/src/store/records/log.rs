//! The audit log: one partition per tenant, in the order of time.

use uuid::Uuid;

use crate::domain::audit::{Entry, Facts, Source};
use crate::domain::id::SpaceId;
use crate::domain::secret::Digest;
use crate::domain::time::{Position, Timestamp};
use crate::store::index::Index;
use crate::store::item::{At, Key, Record, Row};
use crate::store::range::{END, Range};

fn partition(space: SpaceId) -> String {
    format!("LOG#{}", space.tenant())
}

/// The sort key of the change at `position`.
pub fn place(position: Position) -> String {
    format!("AT#{:014}#{:012}", position.at.0, position.seq)
}

fn place_of(facts: &Facts) -> String {
    match facts.source {
        Source::Change => place(facts.position),
        Source::Mail | Source::Host => format!("{}#{}", place(facts.position), facts.id),
    }
}

pub fn entry(tenant: SpaceId, place: &str) -> At<Entry> {
    Key::new(partition(tenant), place).holding()
}

/// Every entry of a tenant, oldest first.
pub fn whole(tenant: SpaceId) -> Range {
    Range::prefix(partition(tenant), "AT#")
}

/// The entries of a tenant up to and including the change at `last`.
pub fn up_to(tenant: SpaceId, last: Position) -> Range {
    Range { to: place(last), ..whole(tenant) }
}

/// The narrowest way into a log that a filter allows.
#[derive(Clone, Debug)]
pub enum Trail<'a> {
    Tenant,
    /// Holds pointers to the entries, not the entries.
    Workspace(SpaceId),
    User(Uuid),
    Resource(&'a str),
    Action(&'a str),
}

impl Trail<'_> {
    fn partition(&self, tenant: SpaceId) -> (Option<Index>, String) {
        // Host products choose these texts, so the key holds a digest of bounded length.
        let short = |text: &str| Digest::of(&[text.as_bytes()]).as_str()[..16].to_owned();
        let log = partition(tenant);
        match self {
            Self::Tenant | Self::Workspace(_) => (None, log),
            Self::User(id) => (Some(Index::One), format!("{log}#{id}")),
            Self::Resource(id) => (Some(Index::Two), format!("{log}#{}", short(id))),
            Self::Action(action) => (Some(Index::Three), format!("{log}#{}", short(action))),
        }
    }

    fn prefix(&self) -> String {
        if let Self::Workspace(id) = self { format!("WORKSPACE#{id}#") } else { String::new() }
    }

    /// The entries from `since` to `until`, both included, newest first.
    pub fn range(
        &self,
        tenant: SpaceId,
        since: Option<Timestamp>,
        until: Option<Timestamp>,
    ) -> Range {
        let (index, pk) = self.partition(tenant);
        let bound = |at: Option<Timestamp>| {
            let time = at.map(|at| format!("{:014}", at.0.max(0))).unwrap_or_default();
            format!("{}AT#{time}", self.prefix())
        };
        let range = Range::prefix(pk, &bound(since)).descending(true);
        Range { index, to: format!("{}{END}", bound(until)), ..range }
    }
}

impl Record for Entry {
    const TYPE: &'static str = "audit_entry";

    fn key(&self) -> Key {
        entry(self.facts.space, &place_of(&self.facts)).key
    }

    fn rows(&self) -> Vec<Row> {
        let facts = &self.facts;
        let (tenant, place) = (facts.space.tenant(), place_of(facts));
        let user = facts.doer().map(Trail::User);
        let trails = user
            .into_iter()
            .chain([Trail::Resource(&facts.resource_id), Trail::Action(&facts.action)]);
        let own = trails.fold(Row::copy(self.key()), |row, trail| match trail.partition(tenant) {
            (Some(index), pk) => row.indexed(index, &pk, place.clone()),
            (None, _) => row,
        });
        let pointer = |workspace| {
            let sk = format!("{}{place}", Trail::Workspace(workspace).prefix());
            Row::pointer(Key::new(partition(tenant), sk), facts.id.0)
        };
        self.workspaces().into_iter().map(pointer).chain([own]).collect()
    }
}
