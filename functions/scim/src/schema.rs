//! The attributes that Muster keeps. Directories send many more, which are accepted and dropped.

use muster_shared::domain::error::{Error, Result};
use serde_json::{Map, Value, json};

use crate::filter::field_of;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Text,
    Flag,
    Parts(&'static [Attribute]),
    List(&'static [Attribute]),
}

pub type Attribute = (&'static str, Shape);

pub struct Resource {
    pub name: &'static str,
    pub endpoint: &'static str,
    /// The resource's attributes. The first is required and unique.
    pub attributes: &'static [Attribute],
}

use Shape::{Flag, List, Parts, Text};

pub const USER: Resource = Resource {
    name: "User",
    endpoint: "/Users",
    attributes: &[
        ("userName", Text),
        ("externalId", Text),
        (
            "name",
            Parts(&[
                ("formatted", Text),
                ("familyName", Text),
                ("givenName", Text),
                ("middleName", Text),
            ]),
        ),
        ("displayName", Text),
        ("title", Text),
        ("locale", Text),
        ("preferredLanguage", Text),
        ("active", Flag),
        ("emails", List(&[("value", Text), ("type", Text), ("primary", Flag)])),
    ],
};

pub const GROUP: Resource = Resource {
    name: "Group",
    endpoint: "/Groups",
    attributes: &[
        ("displayName", Text),
        ("externalId", Text),
        ("members", List(&[("value", Text), ("$ref", Text)])),
    ],
};

/// Attribute names match in any case.
pub fn find(attributes: &'static [Attribute], name: &str) -> Option<Attribute> {
    attributes.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).copied()
}

impl Shape {
    pub fn parts(self) -> &'static [Attribute] {
        if let Parts(parts) | List(parts) = self { parts } else { &[] }
    }

    /// `value` with only what this shape knows, under the right names. Null if nothing is left.
    pub fn clean(self, name: &str, value: &Value) -> Result<Value> {
        Ok(match (self, value) {
            (_, Value::Null) | (Text, Value::String(_)) | (Flag, Value::Bool(_)) => value.clone(),
            // Entra sends "True" and "False".
            (Flag, Value::String(text)) => text
                .to_lowercase()
                .parse::<bool>()
                .map_err(|_| Error::invalid(name, "must be true or false"))?
                .into(),
            (Parts(parts), Value::Object(_)) => {
                let mut kept = Map::new();
                for (part, shape) in parts {
                    let cleaned =
                        field_of(value, part).map(|value| shape.clean(part, value)).transpose()?;
                    kept.extend(
                        cleaned
                            .filter(|value| !value.is_null())
                            .map(|value| (part.to_string(), value)),
                    );
                }
                Some(kept).filter(|kept| !kept.is_empty()).into()
            }
            (List(_), Value::Object(_)) => self.clean(name, &json!([value]))?,
            (List(parts), Value::Array(values)) => {
                let mut kept: Vec<Value> = values
                    .iter()
                    .map(|value| Parts(parts).clean(name, value))
                    .collect::<Result<_>>()?;
                kept.retain(|value| !value.is_null());
                Some(kept).filter(|kept| !kept.is_empty()).into()
            }
            _ => return Err(Error::invalid(name, "has the wrong type")),
        })
    }
}

impl Resource {
    pub fn urn(&self) -> String {
        format!("urn:ietf:params:scim:schemas:core:2.0:{}", self.name)
    }

    pub fn clean(&self, value: &Value) -> Result<Value> {
        let (required, _) = self.attributes[0];
        let unnested = value.as_object().map(|values| {
            Value::from_iter(self.unnested(values).into_iter().map(|(key, it)| (key, it.clone())))
        });
        Some(Parts(self.attributes).clean(self.name, unnested.as_ref().unwrap_or(value))?)
            .filter(|it| it[required].is_string())
            .ok_or_else(|| Error::invalid(required, "is required"))
    }

    /// Some directories put the core attributes under their schema's URN, as they do an extension's.
    pub fn unnested<'a>(&self, values: &'a Map<String, Value>) -> Vec<(&'a String, &'a Value)> {
        let entries = |(key, value): (&'a String, &'a Value)| match value {
            Value::Object(core) if key.eq_ignore_ascii_case(&self.urn()) => Vec::from_iter(core),
            _ => vec![(key, value)],
        };
        values.iter().flat_map(entries).collect()
    }

    /// The schema, as `/Schemas` shows it. `externalId` is common to all resources, so no schema
    /// lists it.
    pub fn schema(&self) -> Value {
        let own = self.attributes.iter().enumerate().filter(|(_, (name, _))| *name != "externalId");
        json!({ "id": self.urn(), "name": self.name, "attributes": Vec::from_iter(own.map(|(at, attribute)| describe(*attribute, at == 0))) })
    }
}

fn describe((name, shape): Attribute, identifies: bool) -> Value {
    let mut described = json!({
        "name": name,
        "type": match shape { Text if name == "$ref" => "reference", Text => "string", Flag => "boolean", Parts(_) | List(_) => "complex" },
        "multiValued": matches!(shape, List(_)),
        "required": identifies,
        "caseExact": false,
        "mutability": "readWrite",
        "returned": "default",
        "uniqueness": if identifies { "server" } else { "none" },
    });
    if name == "$ref" {
        described["referenceTypes"] = json!(["User"]);
    }
    if !shape.parts().is_empty() {
        described["subAttributes"] =
            shape.parts().iter().map(|part| describe(*part, false)).collect();
    }
    described
}
