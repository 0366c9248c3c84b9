//! A sign-in issuer that believes everyone. Muster verifies its tokens as it would any issuer's.

mod code_flow;
mod key;

use std::sync::Arc;

use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use muster_shared::commit::Clock;
use muster_shared::domain::email::Email;
use muster_shared::domain::error::{Error, Result, field};
use muster_shared::http::{Answer, Api, Body};
use serde::Deserialize;
use serde_json::{Value, json};

use self::key::SigningKey;
use crate::Failure;
use crate::data::Data;

/// Accounts are found by issuer and subject, so the name must not depend on the port.
pub const NAME: &str = "http://issuer.muster.localhost";
pub const AUDIENCE: &str = "muster";
pub const OPERATOR: &str = "operator";
pub const DISCOVERY_PATH: &str = "/dev/issuer/.well-known/openid-configuration";

#[derive(Debug)]
struct Issuer {
    key: Arc<SigningKey>,
    clock: Clock,
    codes: code_flow::Codes,
}

#[derive(Debug, Default, Deserialize)]
struct Identity {
    email: String,
    name: Option<String>,
    username: Option<String>,
    sub: Option<String>,
    email_verified: Option<bool>,
    amr: Option<Vec<String>>,
    operator: Option<bool>,
}

impl Issuer {
    fn claims(&self, who: Identity) -> Result<Value> {
        let email: Email = field("email", &who.email)?;
        let subject = match (who.operator, who.sub) {
            (Some(true), _) => OPERATOR.to_owned(),
            (_, Some(subject)) if subject.is_empty() => {
                return Err(Error::invalid("sub", "must not be empty"));
            }
            (_, subject) => subject.unwrap_or_else(|| format!("local|{email}")),
        };
        let now = self.clock.now();
        let mut claims = json!({
            "iss": NAME,
            "aud": AUDIENCE,
            "sub": subject,
            "iat": now.seconds(),
            "exp": now.plus_days(1).seconds(),
            "email": email,
            "email_verified": who.email_verified.unwrap_or(true),
            "name": who.name,
            "preferred_username": who.username,
            "amr": who.amr,
        });
        claims
            .as_object_mut()
            .into_iter()
            .for_each(|claims| claims.retain(|_, value| !value.is_null()));
        Ok(claims)
    }
}

pub fn routes(data: &Data, url: &str, clock: Clock) -> Result<Router<Api>, Failure> {
    let issuer = Arc::new(Issuer {
        key: SigningKey::kept_in(data)?,
        clock,
        codes: code_flow::Codes::default(),
    });
    let keys = json!({ "keys": [issuer.key.public()] });
    let discovery = json!({
        "issuer": NAME,
        "jwks_uri": format!("{url}/dev/issuer/keys"),
        "authorization_endpoint": format!("{url}/dev/issuer/authorize"),
        "token_endpoint": format!("{url}/dev/issuer/token"),
        "response_types_supported": ["code"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "code_challenge_methods_supported": ["S256"],
    });
    Ok(Router::new()
        .route("/dev/token", post(mint))
        .route(DISCOVERY_PATH, get(async move || Json(discovery)))
        .route("/dev/issuer/keys", get(async move || Json(keys)))
        .route("/dev/issuer/authorize", get(code_flow::ask).post(code_flow::authorize))
        .route("/dev/issuer/token", post(code_flow::redeem))
        .layer(Extension(issuer)))
}

async fn mint(
    Extension(issuer): Extension<Arc<Issuer>>,
    Body(who): Body<Identity>,
) -> Answer<Json<Value>> {
    Ok(Json(json!({ "token": issuer.key.sign(&issuer.claims(who)?)? })))
}
