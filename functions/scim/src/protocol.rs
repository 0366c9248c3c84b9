//! What SCIM's requests, lists and errors look like.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::header::{CONTENT_TYPE, LOCATION};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use muster_shared::commit::Context;
use muster_shared::domain::error::{Code, Error, Result};
use muster_shared::http::{Answer, Api, HttpError, Params, Query, from_value, parse_json};
use serde_json::{Map, Value, json};

use crate::filter::{Filter, field_of};
use crate::schema::Resource;

pub const MAX_RESULTS: usize = 200;

pub struct Scim {
    pub cx: Context,
    pub base: String,
    params: Params,
    /// The query string or, for `.search`, the body.
    options: Value,
    pub body: Value,
}

impl FromRequest<Api> for Scim {
    type Rejection = HttpError;

    async fn from_request(request: Request, api: &Api) -> Answer<Self> {
        let (mut parts, body) = request.into_parts();
        let cx = Context::from_request_parts(&mut parts, api).await?;
        let (base, params) = (
            format!("{}/scim/v2", api.base_url(&parts)),
            Params::from_request_parts(&mut parts, api).await?,
        );
        let Query(query) = Query::<Map<String, Value>>::from_request_parts(&mut parts, api).await?;
        let is_search = parts.method == Method::POST && parts.uri.path().ends_with("/.search");
        let bytes = Bytes::from_request(Request::from_parts(parts, body), api)
            .await
            .map_err(Error::internal)?;
        let body = Value::Object(from_value(parse_json(&bytes)?)?);
        Ok(Self {
            cx,
            base,
            params,
            options: if is_search { body.clone() } else { query.into() },
            body,
        })
    }
}

impl Scim {
    pub fn id<T: std::str::FromStr>(&self) -> Result<T> {
        self.param("id")
    }

    pub fn param<T: std::str::FromStr>(&self, name: &str) -> Result<T> {
        self.params.get(name, "resource")
    }

    pub fn filter(&self) -> Result<Option<Filter>> {
        field_of(&self.options, "filter")
            .and_then(Value::as_str)
            .filter(|text| !text.trim().is_empty())
            .map(Filter::parse)
            .transpose()
    }

    /// How many resources to skip, and how many to return. SCIM asks that a `startIndex` or `count`
    /// out of range be clamped, not refused.
    pub fn window(&self) -> Result<(usize, usize)> {
        let number = |name, usual: i64| match field_of(&self.options, name) {
            None | Some(Value::Null) => Ok(usual),
            Some(value) => value
                .as_i64()
                .or_else(|| value.as_str()?.trim().parse().ok())
                .ok_or_else(|| Error::invalid(name, "must be a whole number")),
        };
        let (start, count) = (
            number("startIndex", 1)?.clamp(1, i32::MAX.into()),
            number("count", 100)?.clamp(0, MAX_RESULTS as i64),
        );
        Ok((start as usize - 1, count as usize))
    }

    fn paths(&self, option: &str) -> Vec<String> {
        let given = match field_of(&self.options, option) {
            Some(Value::Array(names)) => names.iter().filter_map(Value::as_str).collect(),
            other => Vec::from_iter(other.and_then(Value::as_str).unwrap_or_default().split(',')),
        };
        given
            .iter()
            .filter_map(|path| path.trim().rsplit(':').next())
            .filter(|path| !path.is_empty())
            .map(str::to_lowercase)
            .collect()
    }

    /// Whether the caller wants all or part of an attribute, given in lower case as `name` or `name.part`.
    pub fn wants(&self, path: &str) -> bool {
        let within = |inner: &str, outer: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let only = self.paths("attributes");
        (only.is_empty() || only.iter().any(|named| within(path, named) || within(named, path)))
            && !self.paths("excludedAttributes").iter().any(|named| within(path, named))
    }

    /// A whole resource from its attributes.
    pub fn resource(
        &self,
        kind: &Resource,
        id: impl ToString,
        mut attributes: Value,
        times: [String; 2],
    ) -> Value {
        let [created, modified] = times;
        let location = format!("{}{}/{}", self.base, kind.endpoint, id.to_string());
        attributes["meta"] = json!({ "resourceType": kind.name, "created": created, "lastModified": modified, "location": location });
        (attributes["id"], attributes["schemas"]) = (id.to_string().into(), json!([kind.urn()]));
        attributes
    }

    pub fn projected(&self, mut resource: Value) -> Value {
        let Some(attributes) = resource.as_object_mut() else { return resource };
        attributes.retain(|name, _| {
            matches!(name.as_str(), "id" | "schemas") || self.wants(&name.to_lowercase())
        });
        for (name, value) in attributes {
            let values = if let Value::Array(values) = value {
                &mut values[..]
            } else {
                std::slice::from_mut(value)
            };
            for parts in values.iter_mut().filter_map(Value::as_object_mut) {
                parts.retain(|part, _| self.wants(&format!("{name}.{part}").to_lowercase()));
            }
        }
        resource
    }

    pub fn one(&self, resource: Value) -> Json<Value> {
        Json(self.projected(resource))
    }

    pub fn created(&self, resource: Value) -> Response {
        let location = resource["meta"]["location"].as_str().unwrap_or_default().to_owned();
        (StatusCode::CREATED, [(LOCATION, location)], self.one(resource)).into_response()
    }

    pub fn list(&self, resources: Vec<Value>, total: usize) -> Answer<Json<Value>> {
        Ok(Json(json!({
            "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
            "totalResults": total,
            "startIndex": self.window()?.0 + 1,
            "itemsPerPage": resources.len(),
            "Resources": Vec::from_iter(resources.into_iter().map(|resource| self.projected(resource))),
        })))
    }
}

pub async fn no_method() -> HttpError {
    HttpError(Error::new(Code::MethodNotAllowed, "This path does not take that method."))
}

/// Gives every answer SCIM's content type, and turns a problem document into SCIM's error.
pub async fn as_scim(response: Response) -> Response {
    let (mut parts, mut body) = response.into_parts();
    if !parts.status.is_success() {
        let bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
        let problem: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let kind = match (problem["code"].as_str(), problem["field"].as_str()) {
            (_, Some("filter")) => Some("invalidFilter"),
            (_, Some("path")) => Some("invalidPath"),
            (_, Some("target")) => Some("noTarget"),
            (_, Some("removal")) => Some("mutability"),
            (Some("invalid_value"), _) => Some("invalidValue"),
            (Some("bad_request"), _) => Some("invalidSyntax"),
            (Some("name_taken"), _) => Some("uniqueness"),
            _ => None,
        };
        if parts.status == StatusCode::UNPROCESSABLE_ENTITY {
            parts.status = StatusCode::BAD_REQUEST;
        }
        let mut error = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": parts.status.as_str(), "detail": problem["detail"] });
        kind.into_iter().for_each(|kind| error["scimType"] = kind.into());
        body = error.to_string().into();
        parts.headers.remove("content-length");
    }
    parts.headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/scim+json"));
    Response::from_parts(parts, body)
}
