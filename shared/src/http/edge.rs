//! What happens around every handler: size and time limits, the request id, and the log line.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Body;
use axum::extract::{MatchedPath, Request};
use axum::http::header::{CACHE_CONTROL, HOST, X_CONTENT_TYPE_OPTIONS};
use axum::http::request::Parts;
use axum::http::{HeaderName, HeaderValue, Method, StatusCode};
use axum::middleware::{Next, from_fn};
use axum::response::{IntoResponse, Response};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tracing::Instrument;

use super::api::Api;
use super::problem::HttpError;
use crate::commit::Idempotency;
use crate::domain::error::{Code, Error, Result};
use crate::domain::limits;
use crate::domain::secret::Digest;
use crate::domain::space::Kind;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// Inside the gateway's 30 s, so that the caller gets our answer and not the gateway's.
const TIME_LIMIT: Duration = Duration::from_secs(27);

/// What the server, or the gateway, knows of a request that its headers cannot be trusted for.
#[derive(Clone, Debug, Default)]
pub struct Arrival {
    pub address: Option<IpAddr>,
    pub request_id: Option<String>,
    /// The stage that callers put before every path, such as `/prod`.
    pub prefix: String,
}

impl Api {
    /// Where this request's caller reaches the API, without a trailing slash.
    pub fn base_url(&self, parts: &Parts) -> String {
        self.public_url.clone().unwrap_or_else(|| {
            let host =
                parts.headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or("localhost");
            let plain = format!("http://{host}");
            let is_local = plain.parse().is_ok_and(|url| super::oidc::is_loopback(&url));
            let prefix = parts.extensions.get::<Arrival>().map_or("", |arrival| &arrival.prefix);
            if is_local { format!("{plain}{prefix}") } else { format!("https://{host}{prefix}") }
        })
    }
}

/// Makes routes ready to serve.
pub fn finish(routes: impl Into<Router<Api>>, api: Api) -> Router {
    let no_route = async || {
        HttpError(Error::new(Code::NotFound, "No such route. GET /openapi.json lists them."))
    };
    let no_method = async || {
        HttpError(Error::new(Code::MethodNotAllowed, "This path does not take that method."))
    };
    routes
        .into()
        .fallback(no_route)
        .method_not_allowed_fallback(no_method)
        .layer(from_fn(around))
        .with_state(api)
}

async fn around(request: Request, next: Next) -> Response {
    // The gateway passes a browser's preflight on, and adds its CORS headers to a success.
    if request.method() == Method::OPTIONS {
        return StatusCode::NO_CONTENT.into_response();
    }
    let started = Instant::now();
    let given_id =
        request.extensions().get::<Arrival>().and_then(|arrival| arrival.request_id.clone());
    let request_id = given_id.unwrap_or_else(|| uuid::Uuid::new_v4().to_string());
    let span = tracing::info_span!("request", request_id);
    // AuthZEN asks that a caller's own id comes back.
    let answer_id = request.headers().get(REQUEST_ID).cloned().or_else(|| request_id.parse().ok());
    // The route's pattern, never the path or query: those can hold a token.
    let (method, route) =
        (request.method().clone(), request.extensions().get::<MatchedPath>().cloned());

    let serve = async {
        let handled = async { Ok(next.run(buffered(request).await?).await) };
        let timed_out = |_| Err(Error::unavailable("Storage", "the request ran out of time"));
        let mut response = tokio::time::timeout(TIME_LIMIT, handled)
            .await
            .unwrap_or_else(timed_out)
            .map_err(HttpError)
            .into_response();
        let (status, ms) =
            (response.status().as_u16(), started.elapsed().as_micros() as f64 / 1000.0);
        tracing::info!(%method, route = route.as_ref().map(MatchedPath::as_str), status, ms, "answered");
        let headers = response.headers_mut();
        headers.extend(answer_id.map(|id| (REQUEST_ID, id)));
        headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        response
    };
    serve.instrument(span).await
}

/// Reads the body within its limit, and notes what an `Idempotency-Key` stands for.
async fn buffered(request: Request) -> Result<Request> {
    let (mut parts, body) = request.into_parts();
    let bytes = match Limited::new(body, limits::BODY_BYTES).collect().await {
        Ok(collected) => collected.to_bytes(),
        Err(error) if error.is::<LengthLimitError>() => {
            return Err(Error::new(Code::TooLarge, "The request body must be at most 1 MB."));
        }
        Err(_) => {
            return Err(Error::new(
                Code::BadRequest,
                "The request body was cut short. Send it again.",
            ));
        }
    };
    if let Some(key) = parts.headers.get("idempotency-key") {
        let key = key.to_str().ok().filter(|key| (1..=255).contains(&key.len()));
        let key = key.ok_or_else(|| {
            Error::new(Code::BadRequest, "`Idempotency-Key` must be 1 to 255 ASCII characters.")
        })?;
        let header = |name| parts.headers.get(name).map_or(&[][..], HeaderValue::as_bytes);
        let request = Digest::of(&[
            parts.uri.path().as_bytes(),
            header(Kind::Workspace.header()),
            header(Kind::Organization.header()),
            &bytes,
        ]);
        let idempotency = Idempotency { key: key.to_owned(), request };
        parts.extensions.insert(idempotency);
    }
    Ok(Request::from_parts(parts, Body::from(bytes)))
}
