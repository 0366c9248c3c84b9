//! Extracts who is calling, and from where.

use axum::extract::FromRequestParts;
use axum::http::header::{AUTHORIZATION, USER_AGENT};
use axum::http::request::Parts;

use super::api::Api;
use super::edge::Arrival;
use super::problem::{Answer, HttpError};
use crate::commit::{Caller, Context, Origin};
use crate::domain::error::{Code, Error, Result};
use crate::domain::secret::{Purpose, Token};

const USER_AGENT_CHARS: usize = 256;

impl Api {
    pub fn context(&self, parts: &Parts, caller: Caller) -> Context {
        let user_agent =
            parts.headers.get(USER_AGENT).map(|value| String::from_utf8_lossy(value.as_bytes()));
        let origin = Origin {
            address: parts.extensions.get::<Arrival>().and_then(|arrival| arrival.address),
            user_agent: user_agent.map(|text| text.chars().take(USER_AGENT_CHARS).collect()),
        };
        Context {
            app: self.app.clone(),
            caller,
            origin,
            idempotency: parts.extensions.get().cloned(),
        }
    }

    async fn bearer(&self, parts: &Parts) -> Result<Caller> {
        let header = parts.headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok());
        let token = header
            .and_then(|value| value.trim().split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let Some((_, token)) = token else {
            return Err(Error::new(
                Code::Unauthenticated,
                "Send a token as `Authorization: Bearer …`.",
            ));
        };
        let own = Token::parse(Purpose::ApiKey, token).map(Caller::Key);
        match own.or_else(|| Token::parse(Purpose::KeyToken, token).map(Caller::KeyToken)) {
            Some(caller) => Ok(caller),
            None => self.verifier.verify(token.trim()).await.map(Caller::Person),
        }
    }
}

/// Takes a bearer token: an OIDC token, an API key, or a key's short-lived token.
impl FromRequestParts<Api> for Context {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        Ok(api.context(parts, api.bearer(parts).await?))
    }
}

/// For routes that need no credential. A valid one still tells whose guesses to count.
#[derive(Debug)]
pub struct Public(pub Context);

impl FromRequestParts<Api> for Public {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        Ok(Self(api.context(parts, api.bearer(parts).await.unwrap_or(Caller::Anonymous))))
    }
}

/// For the event stream, the one route that also takes a `ticket` in its query.
#[derive(Debug)]
pub struct StreamCaller(pub Context);

impl FromRequestParts<Api> for StreamCaller {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        let mut query =
            url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let caller = match query.find(|(name, _)| name == "ticket") {
            Some((_, ticket)) => Token::parse(Purpose::StreamTicket, &ticket)
                .map(Caller::Ticket)
                .ok_or_else(|| {
                Error::new(
                    Code::Unauthenticated,
                    "`ticket` must come from POST /api/v1/events/ticket.",
                )
            })?,
            None => api.bearer(parts).await?,
        };
        Ok(Self(api.context(parts, caller)))
    }
}
