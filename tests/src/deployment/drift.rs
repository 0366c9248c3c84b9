//! The template, the watch router, the OpenAPI document and the local binary tell one story.

use std::collections::{BTreeMap, BTreeSet};

use muster_shared::domain::secret::Digest;

use crate::support::*;

/// Each path, with the function that serves it.
pub fn paths() -> BTreeMap<String, &'static str> {
    let mut paths = BTreeMap::from_iter(
        muster_openapi::UNDOCUMENTED.iter().map(|(path, name)| (path.to_string(), *name)),
    );
    for (name, routes) in muster_openapi::FUNCTIONS {
        for path in routes().into_openapi().paths.paths.into_keys() {
            assert_eq!(paths.insert(path.clone(), name), None, "{path} is in two functions");
        }
    }
    paths
}

fn assert_generated(file: &str, generated: &str) {
    let text = std::fs::read_to_string(repository().join(file)).unwrap();
    let start = text.find("deployment`:\n").unwrap() + "deployment`:\n".len();
    let end = text[..text.find("# End of what is generated.").unwrap()].trim_end_matches(' ').len();
    assert_committed(file, &format!("{}{generated}{}", &text[..start], &text[end..]));
}

fn template() -> Value {
    let yaml: serde_norway::Value = serde_norway::from_str(
        &std::fs::read_to_string(repository().join("template.yaml")).unwrap(),
    )
    .unwrap();
    serde_json::to_value(yaml).unwrap()
}

#[test]
fn the_template_routes_every_path_to_its_function() {
    let title = |name: &str| name[..1].to_uppercase() + &name[1..];
    let paths = paths();
    assert!(paths.len() < 300, "an HTTP API takes 300 routes");
    let mut yaml = String::new();
    for function in BTreeSet::from_iter(paths.values()) {
        let name = title(function);
        // The integration waits for the permission, so that a route which moves to a new function
        // is never pointed at one that the gateway may not yet invoke.
        yaml += &format!(
            "
  {name}Integration:
    Type: AWS::ApiGatewayV2::Integration
    DependsOn: {name}Permission
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt {name}Function.Arn
      PayloadFormatVersion: \"2.0\"

  {name}Permission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref {name}Function
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub arn:${{AWS::Partition}}:execute-api:${{AWS::Region}}:${{AWS::AccountId}}:${{Api}}/*
"
        );
        for path in paths.iter().filter(|(_, owner)| *owner == function).map(|(path, _)| path) {
            let key = if path == "/{*rest}" {
                "$default".into()
            } else {
                format!("ANY {}", path.replace("{*rest}", "{rest+}"))
            };
            // Named by its key alone, so that a route can move between functions in one update.
            let id = Digest::of(&[key.as_bytes()]);
            yaml += &format!(
                "
  Route{}:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: {key}
      Target: !Sub integrations/${{{name}Integration}}
",
                &id.as_str()[..8]
            );
        }
    }
    assert_generated("template.yaml", &yaml);
}

#[test]
fn the_watch_router_does_the_same() {
    assert_generated(
        "Cargo.toml",
        &String::from_iter(paths().iter().map(|(path, name)| format!("\"{path}\" = \"{name}\"\n"))),
    );
}

/// A line for each operation and each schema keeps the file small, and its diffs readable.
fn in_lines(value: &Value, depth: usize) -> String {
    let Some(fields) = value.as_object().filter(|_| depth > 0) else { return value.to_string() };
    let line = |(name, value)| format!("{}:{}", j!(name), in_lines(value, depth - 1));
    format!("{{\n{}\n}}", Vec::from_iter(fields.iter().map(line)).join(",\n"))
}

#[test]
fn the_served_document_is_the_handlers_own() {
    let text = in_lines(&muster_openapi::document(), 3) + "\n";
    assert_committed("functions/openapi/openapi.json", &text);
}

#[test]
fn the_template_builds_every_function() {
    let folders = std::fs::read_dir(repository().join("functions")).unwrap();
    let functions = BTreeSet::from_iter(
        folders.map(|folder| folder.unwrap().file_name().into_string().unwrap()),
    );
    let template = template();
    let binaries = template["Resources"]
        .as_object()
        .unwrap()
        .values()
        .filter_map(|it| it["Metadata"]["BuildProperties"]["Binary"].as_str());
    assert_eq!(BTreeSet::from_iter(binaries.map(str::to_owned)), functions);
}

#[test]
fn the_local_binary_serves_what_the_document_lists() {
    let world = World::new();
    let document = world.nobody.get("/openapi.json").ok();
    let mut operations = BTreeSet::new();
    for path in paths()
        .into_keys()
        .filter(|path| muster_openapi::UNDOCUMENTED.iter().all(|(other, _)| other != path))
    {
        for method in ["get", "post", "put", "patch", "delete"] {
            let reply = world.nobody.send(method, path.replace(['{', '}'], ""), "");
            let operation = document["paths"][&path].get(method);
            assert_eq!(
                ![404, 405].contains(&reply.status),
                operation.is_some(),
                "{method} {path}: {}",
                reply.text
            );
            assert!(
                operation.is_none_or(
                    |it| operations.insert(it.text("operationId")) && it["summary"].is_string()
                ),
                "{method} {path}"
            );
        }
    }
    for reference in document.to_string().split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(document.pointer(pointer).is_some(), "{pointer} is missing");
    }
}

#[test]
fn the_templates_table_is_the_local_one() {
    let (world, template) = (World::new(), template());
    let declared = &template["Resources"]["Table"]["Properties"];
    let mut local = world.table().call("DescribeTable", j!({}))["Table"].clone();
    local["GlobalSecondaryIndexes"]
        .as_array_mut()
        .unwrap()
        .sort_by_key(|index| index.text("IndexName"));
    for part in ["KeySchema", "GlobalSecondaryIndexes", "StreamSpecification"] {
        local[part].has(declared[part].clone());
    }
    let names = |table: &Value| {
        BTreeSet::from_iter(table["AttributeDefinitions"].items().iter().map(Value::to_string))
    };
    assert_eq!(names(&local), names(declared));
    let ttl = world.table().call("DescribeTimeToLive", j!({}));
    ttl["TimeToLiveDescription"]
        .has(j!({ "AttributeName": declared["TimeToLiveSpecification"]["AttributeName"] }));
}

#[test]
fn every_setting_is_documented() {
    let page = std::fs::read_to_string(repository().join("docs/settings.md")).unwrap();
    let rows = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .filter(|name| name.starts_with("MUSTER_"));
    assert_eq!(
        BTreeSet::from_iter(rows),
        BTreeSet::from_iter(muster_shared::settings::KNOWN.iter().copied())
    );
}
