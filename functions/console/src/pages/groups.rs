//! Groups and what they carry. People are put in them on their own pages.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;
use muster_shared::domain::error::{Result, field};
use muster_shared::domain::id::SpaceId;
use muster_shared::domain::permission as may;
use muster_shared::domain::role::{OWNER, Role};
use muster_shared::http::Answer;
use muster_shared::service::groups::{self, GroupEdit, GroupView};
use muster_shared::service::spaces::SpaceView;
use muster_shared::service::{SpaceRef, space_list};
use muster_shared::store::PageRequest;

use crate::form::Form;
use crate::shell::{Notice, Place, Shell, if_allowed, page};
use crate::visitor::User;

/// How many workspaces the page offers. Each adds a role field to every group's form.
const WORKSPACES_SHOWN: usize = 30;

#[derive(Template)]
#[template(path = "groups.html")]
struct Groups {
    shell: Shell,
    place: Place,
    groups: Vec<GroupView>,
    next: Option<String>,
    roles: Vec<Arc<Role>>,
    workspaces: Vec<SpaceView>,
}

impl Groups {
    fn role_in(&self, group: &GroupView, workspace: &SpaceId) -> String {
        group
            .workspace_roles
            .iter()
            .find(|(id, _)| id == workspace)
            .map(|(_, role)| role.name.clone())
            .unwrap_or_default()
    }

    /// Saving replaces all that a group carries, so the form must be able to show all of it.
    fn may_edit(&self, group: &GroupView) -> bool {
        let is_shown = |(id, role): &(SpaceId, Arc<Role>)| {
            self.roles.contains(role) && self.workspaces.iter().any(|it| it.space.id == *id)
        };
        self.place.may(may::GROUPS_MANAGE)
            && group.roles.iter().all(|role| self.roles.contains(role))
            && group.workspace_roles.iter().all(is_shown)
    }
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let (cx, (shell, place)) = (&visitor.cx, Place::enter(&visitor, &at).await?);
    let listed = groups::list(cx, &at, &visitor.page()).await?;
    let mut roles = place.grantable(&visitor).await?;
    roles.retain(|role| role.id != OWNER);
    let workspaces = match place.is_organization() {
        true => if_allowed(
            space_list::of_organization(cx, &at, &PageRequest::first(WORKSPACES_SHOWN)).await,
        )?,
        false => Vec::new(),
    };
    page(&Groups {
        shell,
        place,
        groups: listed.items,
        next: visitor.next_page(listed.next),
        roles,
        workspaces,
    })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let cx = &form.visitor.cx;
    let edit = || -> Result<_> {
        let grant = |text: &String| {
            text.split_once(' ').map_or(Err(Form::unknown_action()), |(space, role)| {
                Ok((field("workspace", space)?, field("role", role)?))
            })
        };
        let workspaces = form.texts("grant").iter().map(grant).collect::<Result<_>>()?;
        Ok(GroupEdit {
            name: Some(form.get("name")?),
            roles: Some(form.all("role")?),
            workspaces: Some(workspaces),
        })
    };
    match form.action() {
        "create" => {
            groups::create(cx, &at, &form.get("name")?, &edit()?).await?;
            form.done(Notice::Created)
        }
        "save" => {
            groups::update(cx, &at, form.get("id")?, &edit()?).await?;
            form.done(Notice::Saved)
        }
        "delete" if !form.is_confirmed() => form.confirm(
            "Delete this group?",
            "Its members lose its roles at once.",
            "Delete group",
        ),
        "delete" => {
            groups::delete(cx, &at, form.get("id")?).await?;
            form.done(Notice::Removed)
        }
        _ => Err(Form::unknown_action().into()),
    }
}
