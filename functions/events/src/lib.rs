//! Live events, as Server-Sent Events through a gateway that cannot stream: each answer ends, and
//! the client comes back with `Last-Event-ID`.

mod frames;

use axum::http::HeaderMap;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::IntoResponse;
use muster_shared::commit::Context;
use muster_shared::domain::error::{Result, unless_blank};
use muster_shared::domain::space::Kind;
use muster_shared::http::wire::{Created, Time, created};
use muster_shared::http::{Answer, Query, Routes, StreamCaller};
use muster_shared::service::{SpaceRef, events};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

pub fn routes() -> Routes {
    Routes::default().routes(routes!(stream_events)).routes(routes!(create_stream_ticket))
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct StreamParams {
    /// Follows one organization with its workspaces. By default, all your tenants.
    organization_id: Option<String>,
    /// Follows one workspace.
    workspace_id: Option<String>,
    /// For a new `EventSource`, which cannot set the `Last-Event-ID` header. The header wins.
    last_event_id: Option<String>,
}

impl StreamParams {
    fn space(&self) -> Result<Option<SpaceRef>> {
        let organization = unless_blank("organization_id", self.organization_id.as_deref())?
            .map(|name| (Kind::Organization, name));
        Ok(match unless_blank("workspace_id", self.workspace_id.as_deref())? {
            Some(name) => Some(SpaceRef {
                also: Vec::from_iter(organization),
                ..SpaceRef::new(Kind::Workspace, name)
            }),
            None => organization.map(|(kind, name)| SpaceRef::new(kind, name)),
        })
    }
}

/// Wait for events
///
/// Answers as soon as there are any, or after 20 seconds with a comment.
#[utoipa::path(get, path = "/api/v1/events/stream", tag = "Events",
    params(StreamParams, ("ticket" = Option<String>, Query, description = "In place of the `Authorization` header."), ("Last-Event-ID" = Option<String>, Header)),
    responses((status = 200, body = String, content_type = "text/event-stream")))]
async fn stream_events(
    StreamCaller(cx): StreamCaller,
    Query(params): Query<StreamParams>,
    headers: HeaderMap,
) -> Answer<impl IntoResponse> {
    let in_header =
        headers.get("last-event-id").map(|value| String::from_utf8_lossy(value.as_bytes()));
    let last_id =
        in_header.as_deref().or(params.last_event_id.as_deref()).filter(|id| !id.is_empty());
    let batch = events::listen(&cx, params.space()?.as_ref(), last_id).await?;
    Ok((
        [(CONTENT_TYPE, "text/event-stream"), (CACHE_CONTROL, "no-cache, no-store")],
        frames::write(batch),
    ))
}

#[derive(Debug, Serialize, ToSchema)]
struct Ticket {
    /// For the stream's `ticket` parameter. It opens nothing else.
    ticket: String,
    expires_at: Time,
}

/// Get a short-lived ticket, with which a browser's `EventSource` can connect
#[utoipa::path(post, path = "/api/v1/events/ticket", tag = "Events", responses((status = 201, body = Ticket)))]
async fn create_stream_ticket(cx: Context) -> Answer<Created<Ticket>> {
    let (secret, ticket) = events::issue_ticket(&cx).await?;
    Ok(created(Ticket { ticket: secret.reveal(), expires_at: ticket.expires_at.into() }))
}
