//! Errors as RFC 9457 problem documents.

use axum::Json;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::error::{Code, Error};

#[derive(Debug, Serialize, ToSchema)]
pub struct Problem {
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    pub status: u16,
    /// Stable: branch on this.
    pub code: Code,
    /// What went wrong, and what to do about it.
    pub detail: String,
    /// The request field at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
}

fn status(code: Code) -> StatusCode {
    use Code::*;
    match code {
        BadRequest => StatusCode::BAD_REQUEST,
        InvalidValue | IdempotencyKeyReused => StatusCode::UNPROCESSABLE_ENTITY,
        Unauthenticated => StatusCode::UNAUTHORIZED,
        Forbidden | Suspended | LastOwner | UseLeave | WrongAccount | EmailUnverified
        | PersonalOrganization | MfaRequired | OutsideDomains => StatusCode::FORBIDDEN,
        NotFound => StatusCode::NOT_FOUND,
        MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
        AlreadyMember | AlreadyInvited | SlugTaken | NameTaken | UsernameTaken | DomainTaken
        | DomainUnproved | SeatsFull | RoleInUse | NotPending | LimitReached => {
            StatusCode::CONFLICT
        }
        InvitationExpired | InvitationRevoked | InvitationUsedUp | InvitationVoid => {
            StatusCode::GONE
        }
        TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        RateLimited => StatusCode::TOO_MANY_REQUESTS,
        Contended | Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        Internal => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        if error.is_fault() {
            tracing::error!(code = ?error.code, %error, "request failed");
        }
        let status = status(error.code);
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            kind: "about:blank",
            title,
            status: status.as_u16(),
            code: error.code,
            detail: error.detail,
            field: error.field,
        }
    }
}

/// An error on its way to the caller.
#[derive(Debug)]
pub struct HttpError(pub Error);

/// What a handler returns.
pub type Answer<T> = Result<T, HttpError>;

impl From<Error> for HttpError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        let Self(error) = self;
        let (code, retry_after) = (error.code, error.retry_after_seconds);
        let mut response = (status(code), Json(Problem::from(error))).into_response();
        let headers = response.headers_mut();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        headers.extend(retry_after.map(|seconds| (RETRY_AFTER, HeaderValue::from(seconds))));
        if code == Code::Unauthenticated {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
