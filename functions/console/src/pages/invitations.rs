//! Invitations: one, many or a link; then their status, resending and revoking.

use std::collections::HashSet;
use std::sync::Arc;

use askama::Template;
use axum::response::Response;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use muster_shared::domain::error::{Error, Result};
use muster_shared::domain::invitation::InvitationStatus;
use muster_shared::domain::permission::{INVITATIONS_LIST, MEMBERS_INVITE};
use muster_shared::domain::role::{Role, RoleRef};
use muster_shared::domain::sheet::Line;
use muster_shared::domain::text::within;
use muster_shared::domain::{limits, permission as may};
use muster_shared::http::Answer;
use muster_shared::service::invitations::{self, InvitationFilter, InvitationView, Offer};
use muster_shared::service::spaces::SpaceView;
use muster_shared::service::{SpaceRef, space_list};

use crate::chrome::in_plain_words;
use crate::form::Form;
use crate::shell::{Notice, Place, Shell, everything, if_allowed, page};
use crate::visitor::{User, Visitor};

#[derive(Template)]
#[template(path = "invitations.html")]
struct Invitations<'a> {
    shell: Shell,
    place: Place,
    visitor: &'a Visitor,
    invitations: Vec<InvitationView>,
    next: Option<String>,
    roles: Vec<Arc<Role>>,
    workspaces: Vec<SpaceView>,
    /// The invitation that was just issued, with its link, which is shown this once.
    issued: Option<InvitationView>,
}

impl Invitations<'_> {
    fn link_of(&self, view: &InvitationView) -> String {
        format!(
            "{}/onboarding?token={}",
            self.visitor.base_url,
            view.link.as_ref().map(|link| link.reveal()).unwrap_or_default()
        )
    }

    fn is_unsettled(&self, view: &InvitationView) -> bool {
        view.invitation.state == InvitationStatus::Pending
    }

    fn may_resend(&self, view: &InvitationView) -> bool {
        self.is_unsettled(view)
            && self.place.may(may::MEMBERS_INVITE)
            && view.targets.iter().all(|target| self.roles.contains(&target.role))
    }
}

struct Row {
    line: Line,
    role: String,
    problem: Option<String>,
}

/// The rows of a list, before they are invited or after.
#[derive(Template)]
#[template(path = "invite_many.html")]
struct InviteMany<'a> {
    shell: Shell,
    place: Place,
    form: &'a Form,
    rows: Vec<Row>,
    good: usize,
    /// In a preview: the list, to send again.
    list: Option<String>,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    render(&visitor, &at, None).await
}

async fn render(
    visitor: &Visitor,
    at: &SpaceRef,
    issued: Option<InvitationView>,
) -> Answer<Response> {
    let (cx, (shell, place)) = (&visitor.cx, Place::enter(visitor, at).await?);
    let filter = match visitor.asked("status") {
        "all" => InvitationFilter::All,
        status => InvitationFilter::Only(status.parse().unwrap_or(InvitationStatus::Pending)),
    };
    let (mut invitations, mut next) = (Vec::new(), None);
    if place.may(INVITATIONS_LIST) || !place.may(MEMBERS_INVITE) {
        let listed = invitations::list(cx, at, filter, &visitor.page()).await?;
        (invitations, next) = (listed.items, visitor.next_page(listed.next));
    }
    let workspaces = match place.is_organization() {
        true => if_allowed(space_list::of_organization(cx, at, &everything()).await)?,
        false => Vec::new(),
    };
    let roles = place.grantable(visitor).await?;
    page(&Invitations { shell, place, visitor, invitations, next, roles, workspaces, issued })
}

