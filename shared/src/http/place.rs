//! Mounts routes under a space, and extracts the space that a request is about.

use axum::extract::{FromRequestParts, MatchedPath};
use axum::http::request::Parts;

use super::api::{Api, Routes};
use super::input::Params;
use super::problem::{Answer, HttpError};
use crate::domain::error::{Code, Error, Result};
use crate::domain::space::{Kind, SpaceName};
use crate::service::SpaceRef;

pub fn in_organization(routes: Routes) -> Routes {
    Routes::default().nest("/api/v1/organizations/{organization_id}", routes)
}

pub fn in_workspace(routes: Routes) -> Routes {
    Routes::default().nest("/api/v1/workspaces/{workspace_id}", routes)
}

pub fn in_either_space(routes: Routes) -> Routes {
    in_organization(routes.clone()).merge(in_workspace(routes))
}

/// Under a workspace, and under `/api/v1` for the workspace that the request implies.
pub fn in_workspace_or_current(routes: Routes) -> Routes {
    in_workspace(routes.clone()).nest("/api/v1", routes)
}

fn header(parts: &Parts, kind: Kind) -> Result<Option<SpaceName>> {
    let name = kind.header();
    let Some(value) = parts.headers.get(name).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let parsed = value.to_str().ok().and_then(|text| text.parse().ok());
    parsed
        .map(Some)
        .ok_or_else(|| Error::new(Code::BadRequest, format!("`{name}` must be an id or a slug.")))
}

impl FromRequestParts<Api> for SpaceRef {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, api: &Api) -> Answer<Self> {
        let params = Params::from_request_parts(parts, api).await?;
        let is_v1 = parts
            .extensions
            .get::<MatchedPath>()
            .is_some_and(|path| path.as_str().starts_with("/v1/"));
        let kind = if is_v1 || params.text("organization_id").is_some() {
            Kind::Organization
        } else {
            Kind::Workspace
        };
        let param = format!("{}_id", kind.as_str());
        let in_path = params.text(&param).map(|_| params.get(&param, kind.as_str())).transpose()?;
        let in_header = header(parts, kind)?;

        let mut also = Vec::new();
        if let Some((path, header)) =
            in_path.as_ref().zip(in_header.as_ref()).filter(|(path, header)| path != header)
        {
            // An id against a slug can only be compared once the space is read.
            if std::mem::discriminant(path) == std::mem::discriminant(header) {
                return Err(Self::contradiction(kind).into());
            }
            also.push((kind, header.clone()));
        }
        if kind == Kind::Workspace {
            also.extend(header(parts, Kind::Organization)?.map(|name| (Kind::Organization, name)));
        }
        Ok(Self { kind, name: in_path.or(in_header), also })
    }
}
