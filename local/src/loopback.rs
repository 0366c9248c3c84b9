//! Keeps the local binary local: anyone who can reach it can sign in as anyone.

use std::net::SocketAddr;

use axum::Router;
use axum::extract::{ConnectInfo, Request};
use axum::http::header::{self, ORIGIN};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::{Next, from_fn};
use axum::response::{IntoResponse, Response};
use axum::serve::{Listener, ListenerExt, TapIo};
use muster_shared::domain::error::Error;
use muster_shared::http::oidc::is_loopback;
use muster_shared::http::{Arrival, HttpError};
use tokio::net::TcpListener;

pub fn without_delay(
    listener: TcpListener,
) -> TapIo<TcpListener, fn(&mut <TcpListener as Listener>::Io)> {
    listener.tap_io(|stream| drop(stream.set_nodelay(true)))
}

pub fn guard(app: Router) -> Router {
    app.layer(from_fn(local_only))
}

fn names_loopback(url: &str) -> bool {
    url.parse().is_ok_and(|url: url::Url| url.username().is_empty() && is_loopback(&url))
}

/// The `Host` check stops DNS rebinding, and the `Origin` check stops other sites' pages.
fn is_local(headers: &HeaderMap) -> bool {
    let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let from_a_local_page = match text("origin") {
        // A page that sends no referrer posts its own forms with the origin `null`.
        Some("null") => text("sec-fetch-site") == Some("same-origin"),
        Some(origin) => names_loopback(origin),
        None => true,
    };
    from_a_local_page && text("host").is_some_and(|host| names_loopback(&format!("http://{host}")))
}

/// A front end on another loopback port is let in, as the gateway's CORS setting would let it.
async fn local_only(
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Response {
    let origin = request.headers().get(ORIGIN).filter(|origin| *origin != "null").cloned();
    if !is_local(request.headers()) {
        return HttpError(Error::forbidden(
            "The local Muster answers only to localhost and 127.0.0.1.",
        ))
        .into_response();
    }
    request.extensions_mut().insert(Arrival { address: Some(peer.ip()), ..Arrival::default() });
    let asked_for = request.headers().get(header::ACCESS_CONTROL_REQUEST_HEADERS).cloned();
    let is_preflight = request.method() == Method::OPTIONS && origin.is_some();
    let mut response =
        if is_preflight { StatusCode::NO_CONTENT.into_response() } else { next.run(request).await };
    if let Some(origin) = origin {
        let headers = response.headers_mut();
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_ALLOW_METHODS, HeaderValue::from_static("*"));
        headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("*"));
        headers.extend(asked_for.map(|names| (header::ACCESS_CONTROL_ALLOW_HEADERS, names)));
    }
    response
}
