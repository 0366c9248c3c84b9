//! Reads bodies, queries and path parameters, with errors that name the field.

use std::str::FromStr;

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::problem::{Answer, HttpError};
use crate::domain::error::{Code, Error, Result};
use crate::domain::limits;

/// A JSON object, whatever the `Content-Type` says. No body at all counts as an empty one.
#[derive(Debug)]
pub struct Body<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequest<S> for Body<T> {
    type Rejection = HttpError;

    async fn from_request(request: Request, state: &S) -> Answer<Self> {
        let bytes = Bytes::from_request(request, state).await.map_err(Error::internal)?;
        Ok(from_value(parse_json(&bytes)?).map(Self)?)
    }
}

pub fn parse_json(bytes: &[u8]) -> Result<Value> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    if bytes.trim_ascii().is_empty() {
        return Ok(Value::Object(serde_json::Map::new()));
    }
    let too_deep = || {
        Error::new(
            Code::BadRequest,
            format!("The JSON must be at most {} levels deep.", limits::JSON_DEPTH),
        )
    };
    let value = serde_json::from_slice(bytes).map_err(|error| match error.to_string() {
        text if text.starts_with("recursion limit") => too_deep(),
        text => Error::new(Code::BadRequest, format!("The body is not valid JSON: {text}.")),
    })?;
    if depth(&value) > limits::JSON_DEPTH { Err(too_deep()) } else { Ok(value) }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Reads a JSON object into `T`.
pub fn from_value<T: DeserializeOwned>(value: Value) -> Result<T> {
    if !value.is_object() {
        return Err(Error::new(Code::BadRequest, "Send a JSON object."));
    }
    serde_path_to_error::deserialize(value).map_err(|error| {
        let (path, message) = (error.path().to_string(), error.inner().to_string());
        match message.strip_prefix("missing field `").and_then(|rest| rest.strip_suffix('`')) {
            Some(name) if path == "." => Error::invalid(name, "is required"),
            Some(name) => Error::invalid(&format!("{path}.{name}"), "is required"),
            // serde quotes the value, which may be huge or secret; only what it expected is kept.
            None => match message.rsplit_once(", expected ") {
                Some((_, expected)) => {
                    Error::invalid(&path, format!("must be {}", in_json_terms(expected)))
                }
                None => Error::invalid(&path, "is not in the expected form"),
            },
        }
    })
}

fn in_json_terms(expected: &str) -> &str {
    match expected {
        "i64" | "u64" | "u32" => "a whole number",
        "a sequence" => "a list",
        _ if expected == "a map" || expected.starts_with("struct") => "an object",
        _ => expected,
    }
}

/// With `#[serde(default, deserialize_with = "present")]`, tells a `null` from a missing field.
pub fn present<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

#[derive(Debug)]
pub struct Query<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        let unreadable = |error| {
            Error::new(Code::BadRequest, format!("The query string is unreadable: {error}."))
        };
        Ok(serde_urlencoded::from_str(parts.uri.query().unwrap_or_default())
            .map(Self)
            .map_err(unreadable)?)
    }
}

/// The parameters in a path.
#[derive(Debug)]
pub struct Params(RawPathParams);

impl Params {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| *key == name).map(|(_, value)| value.trim())
    }

    /// A value that cannot be parsed names nothing, so it is a 404 for a `what`.
    pub fn get<T: FromStr>(&self, name: &str, what: &str) -> Result<T> {
        self.text(name).and_then(|value| value.parse().ok()).ok_or_else(|| Error::not_found(what))
    }
}

impl<S: Send + Sync> FromRequestParts<S> for Params {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Answer<Self> {
        let unreadable = |_| Error::new(Code::BadRequest, "The path is not valid UTF-8.");
        Ok(RawPathParams::from_request_parts(parts, state).await.map(Self).map_err(unreadable)?)
    }
}
