//! Who is looking at a page: their session cookie, and the token that their forms must carry.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{FromRequestParts, OriginalUri};
use axum::http::header::COOKIE;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Redirect, Response};
use muster_shared::commit::{Caller, Context};
use muster_shared::domain::error::{Code, Error, Result};
use muster_shared::domain::secret::{Digest, Purpose, Token};
use muster_shared::http::{Answer, Api, HttpError, Query};
use muster_shared::service::sessions;
use muster_shared::store::PageRequest;
use url::form_urlencoded;

use crate::Console;

pub const SESSION_COOKIE: &str = "muster_session";
const PAGE_ROWS: usize = 50;

/// Anyone, signed in or not.
pub struct Visitor {
    pub cx: Context,
    pub console: Arc<Console>,
    pub session: Option<Token>,
    pub base_url: String,
    pub path: String,
    query: HashMap<String, String>,
    cookies: String,
}

impl FromRequestParts<Api> for Visitor {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        let Query(query) = Query::from_request_parts(parts, api).await?;
        let mut visitor = Self {
            cx: api.context(parts, Caller::Anonymous),
            console: parts
                .extensions
                .get()
                .cloned()
                .ok_or_else(|| Error::internal("the console has no settings"))?,
            session: None,
            base_url: api.base_url(parts),
            path: parts
                .extensions
                .get::<OriginalUri>()
                .map_or(&parts.uri, |original| &original.0)
                .path()
                .to_owned(),
            query,
            cookies: Vec::from_iter(
                parts.headers.get_all(COOKIE).iter().filter_map(|value| value.to_str().ok()),
            )
            .join(";"),
        };
        if let Some(token) =
            visitor.cookie(SESSION_COOKIE).and_then(|text| Token::parse(Purpose::Session, text))
            && let Some(person) = sessions::resume(&api.app, &token).await?
        {
            (visitor.cx.caller, visitor.session) = (Caller::Person(person), Some(token));
        }
        Ok(visitor)
    }
}

impl Visitor {
    /// Plain HTTP is only ever loopback, where not every client keeps a secure cookie.
    fn is_secure(&self) -> bool {
        self.base_url.starts_with("https:")
    }

    fn cookie_name(&self, name: &str) -> String {
        if self.is_secure() { format!("__Host-{name}") } else { name.to_owned() }
    }

    pub fn cookie(&self, name: &str) -> Option<&str> {
        let name = self.cookie_name(name);
        self.cookies
            .split(';')
            .filter_map(|pair| pair.trim().split_once('='))
            .find(|(key, _)| *key == name)
            .map(|(_, value)| value)
    }

    /// A `Set-Cookie` value. Lax, because people arrive from mail and from the issuer.
    pub fn set_cookie(&self, name: &str, value: &str, seconds: i64) -> String {
        let secure = if self.is_secure() { "; Secure" } else { "" };
        format!(
            "{}={value}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}",
            self.cookie_name(name)
        )
    }

    /// The CSRF token. It is derived from the session's secret, so another site cannot know it and
    /// nothing need be stored.
    pub fn csrf(&self) -> Digest {
        self.session
            .as_ref()
            .map(|token| Digest::of(&[b"csrf", token.reveal().as_bytes()]))
            .unwrap_or_default()
    }

    /// A query parameter, trimmed. Empty if it is absent.
    pub fn asked(&self, name: &str) -> &str {
        self.query.get(name).map_or("", |value| value.trim())
    }

    pub fn page(&self) -> PageRequest {
        PageRequest {
            limit: PAGE_ROWS,
            cursor: Some(self.asked("cursor").to_owned()).filter(|cursor| !cursor.is_empty()),
        }
    }

    /// This page's address with some parameters changed. An empty value removes one.
    pub fn here_with(&self, changes: &[(&str, &str)]) -> String {
        let kept = self.query.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let kept = kept.filter(|(name, _)| {
            *name != "done" && changes.iter().all(|(changed, _)| changed != name)
        });
        let mut pairs = Vec::from_iter(
            kept.chain(changes.iter().copied()).filter(|(_, value)| !value.is_empty()),
        );
        pairs.sort_unstable();
        with_query(&self.path, &pairs)
    }

    pub fn next_page(&self, cursor: Option<String>) -> Option<String> {
        cursor.map(|cursor| self.here_with(&[("cursor", &cursor)]))
    }

    pub fn sign_in_url(&self) -> String {
        with_query("/console/sign-in", &[("next", &self.here_with(&[]))])
    }
}

pub fn with_query(path: &str, pairs: &[(&str, &str)]) -> String {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

/// Someone who is signed in. Anyone else is sent to sign in, and then back.
pub struct User(pub Visitor);

impl FromRequestParts<Api> for User {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Result<Self, Response> {
        let visitor =
            Visitor::from_request_parts(parts, api).await.map_err(IntoResponse::into_response)?;
        if visitor.session.is_some() {
            Ok(Self(visitor))
        } else {
            Err(Redirect::to(&visitor.sign_in_url()).into_response())
        }
    }
}

pub fn signed_out() -> Error {
    Error::new(Code::Unauthenticated, "Your session has ended. Sign in, and try again.")
}
