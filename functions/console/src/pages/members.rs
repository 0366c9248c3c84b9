//! The member list, which follows changes live.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;
use muster_shared::domain::permission as may;
use muster_shared::domain::role::Role;
use muster_shared::http::Answer;
use muster_shared::service::groups::{self, GroupView};
use muster_shared::service::members::{self, Member, MemberQuery};
use muster_shared::service::{SpaceRef, events};

use crate::form::Form;
use crate::shell::{Place, Shell, everything, if_allowed, page};
use crate::visitor::{User, Visitor};

#[derive(Template)]
#[template(path = "members.html")]
struct Members {
    shell: Shell,
    place: Place,
    visitor: Visitor,
    members: Vec<Member>,
    next: Option<String>,
    roles: Vec<Arc<Role>>,
    groups: Vec<GroupView>,
    last_event_id: String,
}

impl Members {
    fn group_names(&self, member: &Member) -> String {
        let theirs = self.groups.iter().filter(|it| member.groups.contains(&it.group.id));
        Vec::from_iter(theirs.map(|it| it.group.name.as_str())).join(", ")
    }

    fn is_filtered(&self) -> bool {
        ["search", "role", "status", "group"]
            .iter()
            .any(|name| !self.visitor.asked(name).is_empty())
    }
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let (cx, (shell, place)) = (&visitor.cx, Place::enter(&visitor, &at).await?);
    // The log's position is taken before the list is read, so that no change falls between the two.
    let last_event_id = events::now(cx, &at).await?;
    let query = MemberQuery::parse(|name| Some(visitor.asked(name)))?;
    let listed = members::list(cx, &at, &query, &visitor.page()).await?;
    let groups = if_allowed(groups::list(cx, &at, &everything()).await)?;
    let (roles, next) = (place.roles(&visitor).await?, visitor.next_page(listed.next));
    page(&Members {
        shell,
        place,
        visitor,
        members: listed.items,
        next,
        roles,
        groups,
        last_event_id,
    })
}

/// A ticket for the event stream, which takes no cookie.
pub async fn ticket(form: Form) -> Answer<String> {
    Ok(events::issue_ticket(&form.visitor.cx).await?.0.reveal())
}
