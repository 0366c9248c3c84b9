//! The spaces that the caller is in, oldest first.

use super::space_ref::SpaceRef;
use super::space_walk::Walk;
use super::spaces::SpaceView;
use crate::commit::{Context, Reader};
use crate::domain::access::Presence;
use crate::domain::error::Result;
use crate::domain::id::Principal;
use crate::domain::permission;
use crate::domain::space::{Kind, Space};
use crate::store::records::tenants;
use crate::store::{Cursor, Page, PageRequest};

/// Workspaces include those reached through an organization.
pub async fn mine(cx: &Context, kind: Kind, request: &PageRequest) -> Result<Page<SpaceView>> {
    let mut reader = Reader::new(cx);
    reader.identify([]).await?;
    if let Principal::Key { space, .. } = reader.me()?
        && let Some(own) = reader.space(space).await?
    {
        reader.my_access(&own).await?.require_view()?;
    }
    let list = format!("{}|{}", kind.as_str(), reader.me()?.id());
    let mut walk = Walk::resume(&list, kind, request)?;
    walk.everywhere(&mut reader).await?;
    page(walk, &mut reader, &list).await
}

/// The workspaces of an organization that the caller can enter.
pub async fn of_organization(
    cx: &Context,
    at: &SpaceRef,
    request: &PageRequest,
) -> Result<Page<SpaceView>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::PROJECTS_LIST)?;
    let list = format!("workspaces|{}", current.space.id);
    let mut walk = Walk::resume(&list, Kind::Workspace, request)?;
    walk.workspaces(&mut reader, current.space.id).await?;
    page(walk, &mut reader, &list).await
}

async fn page(walk: Walk, reader: &mut Reader, list: &str) -> Result<Page<SpaceView>> {
    let with_settings = walk.found.iter().filter(|space| space.settings_bytes > 0);
    reader
        .unit
        .load(Vec::from_iter(with_settings.map(|space| tenants::settings(space.id).key)))
        .await?;
    let mut items = Vec::new();
    for space in walk.found {
        let access = reader.my_access(&space).await?;
        if access.presence == Presence::NeedsSecondFactor && !access.is_denied(permission::VIEW) {
            items.push(reader.view(Space { settings_bytes: 0, ..space }).await?);
        } else if access.require_view().is_ok() {
            items.push(reader.view(space).await?);
        }
    }
    let next = Cursor { stage: 0, after: walk.after.map(|id| id.to_string()) };
    Ok(Page { items, next: walk.paused.then(|| next.encode(list)) })
}