fn offer(form: &Form) -> Result<Offer> {
    let (usual, role) = (Offer::default(), form.optional("role")?);
    let workspaces = Vec::from_iter(
        form.all("workspace")?.into_iter().map(|workspace| (workspace, role.clone())),
    );
    let uses = form
        .optional("uses")?
        .map(|uses| within("uses", uses, limits::INVITATION_USES))
        .transpose()?;
    let is_link = form.action() == "link";
    Ok(Offer {
        email: if form.action() == "invite" { Some(form.get("email")?) } else { None },
        space_role: workspaces.is_empty().then_some(role),
        workspaces,
        days: form
            .optional("days")?
            .map_or(Ok(usual.days), |days| within("days", days, limits::INVITATION_DAYS))?,
        max_uses: if is_link { uses } else { usual.max_uses },
        message: form.optional("message")?,
    })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let (visitor, cx) = (&form.visitor, &form.visitor.cx);
    match form.action() {
        "invite" | "link" => {
            render(visitor, &at, Some(invitations::create(cx, &at, &offer(&form)?).await?)).await
        }
        "resend" => {
            render(visitor, &at, Some(invitations::resend(cx, &at, form.get("id")?).await?)).await
        }
        "preview" | "send" => invite_many(&at, &form).await,
        "revoke" if !form.is_confirmed() => form.confirm(
            "Revoke this invitation?",
            "Its link and its code stop working at once.",
            "Revoke",
        ),
        "revoke" => {
            invitations::revoke(cx, &at, form.get("id")?).await?;
            form.done(Notice::Removed)
        }
        "clean" if !form.is_confirmed() => form.confirm(
            "Clean up?",
            "Expired, revoked and declined invitations are deleted, and cannot be resent.",
            "Clean up",
        ),
        "clean" => {
            invitations::clean_up(cx, &at).await?;
            form.done(Notice::Removed)
        }
        _ => Err(Form::unknown_action().into()),
    }
}

async fn invite_many(at: &SpaceRef, form: &Form) -> Answer<Response> {
    let (cx, is_preview) = (&form.visitor.cx, form.action() == "preview");
    let list = match &form.file {
        Some(file) => file.to_vec(),
        None if is_preview => form.text("people").into(),
        None => STANDARD.decode(form.text("list")).map_err(|_| Form::unknown_action())?,
    };
    let (lines, offers): (Vec<Line>, Vec<_>) =
        invitations::read_file(cx, at, &list, None, &offer(form)?).await?.into_iter().unzip();
    invitations::require_few_enough(lines.len())?;
    let (shell, place) = Place::enter(&form.visitor, at).await?;
    let outcomes: Vec<Result<()>> = match is_preview {
        true => preview(offers, &lines, &place.grantable(&form.visitor).await?),
        false => invitations::create_many(cx, at, &offers)
            .await?
            .into_iter()
            .map(|made| made.map(drop))
            .collect(),
    };
    let rows = Vec::from_iter(lines.into_iter().zip(outcomes).map(|(line, outcome)| Row {
        role: line.role.clone().unwrap_or_else(|| form.text("role").to_owned()),
        problem: outcome.err().map(|error| in_plain_words(&error.detail)),
        line,
    }));
    let good = rows.iter().filter(|row| row.problem.is_none()).count();
    page(&InviteMany {
        shell,
        place,
        form,
        rows,
        good,
        list: is_preview.then(|| STANDARD.encode(list)),
    })
}

/// Finds the faults that show in the list alone. Whether someone is already a member or invited is
/// known only once the list is sent.
fn preview(offers: Vec<Result<Offer>>, lines: &[Line], grantable: &[Arc<Role>]) -> Vec<Result<()>> {
    let mut seen = HashSet::new();
    let check = |(offer, line): (Result<Offer>, &Line)| {
        let is_named = |role: &Arc<Role>| {
            line.role
                .as_ref()
                .is_none_or(|name| name.parse().is_ok_and(|wanted: RoleRef| wanted.names(role)))
        };
        match seen.insert(offer?.email) {
            false => Err(Error::invalid("email", "is in the list twice")),
            true if !grantable.iter().any(is_named) => {
                Err(Error::invalid("role", "is not one that you can grant"))
            }
            true => Ok(()),
        }
    };
    offers.into_iter().zip(lines).map(check).collect()
}
