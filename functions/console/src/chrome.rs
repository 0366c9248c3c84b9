//! What surrounds every page: its security headers, its assets, and the page that an error becomes.

use std::sync::{Arc, LazyLock};

use askama::Template;
use axum::Extension;
use axum::extract::Request;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY,
};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use muster_shared::domain::secret::Digest;
use muster_shared::domain::text::WebUrl;
use serde_json::Value;

use crate::Console;
use crate::shell::Shell;

const STYLES: &str = include_str!("../assets/console.css");
const SCRIPT: &str = include_str!("../assets/console.js");

/// A digest of the assets. It goes in their URLs, so that browsers cache them until they change.
pub static ASSET_VERSION: LazyLock<String> =
    LazyLock::new(|| Digest::of(&[STYLES.as_bytes(), SCRIPT.as_bytes()]).as_str()[..8].to_owned());

pub async fn stylesheet(Extension(console): Extension<Arc<Console>>) -> impl IntoResponse {
    let styles = format!(
        ":root {{ --brand: {}; --on-brand: {}; }}\n{STYLES}",
        console.brand.colour, console.brand.on_colour
    );
    ([(CONTENT_TYPE, "text/css; charset=utf-8"), (CACHE_CONTROL, "public, max-age=86400")], styles)
}

pub async fn script() -> impl IntoResponse {
    (
        [
            (CONTENT_TYPE, "text/javascript; charset=utf-8"),
            (CACHE_CONTROL, "public, max-age=86400"),
        ],
        SCRIPT,
    )
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage {
    shell: Shell,
    title: &'static str,
    detail: String,
    offers_sign_in: bool,
}

/// Middleware: turns a problem document into an error page, and adds the security headers.
pub async fn finish_page(
    Extension(console): Extension<Arc<Console>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = next.run(request).await;
    if response.headers().get(CONTENT_TYPE).is_some_and(|kind| kind == "application/problem+json") {
        response = as_page(&console, response).await;
    }
    let origin = |url: &Option<WebUrl>| {
        let url = url.as_ref().and_then(|url| url.as_str().parse::<url::Url>().ok());
        url.map(|url| url.origin().ascii_serialization()).unwrap_or_default()
    };
    // Browsers apply `form-action` to the redirect after a form too, and accepting an invitation
    // redirects to the product, so the product's origin is listed.
    let policy = format!(
        "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src data: {}; \
         form-action 'self' {}; frame-ancestors 'none'; base-uri 'none'",
        origin(&console.brand.logo_url),
        origin(&console.brand.product_url),
    );
    let headers = response.headers_mut();
    headers.extend(policy.parse().ok().map(|policy| (CONTENT_SECURITY_POLICY, policy)));
    headers.insert(REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    response
}

async fn as_page(console: &Console, response: Response) -> Response {
    let (mut parts, body) = response.into_parts();
    let problem: Value =
        serde_json::from_slice(&axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default())
            .unwrap_or_default();
    let title = match parts.status {
        StatusCode::NOT_FOUND => "Nothing here",
        StatusCode::UNAUTHORIZED => "Sign in again",
        StatusCode::FORBIDDEN => "You cannot do that",
        status if status.is_server_error() => "Something went wrong on our side",
        _ => "That did not work",
    };
    let page = ErrorPage {
        shell: Shell::bare(console),
        title,
        detail: in_plain_words(problem["detail"].as_str().unwrap_or_default()),
        offers_sign_in: parts.status == StatusCode::UNAUTHORIZED
            || problem["code"] == "mfa_required",
    };
    parts.headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
    parts.headers.remove(CONTENT_LENGTH);
    Response::from_parts(parts, page.render().unwrap_or_default().into())
}

/// Rewords an error's `detail` for a page. The API's starts with a field's name in backticks.
pub fn in_plain_words(detail: &str) -> String {
    let text = match detail.strip_prefix('`').and_then(|rest| rest.split_once('`')) {
        Some((field, rest)) => format!("The {}{rest}", field.replace('_', " ")),
        None => detail.to_owned(),
    };
    text.replace('`', "")
}
