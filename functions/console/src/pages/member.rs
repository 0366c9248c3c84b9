//! One member: what can be done to them, their access across workspaces, and their activity.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;
use muster_shared::domain::error::refusal;
use muster_shared::domain::membership::Status;
use muster_shared::domain::permission as may;
use muster_shared::domain::role::{Rank, Role};
use muster_shared::domain::rules::{may_act_on, may_change_role_of};
use muster_shared::http::audit_entry::AuditEntry;
use muster_shared::http::{Answer, Params};
use muster_shared::service::SpaceRef;
use muster_shared::service::audit::{self, LogQuery};
use muster_shared::service::groups::{self, GroupView};
use muster_shared::service::members::{self, Member, Owners, RoleChange, WorkspaceAccess};
use muster_shared::store::PageRequest;

use crate::form::{Form, done_at};
use crate::shell::{Notice, Place, Shell, everything, if_allowed, page};
use crate::visitor::User;

#[derive(Template)]
#[template(path = "member.html")]
struct MemberPage {
    shell: Shell,
    place: Place,
    member: Member,
    /// The roles to offer. Empty if the visitor may not change this member's role.
    roles: Vec<Arc<Role>>,
    may_suspend: bool,
    may_remove: bool,
    may_transfer: bool,
    may_regroup: bool,
    groups: Vec<GroupView>,
    workspaces: Vec<WorkspaceAccess>,
    entries: Option<Vec<AuditEntry>>,
}

impl MemberPage {
    fn role_id(&self) -> String {
        self.member.role().map(|role| role.id.to_string()).unwrap_or_default()
    }
}

pub async fn show(User(visitor): User, at: SpaceRef, params: Params) -> Answer<Response> {
    let (cx, who) = (&visitor.cx, params.get("user_id", "member")?);
    let ((shell, place), member) =
        tokio::try_join!(Place::enter(&visitor, &at), members::get(cx, &at, who))?;
    // A guest has no access to the organization itself, and so no rank in it.
    let theirs =
        refusal(members::get_overrides(cx, &at, who).await)?.ok().map(|(_, access)| access);
    let is_other = place.access.who.account() != Some(member.membership.account());
    let may_act =
        is_other && theirs.as_ref().is_none_or(|theirs| may_act_on(&place.access, theirs).is_ok());
    let may_change =
        theirs.as_ref().is_none_or(|theirs| may_change_role_of(&place.access, theirs).is_ok());
    let could_own = member.status == Status::Active
        && member.role().is_some_and(|role| role.rank() < Rank::OWNER);
    let activity = refusal(
        audit::activity(cx, &at, who, &LogQuery::default(), &PageRequest::first(20)).await,
    )?;
    page(&MemberPage {
        roles: if may_change && place.may(may::MEMBERS_UPDATE_ROLE) {
            place.grantable(&visitor).await?
        } else {
            Vec::new()
        },
        may_suspend: may_act && place.may(may::MEMBERS_UPDATE),
        may_remove: may_act && place.may(may::MEMBERS_REMOVE),
        may_transfer: is_other
            && could_own
            && place.access.rank == Rank::OWNER
            && place.may(may::OWNERSHIP_TRANSFER),
        may_regroup: may_change && place.may(may::GROUPS_MANAGE) && !member.membership.is_guest(),
        groups: if_allowed(groups::list(cx, &at, &everything()).await)?,
        workspaces: if place.is_organization() {
            members::get_workspaces(cx, &at, who, &everything()).await?.items
        } else {
            Vec::new()
        },
        entries: activity.ok().map(|page| page.map(AuditEntry::from).items),
        shell,
        place,
        member,
    })
}

pub async fn act(at: SpaceRef, params: Params, form: Form) -> Answer<Response> {
    let (cx, who) = (&form.visitor.cx, params.get("user_id", "member")?);
    if !form.is_confirmed() && matches!(form.action(), "role" | "suspend" | "remove" | "transfer") {
        return ask_first(&form, &members::get(cx, &at, who).await?);
    }
    match form.action() {
        "role" => {
            let change = RoleChange {
                roles: Some(vec![form.get("role")?]),
                field: "role",
                ..RoleChange::default()
            };
            drop(members::change_roles(cx, &at, who, &change).await?);
        }
        action @ ("suspend" | "reactivate") => drop(
            members::set_suspended(
                cx,
                &at,
                who,
                action == "suspend",
                form.optional("reason")?.as_ref(),
            )
            .await?,
        ),
        action @ ("group" | "ungroup") => {
            drop(groups::set_member(cx, &at, form.get("group")?, who, action == "group").await?)
        }
        "transfer" => drop(members::transfer_ownership(cx, &at, who).await?),
        "remove" => {
            members::remove(cx, &at, who, None, Owners::Included).await?;
            return done_at(
                form.visitor.path.rsplit_once('/').unwrap_or_default().0,
                Notice::Removed,
            );
        }
        _ => return Err(Form::unknown_action().into()),
    }
    form.done(Notice::Saved)
}

fn ask_first(form: &Form, member: &Member) -> Answer<Response> {
    let name = member.membership.profile().display_name();
    let (question, consequence, button) = match form.action() {
        "role" => (
            format!("Give {name} the role {}?", form.text("role")),
            "It replaces their roles here, and takes effect at once.",
            "Change role",
        ),
        "suspend" => (
            format!("Suspend {name}?"),
            "They lose access at once, and keep their seat and roles.",
            "Suspend",
        ),
        "remove" => (
            format!("Remove {name}?"),
            "They lose access at once. API keys that they made go on working until you revoke them.",
            "Remove",
        ),
        _ => (
            format!("Hand ownership to {name}?"),
            "You become an admin, and only an owner can undo it.",
            "Transfer ownership",
        ),
    };
    form.confirm(&question, consequence, button)
}
