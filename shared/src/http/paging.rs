//! `limit`, `cursor` and the `Link` header.

use axum::Json;
use axum::extract::{FromRequestParts, OriginalUri};
use axum::http::HeaderValue;
use axum::http::header::LINK;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use url::form_urlencoded;
use utoipa::IntoParams;

use super::api::Api;
use super::input::Query;
use super::problem::{Answer, HttpError};
use crate::domain::error::Error;
use crate::domain::limits::PAGE_ITEMS;
use crate::store::{Page, PageRequest};

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PagingParams {
    /// The most items on a page. A page can be shorter, even empty, and still have a next.
    #[param(value_type = Option<u32>, minimum = 1, maximum = 1000, default = 1000)]
    limit: Option<String>,
    /// From the `Link: rel="next"` header of the page before.
    cursor: Option<String>,
}

#[derive(Debug)]
pub struct Paging {
    pub request: PageRequest,
    /// This request's URL, ready for a cursor to be appended.
    url: String,
}

impl FromRequestParts<Api> for Paging {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        let Query(params) = Query::<PagingParams>::from_request_parts(parts, api).await?;
        let limit = match params.limit.as_deref().map(str::trim) {
            None | Some("") => Some(PAGE_ITEMS),
            Some(text) => text.parse().ok().filter(|limit| (1..=PAGE_ITEMS).contains(limit)),
        };
        let limit = limit.ok_or_else(|| {
            Error::invalid("limit", format!("must be a whole number from 1 to {PAGE_ITEMS}"))
        })?;
        let uri = parts.extensions.get::<OriginalUri>().map_or(&parts.uri, |original| &original.0);
        let others = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes())
            .filter(|(name, _)| name != "cursor");
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(others)
            .append_pair("cursor", "")
            .finish();
        let url = format!("{}{}?{query}", api.base_url(parts), uri.path());
        Ok(Self {
            request: PageRequest {
                limit,
                cursor: params.cursor.filter(|cursor| !cursor.is_empty()),
            },
            url,
        })
    }
}

/// An answer that links to its next page.
#[derive(Debug)]
pub struct Paged<T> {
    body: T,
    link: Option<HeaderValue>,
}

impl Paging {
    pub fn link<T>(&self, next: Option<String>, body: T) -> Paged<T> {
        Paged {
            body,
            link: next
                .and_then(|cursor| format!("<{}{cursor}>; rel=\"next\"", self.url).parse().ok()),
        }
    }

    /// A page as a bare array.
    pub fn array<T, U: From<T>>(&self, page: Page<T>) -> Paged<Json<Vec<U>>> {
        let Page { items, next } = page.map(U::from);
        self.link(next, Json(items))
    }
}

impl<T: IntoResponse> IntoResponse for Paged<T> {
    fn into_response(self) -> Response {
        let mut response = self.body.into_response();
        response.headers_mut().extend(self.link.map(|link| (LINK, link)));
        response
    }
}
