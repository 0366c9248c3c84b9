//! The endpoints that describe this server, and the search across resource types.

use axum::Json;
use muster_shared::domain::error::{Error, Result};
use muster_shared::http::Answer;
use muster_shared::service::directory;
use serde_json::{Value, json};

use crate::protocol::{MAX_RESULTS, Scim};
use crate::schema::{GROUP, Resource, USER};
use crate::{groups, users};

fn described(scim: &Scim, kind: &str, path: &str, mut resource: Value) -> Value {
    resource["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
    resource["meta"] = json!({ "resourceType": kind, "location": format!("{}/{path}", scim.base) });
    resource
}

pub async fn configuration(scim: Scim) -> Answer<Json<Value>> {
    directory::require_directory(&scim.cx).await?;
    let configuration = json!({
        "patch": { "supported": true },
        "filter": { "supported": true, "maxResults": MAX_RESULTS },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [{ "type": "oauthbearertoken", "name": "API key", "description": "An organization's API key with the scope `scim`." }],
    });
    Ok(Json(described(&scim, "ServiceProviderConfig", "ServiceProviderConfig", configuration)))
}

/// The contents of `/Schemas` or `/ResourceTypes`.
async fn catalogue(scim: &Scim) -> Result<Vec<Value>> {
    directory::require_directory(&scim.cx).await?;
    let name: String = scim.param("catalogue")?;
    let describe = |it: &Resource| match name.as_str() {
        "Schemas" => Ok(described(scim, "Schema", &format!("{name}/{}", it.urn()), it.schema())),
        "ResourceTypes" => {
            let resource_type = json!({ "id": it.name, "name": it.name, "endpoint": it.endpoint, "schema": it.urn() });
            Ok(described(scim, "ResourceType", &format!("{name}/{}", it.name), resource_type))
        }
        _ => Err(Error::not_found("SCIM endpoint")),
    };
    [USER, GROUP].iter().map(describe).collect()
}

pub async fn list(scim: Scim) -> Answer<Json<Value>> {
    let all = catalogue(&scim).await?;
    let total = all.len();
    scim.list(all, total)
}

pub async fn get(scim: Scim) -> Answer<Json<Value>> {
    let id: String = scim.id()?;
    Ok(catalogue(&scim)
        .await?
        .into_iter()
        .find(|it| it["id"] == id)
        .map(Json)
        .ok_or_else(|| Error::not_found("resource"))?)
}

/// Searches both resource types, and lists users before groups.
pub async fn search(scim: Scim) -> Answer<Json<Value>> {
    let ((skip, count), (mut resources, users)) = (scim.window()?, users::find(&scim).await?);
    let (more, groups) =
        groups::find(&scim, skip.saturating_sub(users), count - resources.len()).await?;
    resources.extend(more);
    scim.list(resources, users + groups)
}
