//! The API reference, rendered from the OpenAPI document.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use askama::Template;
use axum::response::Response;
use muster_shared::http::Answer;
use serde_json::Value;

use crate::shell::{Shell, page};
use crate::visitor::Visitor;

struct Field {
    name: String,
    kind: String,
    is_required: bool,
    about: String,
}

struct Operation {
    method: String,
    path: String,
    summary: String,
    description: String,
    /// Its parameters, request and answer, each under a heading.
    tables: Vec<(String, Vec<Field>)>,
}

#[derive(Template)]
#[template(path = "reference.html")]
struct Reference {
    shell: Shell,
    tags: &'static BTreeMap<String, Vec<Operation>>,
}

pub async fn show(visitor: Visitor) -> Answer<Response> {
    static TAGS: LazyLock<BTreeMap<String, Vec<Operation>>> =
        LazyLock::new(|| Document(muster_openapi::DOCUMENT.parse().unwrap_or_default()).by_tag());
    page(&Reference { shell: Shell::of(&visitor).await?, tags: &TAGS })
}

struct Document(Value);

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().replace('`', "")
}

impl Document {
    fn by_tag(&self) -> BTreeMap<String, Vec<Operation>> {
        let mut tags: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (path, methods) in entries(&self.0["paths"]) {
            for (method, operation) in entries(methods) {
                let (summary, description) =
                    (text(&operation["summary"]), text(&operation["description"]));
                let shown = Operation {
                    method: method.to_uppercase(),
                    path: path.clone(),
                    summary,
                    description,
                    tables: self.tables(operation),
                };
                tags.entry(text(&operation["tags"][0])).or_default().push(shown);
            }
        }
        tags
    }

    fn tables(&self, operation: &Value) -> Vec<(String, Vec<Field>)> {
        let parameter = |it: &Value| Field {
            name: text(&it["name"]),
            kind: text(&it["in"]),
            is_required: it["required"] == true,
            about: text(&it["description"]),
        };
        let body = |part: &Value| {
            entries(&part["content"])
                .next()
                .map(|(_, content)| self.fields(&content["schema"], ""))
                .unwrap_or_default()
        };
        let mut tables = vec![
            ("Parameters".into(), items(&operation["parameters"]).map(parameter).collect()),
            ("Request".into(), body(&operation["requestBody"])),
        ];
        for (status, response) in
            entries(&operation["responses"]).filter(|(status, _)| status.starts_with('2'))
        {
            let is_list = response["content"]["application/json"]["schema"]["type"] == "array";
            tables.push((
                format!("Answer {status}{}", if is_list { ": a list of" } else { "" }),
                body(response),
            ));
        }
        tables.retain(|(heading, fields)| !fields.is_empty() || heading.starts_with("Answer"));
        tables
    }

    /// Follows a reference, and picks the form that is not null.
    fn resolve<'a>(&'a self, schema: &'a Value) -> &'a Value {
        let referred = schema["$ref"]
            .as_str()
            .and_then(|reference| self.0.pointer(reference.trim_start_matches('#')));
        referred
            .or_else(|| items(&schema["oneOf"]).find(|form| form["type"] != "null"))
            .map_or(schema, |next| self.resolve(next))
    }

    /// The fields of an object, or of a list's items, with those of nested objects under dotted names.
    fn fields(&self, schema: &Value, prefix: &str) -> Vec<Field> {
        let schema = self.resolve(schema);
        let mut fields = Vec::from_iter(
            items(&schema["allOf"])
                .chain(schema.get("items"))
                .flat_map(|part| self.fields(part, prefix)),
        );
        for (name, property) in entries(&schema["properties"]) {
            let kind = &self.resolve(property)["type"];
            let about = text(
                Some(&property["description"])
                    .filter(|it| it.is_string())
                    .unwrap_or(&property["oneOf"][1]["description"]),
            );
            let is_required = items(&schema["required"]).any(|required| required == name);
            fields.push(Field {
                name: format!("{prefix}{name}"),
                kind: text(kind.get(0).unwrap_or(kind)),
                is_required,
                about,
            });
            if prefix.is_empty() {
                fields.extend(self.fields(property, &format!("{name}.")));
            }
        }
        fields
    }
}
