//! `{space}/settings`: a JSON object that belongs to the host product.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::http::{Answer, Body};
use muster_shared::service::SpaceRef;
use muster_shared::service::spaces::{self, SpaceChange};
use serde_json::{Map, Value};

/// Get the settings
#[utoipa::path(get, path = "/settings", tag = "Settings", responses((status = 200, body = Object)))]
pub async fn get_settings(cx: Context, at: SpaceRef) -> Answer<Json<Map<String, Value>>> {
    Ok(Json(spaces::get(&cx, &at).await?.settings))
}

/// Replace the settings with the body, which is any JSON object of up to 32 KB
#[utoipa::path(put, path = "/settings", tag = "Settings", request_body = Object, responses((status = 200, body = Object)))]
pub async fn replace_settings(
    cx: Context,
    at: SpaceRef,
    Body(values): Body<Map<String, Value>>,
) -> Answer<Json<Map<String, Value>>> {
    let change = SpaceChange { settings: Some(values), ..SpaceChange::default() };
    Ok(Json(spaces::update(&cx, &at, &change).await?.settings))
}
