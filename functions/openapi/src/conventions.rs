//! Adds to the document what holds for every route, so that no handler has to repeat it.

use std::collections::HashMap;

use muster_shared::domain::error::Code;
use muster_shared::domain::space::Kind;
use muster_shared::http::Problem;
use serde_json::{Value, json};
use utoipa::PartialSchema;

pub fn apply(mut document: Value) -> Value {
    document["info"] = json!({
        "title": "Muster",
        "version": env!("CARGO_PKG_VERSION"),
        "description": "Organizations, workspaces, members, roles, invitations and audit.",
    });
    document["security"] = json!([{ "bearer": [] }]);
    let components = &mut document["components"];
    components["securitySchemes"]["bearer"] = json!({ "type": "http", "scheme": "bearer", "description": "An OIDC token, an API key, or a key's short-lived token." });
    components["schemas"]["Problem"] = json!(Problem::schema());
    components["schemas"]["Code"] = json!(Code::schema());

    let mut uses: HashMap<String, usize> = HashMap::new();
    for (_, method, operation) in operations(&mut document) {
        *uses.entry(format!("{method} {}", operation["operationId"])).or_default() += 1;
    }
    for (path, method, operation) in operations(&mut document) {
        let is_mounted_twice = uses[&format!("{method} {}", operation["operationId"])] > 1;
        let has_put_twin =
            method == "patch" && uses.contains_key(&format!("put {}", operation["operationId"]));
        let place = if is_mounted_twice { place_of(path) } else { "" };
        let name = operation["operationId"].as_str().unwrap_or_default();
        operation["operationId"] =
            format!("{name}{place}{}", if has_put_twin { "_by_patch" } else { "" }).into();
        add_parameters(path, method, operation);
        add_responses(operation);
    }
    document
}

fn operations(document: &mut Value) -> impl Iterator<Item = (&str, &str, &mut Value)> {
    fn fields(value: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
        value.as_object_mut().into_iter().flatten()
    }
    fields(&mut document["paths"]).flat_map(|(path, item)| {
        fields(item).map(move |(method, operation)| (path.as_str(), method.as_str(), operation))
    })
}

fn place_of(path: &str) -> &'static str {
    match path {
        _ if path.contains("{organization_id}") => "_in_organization",
        _ if path.contains("{workspace_id}") => "_in_workspace",
        _ if path.contains("/operator/") => "_in_every_tenant",
        _ => "_in_current_workspace",
    }
}

fn parameter(place: &str, name: &str, description: &str) -> Value {
    json!({ "in": place, "name": name, "required": place == "path", "description": description, "schema": { "type": "string" } })
}

fn add_parameters(path: &str, method: &str, operation: &mut Value) {
    let names = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters = Vec::from_iter(names.map(|name| {
        let description = match name {
            "organization_id" | "workspace_id" | "tenant_id" => "An id or a slug.",
            "user_id" => "An account's id or number, or a membership's id.",
            "role_id" => "An id or a name.",
            "domain" => "A domain name.",
            _ => "An id.",
        };
        parameter("path", name, description)
    }));
    for (prefix, header) in [
        ("/api/v1/members", Kind::Workspace.header()),
        ("/v1/members", Kind::Organization.header()),
    ] {
        if path.starts_with(prefix) {
            parameters.push(parameter(
                "header",
                header,
                "An id or a slug. By default, the API key's space, or your only one.",
            ));
        }
    }
    let makes_something = operation["responses"].get("201").is_some()
        || path.ends_with("/bulk")
        || path.ends_with("/resend");
    if method == "post" && makes_something && !path.ends_with("/ticket") && !path.ends_with("/join")
    {
        parameters.push(parameter(
            "header",
            "Idempotency-Key",
            "For a day, a retry under the same key makes nothing twice.",
        ));
    }
    parameters.extend(operation["parameters"].as_array().cloned().unwrap_or_default());
    operation["parameters"] = parameters.into();
}

fn add_responses(operation: &mut Value) {
    let is_paged = operation["parameters"]
        .as_array()
        .is_some_and(|all| all.iter().any(|it| it["name"] == "cursor"));
    let responses = &mut operation["responses"];
    if is_paged {
        responses["200"]["headers"]["Link"] = json!({ "description": "`rel=\"next\"` while there is more.", "schema": { "type": "string" } });
    }
    for response in responses.as_object_mut().into_iter().flat_map(|all| all.values_mut()) {
        if response["description"].as_str().is_none_or(str::is_empty) {
            response["description"] = "The answer.".into();
        }
    }
    let problem = json!({ "schema": { "$ref": "#/components/schemas/Problem" } });
    responses["default"] = json!({ "description": "A refusal or a failure.", "content": { "application/problem+json": problem } });
}
