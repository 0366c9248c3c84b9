//! The authorization code flow with PKCE, which the console signs in by.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use askama::Template;
use axum::response::{Html, Redirect};
use axum::{Extension, Form, Json};
use muster_shared::domain::error::{Code, Error};
use muster_shared::http::oidc::{is_loopback, pkce_challenge};
use muster_shared::http::{Answer, Query};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Identity, Issuer};

/// What each unused code stands for: the request that asked for it, and the claims.
pub(super) type Codes = Mutex<HashMap<String, (Request, Value)>>;

#[derive(Debug, Deserialize)]
pub(super) struct Request {
    redirect_uri: String,
    code_challenge: String,
    state: Option<String>,
    nonce: Option<String>,
    login_hint: Option<String>,
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct Page {
    hint: String,
}

pub(super) async fn ask(Query(request): Query<Request>) -> Answer<Html<String>> {
    Ok(Page { hint: request.login_hint.unwrap_or_default() }
        .render()
        .map(Html)
        .map_err(Error::internal)?)
}

#[derive(Deserialize)]
pub(super) struct SignIn {
    email: String,
    name: Option<String>,
    second_factor: Option<String>,
}

pub(super) async fn authorize(
    Extension(issuer): Extension<Arc<Issuer>>,
    Query(request): Query<Request>,
    Form(form): Form<SignIn>,
) -> Answer<Redirect> {
    let back = request.redirect_uri.parse().ok().filter(is_loopback);
    let mut back: url::Url =
        back.ok_or_else(|| Error::invalid("redirect_uri", "must be on loopback"))?;
    let amr = form.second_factor.map(|_| vec!["pwd".into(), "mfa".into()]);
    let name = form.name.filter(|name| !name.trim().is_empty());
    let mut claims =
        issuer.claims(Identity { email: form.email, name, amr, ..Identity::default() })?;
    claims["nonce"] = json!(request.nonce);
    let code = uuid::Uuid::new_v4().to_string();
    back.query_pairs_mut()
        .append_pair("code", &code)
        .extend_pairs(request.state.iter().map(|state| ("state", state)));
    issuer.codes.lock().unwrap_or_else(PoisonError::into_inner).insert(code, (request, claims));
    Ok(Redirect::to(back.as_str()))
}

#[derive(Deserialize)]
pub(super) struct Redemption {
    code: String,
    code_verifier: String,
    redirect_uri: String,
}

pub(super) async fn redeem(
    Extension(issuer): Extension<Arc<Issuer>>,
    Form(form): Form<Redemption>,
) -> Answer<Json<Value>> {
    let granted = issuer.codes.lock().unwrap_or_else(PoisonError::into_inner).remove(&form.code);
    let matches = |(request, _): &(Request, Value)| {
        request.code_challenge == pkce_challenge(&form.code_verifier)
            && request.redirect_uri == form.redirect_uri
    };
    let (_, claims) = granted.filter(matches).ok_or_else(|| {
        Error::new(Code::BadRequest, "The code is unknown, used, or another client's.")
    })?;
    let token = issuer.key.sign(&claims)?;
    Ok(Json(json!({ "token_type": "Bearer", "id_token": token, "access_token": token })))
}
