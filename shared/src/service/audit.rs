//! Reading and verifying the audit log, and the host product's own entries.

use serde::Serialize;
use serde_json::{Map, Value};
use uuid::Uuid;

use super::commit::retrying;
use super::members::MemberRef;
use super::reader::Reader;
use super::{Context, SpaceRef};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Entry, Source, Subject};
use crate::domain::error::{Code, Error, Result, unless_blank};
use crate::domain::id::SpaceId;
use crate::domain::secret::Digest;
use crate::domain::text::Name;
use crate::domain::time::Timestamp;
use crate::domain::{limits, permission};
use crate::store::records::log::{self, Trail};
use crate::store::records::tenants;
use crate::store::{Cursor, Key, Page, PageRequest, Pointer, Record, Table, decode, size_of};

#[derive(Clone, Debug, Default)]
pub struct LogQuery {
    /// An account or an API key.
    pub actor: Option<Uuid>,
    pub action: Option<String>,
    pub resource_type: Option<String>,
    pub resource_id: Option<String>,
    pub source: Option<Source>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

impl LogQuery {
    /// Parses `until`, where a bare date includes the whole of its day.
    pub fn end_of(text: Option<&str>) -> Result<Option<Timestamp>> {
        let is_date = text.is_some_and(|text| !text.contains(':'));
        Ok(unless_blank("until", text)?
            .map(|at: Timestamp| if is_date { Timestamp(at.next_midnight().0 - 1) } else { at }))
    }

    fn keeps(&self, reader: &Access, entry: &Entry) -> bool {
        let (facts, space) = (&entry.facts, reader.space);
        let fits = |wanted: &Option<String>, value: &str| {
            wanted.as_deref().is_none_or(|wanted| wanted == value)
        };
        (space.is_root() || entry.workspaces().contains(&space))
            && reader.reaches(facts.space)
            && self.actor.is_none_or(|id| facts.doer() == Some(id))
            && fits(&self.action, &facts.action)
            && fits(&self.resource_type, &facts.resource_type)
            && fits(&self.resource_id, &facts.resource_id)
            && self.source.is_none_or(|source| facts.source == source)
    }

    fn narrowest_trail(&self, space: SpaceId) -> Trail<'_> {
        match (&self.resource_id, self.actor, &self.action) {
            (Some(id), ..) => Trail::Resource(id),
            (_, Some(actor), _) => Trail::User(actor),
            _ if !space.is_root() => Trail::Workspace(space),
            (.., Some(action)) => Trail::Action(action),
            _ => Trail::Tenant,
        }
    }
}

/// Newest first. An organization's log covers its workspaces.
pub async fn list(
    cx: &Context,
    at: &SpaceRef,
    query: &LogQuery,
    request: &PageRequest,
) -> Result<Page<Entry>> {
    let (reader, here) = cx.enter(at).await?;
    here.access.require(permission::AUDIT_VIEW)?;
    read(&reader.table(), &here.access, query, request).await
}

/// What one person did. They may read their own, and it stays readable after they have gone.
pub async fn activity(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    query: &LogQuery,
    request: &PageRequest,
) -> Result<Page<Entry>> {
    let (mut reader, here) = cx.enter(at).await?;
    reader.require_self_or(&here, who, permission::AUDIT_VIEW).await?;
    let seat =
        reader.find_seat(&here.space, who).await?.ok_or_else(|| Error::not_found("member"))?;
    read(
        &reader.table(),
        &here.access,
        &LogQuery { actor: Some(seat.account.0), ..query.clone() },
        request,
    )
    .await
}

async fn read(
    table: &Table,
    reader: &Access,
    query: &LogQuery,
    request: &PageRequest,
) -> Result<Page<Entry>> {
    const POINTERS_AT_ONCE: usize = 250;
    let space = reader.space;
    let trail = query.narrowest_trail(space);
    let ranges = [trail.range(space, query.since, query.until)];
    if !matches!(trail, Trail::Workspace(_)) {
        return table.page(&ranges, request, |_, entry| query.keeps(reader, entry)).await;
    }
    let mut page = Page { items: Vec::new(), next: request.cursor.clone() };
    let (mut bytes, mut passed_over) = (0, 0);
    for _ in 0..2 * limits::FILTER_ROWS / POINTERS_AT_ONCE {
        let some = PageRequest {
            limit: (request.limit - page.items.len()).min(POINTERS_AT_ONCE),
            cursor: page.next,
        };
        let pointers =
            table.page(&ranges, &some, |_, _: &Pointer| true).await?.map(|pointer| pointer.to);
        let mut found = table.items(&pointers.items).await?;
        for item in pointers.items.iter().filter_map(|key| found.remove(key)) {
            bytes += size_of(&item);
            let entry = Some(decode(item)?).filter(|entry| query.keeps(reader, entry));
            passed_over += usize::from(entry.is_none());
            page.items.extend(entry);
        }
        page.next = pointers.next;
        if page.next.is_none()
            || page.items.len() == request.limit
            || bytes > limits::PAGE_BYTES
            || passed_over >= limits::FILTER_ROWS
        {
            break;
        }
    }
    Ok(page)
}

#[derive(Debug)]
pub struct HostEntry {
    pub action: String,
    /// The person who did it, if not the caller.
    pub user: Option<MemberRef>,
    pub resource_type: Option<Name>,
    pub resource_id: Option<Name>,
    pub resource_name: Option<Name>,
    pub details: Map<String, Value>,
}

