//! The host product's own entries.

use serde_json::{Map, Value};

use crate::commit::{Context, Reader, retrying};
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Entry, Source, Subject};
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::SpaceId;
use crate::domain::text::Name;
use crate::domain::{limits, permission};
use crate::service::members::MemberRef;
use crate::service::space_ref::SpaceRef;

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
            let current = reader.enter(id, at, cx.replay_keys(0)?).await?;
            current.access.require(permission::AUDIT_WRITE)?;
            current.space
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
            entry.facts.user = Some(
                seat.ok_or_else(|| Error::invalid("user_id", "must name a member"))?.account(),
            );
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
        reader.note_last_active(id).await;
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
