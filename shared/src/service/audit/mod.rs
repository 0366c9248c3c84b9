//! Reading the audit log.

mod host;
mod verify;

pub use host::{HostEntry, add};
use uuid::Uuid;
pub use verify::{Damage, Verification, verify};

use super::members::MemberRef;
use super::space_ref::{CurrentSpace, SpaceRef};
use crate::commit::{Context, Reader};
use crate::domain::access::Access;
use crate::domain::audit::{Entry, Source};
use crate::domain::error::{Error, Result, unless_blank};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::time::Timestamp;
use crate::domain::{limits, permission};
use crate::store::records::log::Trail;
use crate::store::{Page, PageRequest, Pointer, Table, decode, size_of};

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
    /// Parses the filters that a request has `given`, by name.
    pub fn parse<'a>(given: impl Fn(&str) -> Option<&'a str>) -> Result<Self> {
        Ok(Self {
            actor: unless_blank("actor", given("actor"))?.map(|id: AccountId| id.0),
            action: unless_blank("action", given("action"))?.map(|it: String| it.to_lowercase()),
            resource_type: unless_blank("resource_type", given("resource_type"))?,
            resource_id: unless_blank("resource_id", given("resource_id"))?,
            source: unless_blank("source", given("source"))?,
            since: unless_blank("since", given("since"))?,
            until: Self::end_of(given("until"))?,
        })
    }

    /// Parses `until`, where a bare date includes the whole of its day.
    fn end_of(text: Option<&str>) -> Result<Option<Timestamp>> {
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
            && is_open_to(reader, entry)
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

/// What is closed to someone in a workspace's log is closed in the organization's too.
fn is_open_to(reader: &Access, entry: &Entry) -> bool {
    reader.carries_everywhere(permission::AUDIT_VIEW)
        || entry
            .spaces_told_of()
            .into_iter()
            .all(|space| reader.carries(permission::AUDIT_VIEW, space))
}

/// Newest first. An organization's log covers its workspaces.
pub async fn list(
    cx: &Context,
    at: &SpaceRef,
    query: &LogQuery,
    request: &PageRequest,
) -> Result<Page<Entry>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::AUDIT_VIEW)?;
    let page = read(&reader.table(), &current.access, query, request).await?;
    shown_to_caller(&mut reader, &current, page).await
}

/// What one person did. They may read their own, and it stays readable after they have gone.
pub async fn activity(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    query: &LogQuery,
    request: &PageRequest,
) -> Result<Page<Entry>> {
    let (mut reader, current) = cx.enter(at).await?;
    reader.require_self_or(&current, who, permission::AUDIT_VIEW).await?;
    let seat =
        reader.find_seat(&current.space, who).await?.ok_or_else(|| Error::not_found("member"))?;
    let theirs = LogQuery { actor: Some(seat.account().0), ..query.clone() };
    let page = read(&reader.table(), &current.access, &theirs, request).await?;
    shown_to_caller(&mut reader, &current, page).await
}

/// An entry of the organization can name several workspaces. Only a caller who may read all of its log
/// sees them all.
async fn shown_to_caller(
    reader: &mut Reader,
    current: &CurrentSpace,
    page: Page<Entry>,
) -> Result<Page<Entry>> {
    let space = current.space.id;
    if space.is_root() {
        let sees_all = current.access.require_throughout(permission::AUDIT_VIEW).is_ok();
        return Ok(if sees_all { page } else { page.map(Entry::without_reports) });
    }
    let mut sees_all = page.items.iter().all(|entry| entry.facts.space == space);
    if !sees_all && let Some(organization) = reader.space(space.tenant()).await? {
        let mut above = reader.my_access(&organization).await?;
        reader.withhold_for_second_factor(&mut above).await?;
        sees_all = above.require_throughout(permission::AUDIT_VIEW).is_ok();
    }
    Ok(if sees_all { page } else { page.map(|entry| entry.as_seen_in(space)) })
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
