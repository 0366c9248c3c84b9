//! `/Groups`.

use std::collections::BTreeSet;

use axum::Json;
use axum::http::StatusCode;
use axum::response::Response;
use muster_shared::domain::error::{Result, field, unless_blank};
use muster_shared::domain::group::Group;
use muster_shared::domain::id::DirectoryUserId;
use muster_shared::http::Answer;
use muster_shared::service::directory::groups::{self, Move, PushedGroup};
use serde_json::{Value, json};

use crate::patch::{self, Patched};
use crate::protocol::Scim;
use crate::schema::GROUP;

fn parse_group(attributes: &Value) -> Result<PushedGroup> {
    let attributes = GROUP.clean(attributes)?;
    let members = attributes["members"].as_array().into_iter().flatten();
    Ok(PushedGroup {
        name: field("displayName", attributes["displayName"].as_str().unwrap_or_default())?,
        external_id: unless_blank("externalId", attributes["externalId"].as_str())?,
        members: members
            .map(|member| field("members", member["value"].as_str().unwrap_or_default()))
            .collect::<Result<_>>()?,
    })
}

fn with_members(scim: &Scim, group: &Group, members: &BTreeSet<DirectoryUserId>) -> Result<Value> {
    let members = Vec::from_iter(
        members
            .iter()
            .map(|id| json!({ "value": id, "$ref": format!("{}/Users/{id}", scim.base) })),
    );
    let external_id = group.directory.as_ref().and_then(|directory| directory.external_id.as_ref());
    let attributes = GROUP.clean(
        &json!({ "displayName": group.name, "externalId": external_id, "members": members }),
    )?;
    Ok(scim.resource(
        &GROUP,
        group.id,
        attributes,
        [group.created_at; 2].map(|time| time.to_string()),
    ))
}

async fn read(scim: &Scim, group: &Group, members_too: bool) -> Result<Value> {
    with_members(
        scim,
        group,
        &if members_too { groups::members_of(&scim.cx, group).await? } else { BTreeSet::new() },
    )
}

async fn shown(scim: &Scim, group: &Group) -> Result<Value> {
    read(scim, group, scim.wants("members")).await
}

/// The resources from `skip` on, at most `count`, and how many match in all.
pub async fn find(scim: &Scim, skip: usize, count: usize) -> Result<(Vec<Value>, usize)> {
    let (filter, mut resources, mut total) = (scim.filter()?, Vec::new(), 0);
    for group in groups::all(&scim.cx).await? {
        if let Some(filter) = &filter
            && !filter.matches(&read(scim, &group, filter.mentions("members")).await?)
        {
            continue;
        }
        if (skip..skip + count).contains(&total) {
            resources.push(shown(scim, &group).await?);
        }
        total += 1;
    }
    Ok((resources, total))
}

pub async fn list(scim: Scim) -> Answer<Json<Value>> {
    let (skip, count) = scim.window()?;
    let (resources, total) = find(&scim, skip, count).await?;
    scim.list(resources, total)
}

pub async fn get(scim: Scim) -> Answer<Json<Value>> {
    let group = groups::get(&scim.cx, scim.id()?).await?;
    Ok(scim.one(shown(&scim, &group).await?))
}

pub async fn create(scim: Scim) -> Answer<Response> {
    let group = groups::create(&scim.cx, &parse_group(&scim.body)?).await?;
    Ok(scim.created(shown(&scim, &group).await?))
}

/// Only the differences are written, so requests about different members do not undo each other.
async fn rewrite(scim: &Scim, edit: impl FnOnce(Value) -> Result<Patched>) -> Answer<Json<Value>> {
    let group = groups::get(&scim.cx, scim.id()?).await?;
    let members = groups::members_of(&scim.cx, &group).await?;
    let Patched { attributes, removed } = edit(with_members(scim, &group, &members)?)?;
    let wanted = parse_group(&attributes)?;
    // A removal can name someone who is not listed: added by hand, or beyond what one request reads.
    let named = removed.iter().filter_map(|id| id.parse().ok());
    let leaving = BTreeSet::from_iter(named.chain(members.iter().copied()));
    let out = Vec::from_iter(leaving.difference(&wanted.members).copied());
    let into = Vec::from_iter(wanted.members.difference(&members).copied());
    // Removals commit first, so that a refused addition leaves nobody with access.
    if !out.is_empty() && !into.is_empty() {
        groups::update(&scim.cx, group.id, &wanted, Move::Out, &out).await?;
    }
    let (direction, users) = if into.is_empty() { (Move::Out, &out) } else { (Move::In, &into) };
    let group = groups::update(&scim.cx, group.id, &wanted, direction, users).await?;
    Ok(scim.one(shown(scim, &group).await?))
}

pub async fn replace(scim: Scim) -> Answer<Json<Value>> {
    rewrite(&scim, |_| Ok(scim.body.clone().into())).await
}

pub async fn modify(scim: Scim) -> Answer<Json<Value>> {
    rewrite(&scim, |group| patch::apply(&GROUP, group, &scim.body)).await
}

pub async fn delete(scim: Scim) -> Answer<StatusCode> {
    groups::delete(&scim.cx, scim.id()?).await?;
    Ok(StatusCode::NO_CONTENT)
}
