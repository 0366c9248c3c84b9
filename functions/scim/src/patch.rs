//! Applies a PATCH request to a resource's attributes (RFC 7644, section 3.5.2).

use muster_shared::domain::error::{Error, Result};
use serde_json::{Map, Value, json};

use crate::filter::{Path, field_of};
use crate::schema::{self, Resource, Shape};

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Add,
    Replace,
    Remove,
}

#[derive(Debug)]
pub struct Patched {
    pub attributes: Value,
    /// The `value` of each list item that a removal named, whether or not the list had it.
    pub removed: Vec<String>,
}

impl From<Value> for Patched {
    fn from(attributes: Value) -> Self {
        Self { attributes, removed: Vec::new() }
    }
}

pub fn apply(kind: &Resource, attributes: Value, request: &Value) -> Result<Patched> {
    let mut patched = Patched::from(attributes);
    let operations = field_of(request, "Operations")
        .and_then(Value::as_array)
        .ok_or_else(|| Error::invalid("Operations", "is required"))?;
    for step in operations {
        let text =
            |name| field_of(step, name).and_then(Value::as_str).filter(|text| !text.is_empty());
        // Entra capitalizes the names of operations.
        let operation = match text("op").map(str::to_lowercase).as_deref() {
            Some("add") => Operation::Add,
            Some("replace") => Operation::Replace,
            Some("remove") => Operation::Remove,
            _ => return Err(Error::invalid("op", "must be add, replace or remove")),
        };
        let value = field_of(step, "value").unwrap_or(&Value::Null);
        match (text("path"), value) {
            (Some(path), _) => at_path(kind, &mut patched, operation, &Path::parse(path)?, value)?,
            // Okta sends no path. Entra then uses whole paths, such as `name.givenName`, as the keys.
            (None, Value::Object(values)) if operation != Operation::Remove => {
                kind.unnested(values).into_iter().try_for_each(|(path, value)| {
                    at_path(kind, &mut patched, operation, &Path::parse(path)?, value)
                })?;
            }
            (None, _) => {
                return Err(Error::invalid(
                    "target",
                    "is missing: give a `path`, or an object as the `value`",
                ));
            }
        }
    }
    Ok(Patched { attributes: kind.clean(&patched.attributes)?, ..patched })
}

fn at_path(
    kind: &Resource,
    Patched { attributes, removed }: &mut Patched,
    operation: Operation,
    path: &Path,
    value: &Value,
) -> Result<()> {
    let Some((name, shape)) = schema::find(kind.attributes, &path.attribute) else { return Ok(()) };
    if operation == Operation::Remove && name == kind.attributes[0].0 {
        return Err(Error::invalid("removal", format!("is of `{name}`, which is required")));
    }
    let part = match &path.part {
        None => None,
        Some(part) => match schema::find(shape.parts(), part) {
            None => return Ok(()),
            known => known,
        },
    };
    // The parts to merge into a complex value. A null among them removes that part.
    let overlay = || match part {
        Some((part, _)) if operation == Operation::Remove => Ok(json!({ part: null })),
        Some((part, shape)) => Ok(json!({ part: shape.clean(part, value)? })),
        None => Shape::Parts(shape.parts()).clean(name, value),
    };
    let slot = &mut attributes[name];
    match shape {
        Shape::List(_) if path.filter.is_none() && part.is_none() => {
            let given = into_list(shape.clean(name, value)?);
            if operation == Operation::Remove {
                removed.extend(
                    given.iter().filter_map(|item| item["value"].as_str().map(str::to_owned)),
                );
            }
            whole_list(slot, operation, given, value.is_null())
        }
        Shape::List(_) => {
            let is_chosen =
                |item: &Value| path.filter.as_ref().is_none_or(|filter| filter.matches(item));
            let mut items = into_list(slot.take());
            if operation == Operation::Remove && part.is_none() {
                items.retain(|item| !is_chosen(item));
                removed
                    .extend(path.filter.iter().flat_map(|it| it.named_values()).map(str::to_owned));
            } else {
                // Entra sets `emails[type eq "work"].value` whether or not there is such an address yet.
                if operation != Operation::Remove && !items.iter().any(is_chosen) {
                    let (key, text) = path
                        .filter
                        .as_ref()
                        .and_then(|it| it.equality())
                        .ok_or_else(|| Error::invalid("target", "matches no value"))?;
                    items.push(json!({ key: text }));
                }
                let overlay = overlay()?;
                for item in &mut items {
                    if is_chosen(item) {
                        merge(item, &overlay);
                    } else if is_primary(&overlay) {
                        give_up_primary(item);
                    }
                }
            }
            *slot = items.into();
        }
        _ if part.is_none() && (operation == Operation::Remove || value.is_null()) => {
            *slot = Value::Null
        }
        Shape::Parts(_) => merge(slot, &overlay()?),
        Shape::Text | Shape::Flag => *slot = shape.clean(name, value)?,
    }
    Ok(())
}

fn whole_list(slot: &mut Value, operation: Operation, given: Vec<Value>, names_none: bool) {
    let mut items = into_list(slot.take());
    let identity =
        |item: &Value| (item["value"].to_string().to_lowercase(), item["type"].to_string());
    let named = std::collections::HashSet::<_>::from_iter(given.iter().map(identity));
    // Entra removes members by listing them as the value, where Okta filters in the path.
    let clears = operation == Operation::Replace || (operation == Operation::Remove && names_none);
    items.retain(|item| !clears && !named.contains(&identity(item)));
    if operation == Operation::Add && given.iter().any(is_primary) {
        items.iter_mut().for_each(give_up_primary);
    }
    items.extend(given.into_iter().filter(|_| operation != Operation::Remove));
    *slot = items.into();
}

fn is_primary(item: &Value) -> bool {
    item["primary"] == true
}

/// A list has one primary value, so a new one takes that from the last.
fn give_up_primary(item: &mut Value) {
    if is_primary(item) {
        item["primary"] = false.into();
    }
}

fn into_list(value: Value) -> Vec<Value> {
    if let Value::Array(items) = value { items } else { Vec::new() }
}

fn merge(target: &mut Value, overlay: &Value) {
    let mut parts = if let Value::Object(parts) = target.take() { parts } else { Map::new() };
    parts.extend(overlay.as_object().cloned().unwrap_or_default());
    *target = parts.into();
}
