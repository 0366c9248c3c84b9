//! How SES and the issuer's keys fail.

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use rand::RngExt;

use super::Proxy;
use crate::support::Value;

type Answer = (StatusCode, Json<Value>);

/// These services are called far less often than the table, so their faults are this much likelier.
const MORE_OFTEN: f64 = 5.0;

pub(super) fn routes() -> Router<Proxy> {
    Router::new().route("/ses/v2/email/outbound-emails", post(mail)).route("/keys", get(keys))
}

impl Proxy {
    fn hits(&self, fault: &'static str) -> bool {
        let mut sky = self.sky.lock().unwrap();
        let chance = (sky.weather.chance * MORE_OFTEN).min(1.0);
        let hits = sky.dice.random_bool(chance);
        sky.count(fault, hits)
    }

    async fn forward(&self, path: &str, body: Option<Value>) -> Answer {
        let url = format!("{}{path}", self.sky.lock().unwrap().muster_url);
        let request = body.map_or_else(|| self.http.get(&url), |it| self.http.post(&url).json(&it));
        match request.send().await {
            Ok(answer) => (answer.status(), Json(answer.json().await.unwrap_or_default())),
            Err(_) => failure(),
        }
    }
}

fn refusal(status: StatusCode, name: &str) -> Answer {
    (status, Json(j!({ "__type": name, "message": "injected" })))
}

fn failure() -> Answer {
    refusal(StatusCode::INTERNAL_SERVER_ERROR, "InternalFailure")
}

async fn mail(State(proxy): State<Proxy>, Json(mail): Json<Value>) -> Answer {
    if proxy.hits("SES throttling") {
        return refusal(StatusCode::TOO_MANY_REQUESTS, "TooManyRequestsException");
    }
    if proxy.hits("SES rejection") {
        return refusal(StatusCode::BAD_REQUEST, "MessageRejected");
    }
    if proxy.hits("SES 5xx") {
        return failure();
    }
    let answer = proxy.forward("/dev/ses/v2/email/outbound-emails", Some(mail)).await;
    if proxy.hits("SES lost answer") { failure() } else { answer }
}

async fn keys(State(proxy): State<Proxy>) -> Answer {
    if proxy.hits("issuer 5xx") {
        return failure();
    }
    if proxy.hits("issuer nonsense") {
        return (StatusCode::OK, Json(j!("down for maintenance")));
    }
    if proxy.hits("issuer delay") {
        tokio::time::sleep(std::time::Duration::from_millis(200)).await;
    }
    proxy.forward("/dev/issuer/keys", None).await
}
