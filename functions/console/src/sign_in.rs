//! Signing in by the OIDC authorization code flow with PKCE, and signing out.

use askama::Template;
use axum::extract::State;
use axum::http::header::SET_COOKIE;
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use muster_shared::commit::Caller;
use muster_shared::domain::error::{Code, Error, Result};
use muster_shared::domain::limits::SESSION_SECONDS;
use muster_shared::http::oidc::{holds, is_trustworthy, pkce_challenge};
use muster_shared::http::{Answer, Api};
use muster_shared::service::sessions;
use serde::{Deserialize, Serialize};

use crate::form::Form;
use crate::shell::{Shell, page};
use crate::visitor::{SESSION_COOKIE, Visitor};

const ATTEMPT_COOKIE: &str = "muster_sign_in";
/// How long a sign-in may take: long enough to sign up and confirm an address.
const ATTEMPT_SECONDS: i64 = 3600;

/// A sign-in under way. It is kept in a cookie, so only the browser that started it can finish.
#[derive(Serialize, Deserialize)]
struct Attempt {
    state: String,
    nonce: String,
    verifier: String,
    next: String,
}

fn random() -> String {
    URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>())
}

/// Where to go after signing in: only a page of the console, so that no link can lead elsewhere.
fn own_page(next: &str) -> &str {
    let is_ours = ["/console", "/onboarding"].iter().any(|start| next.starts_with(start));
    if is_ours && next.len() < 1000 && next.bytes().all(|byte| byte.is_ascii_graphic()) {
        next
    } else {
        "/console"
    }
}

fn callback(visitor: &Visitor) -> String {
    format!("{}/console/callback", visitor.base_url)
}

fn endpoint(url: Option<&String>) -> Result<url::Url> {
    let usable = url.filter(|url| is_trustworthy(url)).and_then(|url| url.parse().ok());
    usable.ok_or_else(|| {
        Error::internal("the issuer's discovery document lacks an https endpoint for the code flow")
    })
}

pub async fn start(State(api): State<Api>, visitor: Visitor) -> Answer<Response> {
    let attempt = Attempt {
        state: random(),
        nonce: random(),
        verifier: random(),
        next: own_page(visitor.asked("next")).to_owned(),
    };
    let mut url = endpoint(api.verifier.keys.discovery().await?.authorization_endpoint.as_ref())?;
    url.query_pairs_mut().extend_pairs([
        ("response_type", "code"),
        ("scope", "openid email profile"),
        ("client_id", &visitor.console.client_id),
        ("redirect_uri", &callback(&visitor)),
        ("state", &attempt.state),
        ("nonce", &attempt.nonce),
        ("code_challenge", &pkce_challenge(&attempt.verifier)),
        ("code_challenge_method", "S256"),
    ]);
    // Without `prompt=login`, the issuer's own session would sign the same person straight back in.
    if visitor.session.is_some() || !visitor.asked("again").is_empty() {
        url.query_pairs_mut().append_pair("prompt", "login");
    }
    let kept = URL_SAFE_NO_PAD.encode(serde_json::to_vec(&attempt).map_err(Error::internal)?);
    Ok((
        [(SET_COOKIE, visitor.set_cookie(ATTEMPT_COOKIE, &kept, ATTEMPT_SECONDS))],
        Redirect::to(url.as_str()),
    )
        .into_response())
}

pub async fn finish(State(api): State<Api>, mut visitor: Visitor) -> Answer<Response> {
    let failed = |why: &str| {
        Error::new(Code::Unauthenticated, format!("Signing in failed: {why}. Start again."))
    };
    let kept = visitor.cookie(ATTEMPT_COOKIE).and_then(|text| {
        serde_json::from_slice::<Attempt>(&URL_SAFE_NO_PAD.decode(text).ok()?).ok()
    });
    let attempt = kept.filter(|attempt| attempt.state == visitor.asked("state"));
    let attempt = attempt.ok_or_else(|| failed("it began in another browser, or too long ago"))?;
    let id_token = redeem(&api, &visitor, &attempt)
        .await?
        .ok_or_else(|| failed("the sign-in service refused"))?;

    let claims = api.verifier.signed_claims(&id_token).await?;
    let is = |name: &str, wanted: &str| claims.get(name).is_some_and(|value| holds(value, wanted));
    if !is("aud", &visitor.console.client_id) || !is("nonce", &attempt.nonce) {
        return Err(failed("the answer was meant for another request").into());
    }
    if let Some(earlier) = &visitor.session {
        sessions::close(&api.app, earlier).await?;
    }
    visitor.cx.caller = Caller::Person(api.verifier.person(&claims)?);
    let session = sessions::open(&visitor.cx).await?;
    let cookies = [
        visitor.set_cookie(SESSION_COOKIE, &session.reveal(), SESSION_SECONDS),
        visitor.set_cookie(ATTEMPT_COOKIE, "", 0),
    ];
    Ok((
        AppendHeaders(cookies.map(|cookie| (SET_COOKIE, cookie))),
        Redirect::to(own_page(&attempt.next)),
    )
        .into_response())
}

/// Trades the code for an ID token. None if the issuer refuses it.
async fn redeem(api: &Api, visitor: &Visitor, attempt: &Attempt) -> Result<Option<String>> {
    let (keys, console, callback) = (&api.verifier.keys, &visitor.console, callback(visitor));
    let mut form = vec![
        ("grant_type", "authorization_code"),
        ("code", visitor.asked("code")),
        ("redirect_uri", &callback),
        ("client_id", &console.client_id),
        ("code_verifier", &attempt.verifier),
    ];
    form.extend(console.client_secret.as_deref().map(|secret| ("client_secret", secret)));
    let request =
        keys.http.post(endpoint(keys.discovery().await?.token_endpoint.as_ref())?).form(&form);
    let answer = request
        .timeout(std::time::Duration::from_secs(8))
        .send()
        .await
        .map_err(|error| Error::unavailable("The sign-in service", error))?;
    let answer: serde_json::Value = answer.json().await.unwrap_or_default();
    if let Some(error) = answer["error"].as_str() {
        tracing::warn!(
            error,
            "the issuer refused a sign-in; check MUSTER_CONSOLE_CLIENT_ID and its redirect URL"
        );
    }
    Ok(answer["id_token"].as_str().map(str::to_owned))
}

#[derive(Template)]
#[template(path = "signed_out.html")]
struct SignedOut {
    shell: Shell,
}

pub async fn end(Form { visitor, .. }: Form) -> Answer<Response> {
    if let Some(session) = &visitor.session {
        sessions::close(&visitor.cx.app, session).await?;
    }
    Ok((
        [(SET_COOKIE, visitor.set_cookie(SESSION_COOKIE, "", 0))],
        page(&SignedOut { shell: Shell::bare(&visitor.console) })?,
    )
        .into_response())
}
