//! `/dev/clock`: moves Muster's clock forward. It cannot be moved back.

use std::sync::Arc;

use axum::extract::State;
use axum::routing::post;
use axum::{Json, Router};
use muster_shared::commit::Clock;
use muster_shared::domain::error::{Error, Result};
use muster_shared::domain::text::within;
use muster_shared::http::{Answer, Api, Body};
use serde::Deserialize;
use serde_json::json;

use crate::Failure;
use crate::data::Data;

const FILE: &str = "clock";
const A_CENTURY: i64 = 100 * 365 * 86_400;

pub fn restore(data: &Data) -> Result<Clock, Failure> {
    let clock = Clock::default();
    if let Some(saved) = data.read(FILE)? {
        clock.advance(serde_json::from_slice(&saved)?);
    }
    Ok(clock)
}

#[derive(Deserialize)]
struct Advance {
    advance_seconds: i64,
}

pub fn routes(data: &Arc<Data>) -> Router<Api> {
    let data = data.clone();
    let advance = async move |State(api): State<Api>, Body(body): Body<Advance>| -> Answer<_> {
        let clock = &api.app.clock;
        clock.advance(
            within("advance_seconds", body.advance_seconds, 0..=A_CENTURY - clock.ahead_seconds())?
                .into(),
        );
        data.write(FILE, clock.ahead_seconds().to_string().as_bytes()).map_err(Error::internal)?;
        Ok(Json(json!({ "now": clock.now().to_string() })))
    };
    Router::new().route("/dev/clock", post(advance))
}
