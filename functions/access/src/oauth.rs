//! `/api/oauth/token`: OAuth 2.0 client credentials, where the client is an API key.

use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use muster_shared::commit::Caller;
use muster_shared::domain::error::{Code, Error, Result};
use muster_shared::domain::secret::{Purpose, Token};
use muster_shared::http::{Api, HttpError, Problem};
use muster_shared::service::api_keys;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The id and secret may come as HTTP Basic credentials instead.
#[derive(Debug, Deserialize, ToSchema)]
pub struct TokenRequest {
    #[schema(example = "client_credentials")]
    grant_type: Option<String>,
    /// The key's `id`.
    client_id: Option<String>,
    /// The key itself.
    client_secret: Option<String>,
    /// Some of the key's scopes, with spaces between. By default, all.
    scope: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct AccessToken {
    access_token: String,
    token_type: &'static str,
    expires_in: u32,
    scope: String,
}

/// A problem document that is also the error that RFC 6749 asks for.
#[derive(Debug, Serialize, ToSchema)]
pub struct OAuthError {
    error: &'static str,
    error_description: String,
    #[serde(flatten)]
    problem: Problem,
}

/// Trade an API key for a token that lasts an hour. Revoking the key ends its tokens
#[utoipa::path(post, path = "/api/oauth/token", tag = "API keys", security(()),
    request_body(content = TokenRequest, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, body = AccessToken), (status = 400, body = OAuthError), (status = 401, body = OAuthError)))]
pub async fn issue_token(State(api): State<Api>, parts: Parts, body: Bytes) -> Response {
    let error = match trade(&api, &parts, &body).await {
        Ok(token) => return Json(token).into_response(),
        Err(error) if error.is_fault() => return HttpError(error).into_response(),
        Err(error) => error,
    };
    let (status, name) = match (error.code, error.field.as_deref()) {
        (Code::Unauthenticated, _) => (StatusCode::UNAUTHORIZED, "invalid_client"),
        (_, Some("grant_type")) => (StatusCode::BAD_REQUEST, "unsupported_grant_type"),
        (_, Some("scope")) => (StatusCode::BAD_REQUEST, "invalid_scope"),
        _ => (StatusCode::BAD_REQUEST, "invalid_request"),
    };
    let mut problem = Problem::from(error);
    problem.status = status.as_u16();
    let challenge = (status == StatusCode::UNAUTHORIZED)
        .then_some([(WWW_AUTHENTICATE, "Basic realm=\"muster\"")]);
    (
        status,
        challenge,
        Json(OAuthError { error: name, error_description: problem.detail.clone(), problem }),
    )
        .into_response()
}

async fn trade(api: &Api, parts: &Parts, body: &Bytes) -> Result<AccessToken> {
    let unreadable =
        || Error::new(Code::BadRequest, "Send a form with `grant_type=client_credentials`.");
    let request: TokenRequest = match body.trim_ascii_start().starts_with(b"{") {
        true => serde_json::from_slice(body).map_err(|_| unreadable())?,
        false => serde_urlencoded::from_bytes(body).map_err(|_| unreadable())?,
    };
    if request.grant_type.ok_or_else(unreadable)? != "client_credentials" {
        return Err(Error::invalid("grant_type", "must be `client_credentials`"));
    }
    let (id, secret) = basic_credentials(parts)
        .or(request.client_id.zip(request.client_secret))
        .unwrap_or_default();
    let refused = || {
        Error::new(
            Code::Unauthenticated,
            "Send an API key's id as `client_id`, and the key as `client_secret`.",
        )
    };
    let cx = api
        .context(parts, Caller::Key(Token::parse(Purpose::ApiKey, &secret).ok_or_else(refused)?));
    let scopes = request.scope.filter(|scope| !scope.trim().is_empty());
    let scopes = scopes.map(|scope| scope.split_whitespace().map(str::to_owned).collect());
    let (secret, token) = api_keys::issue_token(&cx, &id, scopes.as_ref()).await?;
    Ok(AccessToken {
        access_token: secret.reveal(),
        token_type: "Bearer",
        expires_in: cx.now().seconds_until(token.expires_at),
        scope: Vec::from_iter(token.scopes).join(" "),
    })
}

fn basic_credentials(parts: &Parts) -> Option<(String, String)> {
    let (scheme, encoded) = parts.headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let decoded =
        STANDARD.decode(encoded.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    let (id, secret) = str::from_utf8(&decoded).ok()?.split_once(':')?;
    Some((id.to_owned(), secret.to_owned()))
}