/// Adds an entry outside the chain and off the commit path, so the host can write as often as it likes.
pub async fn add(cx: &Context, at: &SpaceRef, new: &HostEntry) -> Result<Entry> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let id = reader.locate(at).await?;
        let space = if cx.is_operator() {
            reader.identify([]).await?;
            reader
                .space(id)
                .await?
                .filter(|space| space.kind == at.kind)
                .ok_or_else(|| at.kind.not_found())?
        } else {
            let here = reader.enter(id, at, cx.replay_keys(0)?).await?;
            here.access.require(permission::AUDIT_WRITE)?;
            here.space
        };
        if let Some(entry) = reader.replayed(0).await? {
            return Ok(entry);
        }
        let tenant = reader.tenant(id).await?.ok_or_else(|| at.kind.not_found())?;
        let mut entry = reader.entry(
            &tenant,
            Source::Host,
            tenant.log.beside(reader.now),
            host_draft(id, new)?,
        );
        if let Some(who) = new.user {
            let seat = reader.find_seat(&space, who).await?;
            entry.facts.user =
                Some(seat.ok_or_else(|| Error::invalid("user_id", "must name a member"))?.account);
        }
        reader.unit.put_witness(&entry)?;
        reader.keep_for_replay(0, &entry)?;
        reader.unit.commit().await?;
        // A deletion's sweep may have passed before the entry landed. A condition on the tenant would
        // prevent that, but would make every one of these writes conflict with every other.
        if Reader::new(cx).tenant(id).await?.is_none() {
            reader.unit.delete(&entry)?;
            return reader.unit.commit().await.and(Err(at.kind.not_found()));
        }
        reader.stamp(id).await;
        Ok(entry)
    })
    .await
}

fn host_draft(space: SpaceId, new: &HostEntry) -> Result<Draft> {
    let action = new.action.trim().to_ascii_lowercase();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.:-".contains(c);
    if !(1..=100).contains(&action.len()) || !action.chars().all(is_plain) {
        return Err(Error::invalid(
            "action",
            "must be 1 to 100 letters, digits and the characters _.:-",
        ));
    }
    if action.parse::<Action>().is_ok() {
        return Err(Error::invalid("action", "is one of Muster's own; choose another name"));
    }
    let details = Value::Object(new.details.clone());
    if details.to_string().len() > limits::ACTIVITY_DETAILS_BYTES {
        let detail =
            format!("`details` must be at most {} KB.", limits::ACTIVITY_DETAILS_BYTES / 1024);
        return Err(Error::new(Code::TooLarge, detail));
    }
    let text = |name: &Option<Name>| name.as_ref().map(Name::to_string);
    Ok(Draft {
        space,
        action,
        resource_type: text(&new.resource_type).unwrap_or_default(),
        resource_id: text(&new.resource_id).unwrap_or_default(),
        resource_name: text(&new.resource_name),
        subject: Subject::default(),
        details,
        before: Value::Null,
        after: Value::Null,
    })
}

#[derive(Clone, Copy, Debug, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Damage {
    Altered,
    Removed,
}

#[derive(Debug, Default)]
pub struct Verification {
    /// The number and hash of the last entry found sound.
    pub sound_up_to: (u64, Digest),
    /// What is wrong with the entry after that one.
    pub damage: Option<Damage>,
    pub next: Option<String>,
}

/// Follows the tenant's chain from its start, or from `cursor`, for as long as one request may.
pub async fn verify(cx: &Context, at: &SpaceRef, cursor: Option<&str>) -> Result<Verification> {
    const SLICES: usize = 20;
    let (mut reader, here) = cx.enter(at).await?;
    here.access.require(permission::AUDIT_VIEW)?;
    let (table, range) = (reader.table(), log::whole(here.space.id));
    let head = reader.tenant(here.space.id).await?.ok_or_else(|| at.kind.not_found())?;
    let list = format!("verify|{}", head.id);
    let (mut after, (mut seq, mut hash)) = match Cursor::decode(&list, cursor)?.after {
        Some(state) => serde_json::from_str(&state).map_err(|_| Cursor::foreign())?,
        None => (None::<String>, <(u64, Digest)>::default()),
    };
    let damaged = |damage, seq, hash| {
        Ok(Verification { sound_up_to: (seq, hash), damage: Some(damage), next: None })
    };

    for _ in 0..SLICES {
        let slice = table.slice(&range, after.as_deref(), 500).await?;
        for item in slice.items {
            let key = Key::of(&item);
            let Some(entry) = decode::<Entry>(item).ok().filter(|entry| entry.key() == key) else {
                return damaged(Damage::Altered, seq, hash);
            };
            if entry.facts.source != Source::Change {
                continue;
            }
            if entry.facts.position.seq > seq + 1 {
                return damaged(Damage::Removed, seq, hash);
            }
            let expected = entry.hash_after(&hash);
            let differs_from_head = seq + 1 == head.log.seq && expected != head.log_hash;
            if entry.hash.as_ref() != Some(&expected) || differs_from_head {
                return damaged(Damage::Altered, seq, hash);
            }
            (seq, hash) = (seq + 1, expected);
        }
        after = slice.last;
        if after.is_none() {
            let newest =
                table.get(tenants::head(head.id)).await?.map_or(0, |tenant| tenant.log.seq);
            let damage = (seq < head.log.seq)
                .then_some(Damage::Removed)
                .or((seq > newest).then_some(Damage::Altered));
            return Ok(Verification { sound_up_to: (seq, hash), damage, next: None });
        }
    }
    let state = serde_json::to_string(&(after, (seq, &hash))).map_err(Error::internal)?;
    let next = Cursor { stage: 0, after: Some(state) }.encode(&list);
    Ok(Verification { sound_up_to: (seq, hash), damage: None, next: Some(next) })
}
