//! The routes for someone who holds an invitation.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::error::{Code, Error, Result};
use muster_shared::domain::id::SpaceId;
use muster_shared::domain::limits;
use muster_shared::domain::role::org_role;
use muster_shared::domain::text::{Message, Name};
use muster_shared::http::wire::Time;
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params, Public, Routes};
use muster_shared::service::invitations::{self, Locator};
use muster_shared::store::PageRequest;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::input::invitation_in;
use crate::shapes::{Destination, Invitation, Invitations};

pub fn routes() -> Routes {
    Routes::default()
        .routes(routes!(validate_invitation))
        .routes(routes!(accept_invitation))
        .routes(routes!(list_my_invitations))
        .routes(routes!(accept_my_invitation))
        .routes(routes!(decline_my_invitation))
}

/// One of the two. The token wins if both are sent.
#[derive(Debug, Deserialize, ToSchema)]
struct Secret {
    token: Option<String>,
    code: Option<String>,
}

impl Secret {
    fn parse(self) -> Result<Locator> {
        let given = |text: Option<String>| text.filter(|text| !text.trim().is_empty());
        let locator = given(self.token).map(Locator::Token).or(given(self.code).map(Locator::Code));
        locator.ok_or_else(|| Error::invalid("token", "or `code` is required"))
    }
}

#[derive(Debug, Default, Serialize, ToSchema)]
struct Validation {
    valid: bool,
    #[serde(flatten)]
    destination: Destination,
    role: Option<String>,
    inviter_name: Option<String>,
    email_restricted: bool,
    /// Masked if the invitation was found by its code.
    restricted_email: Option<String>,
    expires_at: Option<Time>,
    message: Option<Message>,
    /// Why it cannot be used.
    error: Option<String>,
    error_code: Option<Code>,
}

impl From<invitations::Validation> for Validation {
    fn from(invitations::Validation { view, proof, problem }: invitations::Validation) -> Self {
        let invitation = &view.invitation;
        Self {
            valid: problem.is_none(),
            destination: (&view).into(),
            role: view.home_role().map(|role| role.upper_name()),
            inviter_name: invitation.issue.by_name.clone(),
            email_restricted: invitation.terms.email.is_some(),
            restricted_email: invitation.email_as_shown(proof),
            expires_at: Some(invitation.issue.expires_at.into()),
            message: invitation.terms.message.clone().filter(|_| problem.is_none()),
            error: problem
                .as_ref()
                .and_then(|problem| problem.detail.split(". ").next())
                .map(str::to_owned),
            error_code: problem.map(|problem| problem.code),
        }
    }
}

/// See where an invitation leads, and whether it can be used. It changes nothing
#[utoipa::path(post, path = "/validate", tag = "Invitations", security(()), request_body = Secret, responses((status = 200, body = Validation)))]
async fn validate_invitation(
    Public(cx): Public,
    Body(body): Body<Secret>,
) -> Answer<Json<Validation>> {
    let unknown = || Validation {
        error: Some("Invitation not found".into()),
        error_code: Some(Code::NotFound),
        ..Validation::default()
    };
    Ok(Json(
        invitations::validate(&cx, &body.parse()?).await?.map_or_else(unknown, Validation::from),
    ))
}

#[derive(Debug, Serialize, ToSchema)]
struct Accepted {
    success: bool,
    /// True if the caller was in already, and nothing changed.
    already_member: bool,
    #[serde(flatten)]
    destination: Destination,
    /// Null for the scope `project`.
    role: Option<String>,
    org_role: Option<&'static str>,
    project_access: Option<Vec<ProjectAccess>>,
    message: String,
}

#[derive(Debug, Serialize, ToSchema)]
struct ProjectAccess {
    project_id: SpaceId,
    project_name: Name,
    role: String,
}

impl From<invitations::Accepted> for Accepted {
    fn from(invitations::Accepted { view, already_member }: invitations::Accepted) -> Self {
        let projects =
            Vec::from_iter(view.workspaces().filter(|target| !target.space.id.is_root()).map(
                |target| ProjectAccess {
                    project_id: target.space.id,
                    project_name: target.space.name.clone(),
                    role: target.role.name.clone(),
                },
            ));
        let message = match view.home_role() {
            Some(_) => format!("Welcome to {}!", view.home().name),
            None => format!(
                "You now have access to {} project(s) in {}!",
                projects.len(),
                view.root.name
            ),
        };
        Self {
            success: true,
            already_member,
            destination: (&view).into(),
            role: view.home_role().map(|role| role.upper_name()),
            org_role: view.organization_role().map(|role| org_role(Some(role))),
            project_access: (!projects.is_empty()).then_some(projects),
            message,
        }
    }
}

/// Accept an invitation by its token or code
#[utoipa::path(post, path = "/accept", tag = "Invitations", request_body = Secret, responses((status = 200, body = Accepted)))]
async fn accept_invitation(cx: Context, Body(body): Body<Secret>) -> Answer<Json<Accepted>> {
    Ok(Json(invitations::accept(&cx, &body.parse()?).await?.into()))
}

/// List the pending invitations to your verified email
#[utoipa::path(get, path = "/me", tag = "Invitations", params(PagingParams), responses((status = 200, body = Invitations)))]
async fn list_my_invitations(cx: Context, paging: Paging) -> Answer<Paged<Json<Invitations>>> {
    let page = invitations::mine(&cx, &paging.request).await?.map(Invitation::from);
    let total = match page.next.is_none() && paging.request.cursor.is_none() {
        true => page.items.len(),
        false => {
            invitations::mine(&cx, &PageRequest::first(limits::FILTER_ROWS)).await?.items.len()
        }
    };
    Ok(paging.link(page.next, Json(Invitations { invitations: page.items, total })))
}

/// Accept one of your own invitations
#[utoipa::path(post, path = "/{invitation_id}/accept", tag = "Invitations", responses((status = 200, body = Accepted)))]
async fn accept_my_invitation(cx: Context, params: Params) -> Answer<Json<Accepted>> {
    Ok(Json(invitations::accept(&cx, &Locator::Id(invitation_in(&params)?)).await?.into()))
}

/// Decline one of your own invitations
#[utoipa::path(post, path = "/{invitation_id}/decline", tag = "Invitations", responses((status = 200, body = Invitation)))]
async fn decline_my_invitation(cx: Context, params: Params) -> Answer<Json<Invitation>> {
    Ok(Json(invitations::decline(&cx, &Locator::Id(invitation_in(&params)?)).await?.into()))
}
