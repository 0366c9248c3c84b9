//! `/Users`.

use axum::Json;
use axum::http::StatusCode;
use axum::response::Response;
use muster_shared::domain::audit::JsonText;
use muster_shared::domain::directory::{Description, DirectoryUser};
use muster_shared::domain::error::{Code, Error, Result, field, unless_blank};
use muster_shared::domain::limits;
use muster_shared::http::Answer;
use muster_shared::service::directory::lookup::{self, Found, Lookup};
use muster_shared::service::directory::users;
use serde_json::Value;

use crate::patch;
use crate::protocol::Scim;
use crate::schema::USER;

/// Parses a user's SCIM attributes. If they lack `active`, the user keeps `was_active`.
fn describe(attributes: &Value, was_active: bool) -> Result<Description> {
    let mut attributes = USER.clean(attributes)?;
    if !was_active && attributes["active"].is_null() {
        attributes["active"] = false.into();
    }
    let (text, user_name) =
        (JsonText::of(&attributes), attributes["userName"].as_str().unwrap_or_default());
    if text.bytes() > limits::DIRECTORY_USER_BYTES {
        return Err(Error::new(
            Code::TooLarge,
            format!("A user must be at most {} KB.", limits::DIRECTORY_USER_BYTES / 1024),
        ));
    }
    let mut emails = Vec::from_iter(attributes["emails"].as_array().into_iter().flatten());
    emails.sort_by_key(|email| (email["primary"] != true, !is_for_work(email)));
    let mut addresses =
        emails.iter().filter_map(|email| email["value"].as_str()).chain([user_name]);
    Ok(Description {
        user_name: field("userName", user_name)?,
        external_id: unless_blank("externalId", attributes["externalId"].as_str())?,
        email: addresses.find_map(|address| address.parse().ok()),
        active: attributes["active"].as_bool().unwrap_or(was_active),
        attributes: text,
    })
}

fn is_for_work(email: &Value) -> bool {
    email["type"].as_str().is_some_and(|it| it.eq_ignore_ascii_case("work"))
}

fn shown(scim: &Scim, user: &DirectoryUser) -> Value {
    let times = [user.created_at, user.updated_at].map(|time| time.to_string());
    scim.resource(&USER, user.id, user.description.attributes.value(), times)
}

/// A page of resources, and how many match in all.
pub async fn find(scim: &Scim) -> Result<(Vec<Value>, usize)> {
    let (filter, (skip, count)) = (scim.filter()?, scim.window()?);
    let lookup =
        filter.as_ref().and_then(|filter| filter.equality()).and_then(|(attribute, text)| {
            match attribute.to_lowercase().as_str() {
                "username" => Some(Lookup::UserName(text.into())),
                "externalid" => Some(Lookup::ExternalId(text.into())),
                "id" => text.parse().ok().map(Lookup::Id),
                _ => None,
            }
        });
    let Found { users, total } = match (lookup, filter) {
        (Some(lookup), _) => {
            let all = lookup::look_up(&scim.cx, &lookup).await?;
            Found { total: all.len(), users: all.into_iter().skip(skip).take(count).collect() }
        }
        (None, Some(filter)) => {
            lookup::read_through(
                &scim.cx,
                skip,
                count,
                Some(&|user| filter.matches(&shown(scim, user))),
            )
            .await?
        }
        (None, None) => lookup::read_through(&scim.cx, skip, count, None).await?,
    };
    Ok((users.iter().map(|user| shown(scim, user)).collect(), total))
}

pub async fn list(scim: Scim) -> Answer<Json<Value>> {
    let (resources, total) = find(&scim).await?;
    scim.list(resources, total)
}

pub async fn get(scim: Scim) -> Answer<Json<Value>> {
    let user = lookup::look_up(&scim.cx, &Lookup::Id(scim.id()?))
        .await?
        .pop()
        .ok_or_else(|| Error::not_found("user"))?;
    Ok(scim.one(shown(&scim, &user)))
}

pub async fn create(scim: Scim) -> Answer<Response> {
    let mut attributes = USER.clean(&scim.body)?;
    attributes["active"] = attributes["active"].as_bool().unwrap_or(true).into();
    let user = users::create(&scim.cx, &describe(&attributes, true)?).await?;
    Ok(scim.created(shown(&scim, &user)))
}

pub async fn replace(scim: Scim) -> Answer<Json<Value>> {
    let user =
        users::update(&scim.cx, scim.id()?, &|user| describe(&scim.body, user.description.active))
            .await?;
    Ok(scim.one(shown(&scim, &user)))
}

pub async fn modify(scim: Scim) -> Answer<Json<Value>> {
    let edit = |DirectoryUser { description, .. }: &DirectoryUser| {
        describe(
            &patch::apply(&USER, description.attributes.value(), &scim.body)?.attributes,
            description.active,
        )
    };
    let user = users::update(&scim.cx, scim.id()?, &edit).await?;
    Ok(scim.one(shown(&scim, &user)))
}

pub async fn delete(scim: Scim) -> Answer<StatusCode> {
    users::delete(&scim.cx, scim.id()?).await?;
    Ok(StatusCode::NO_CONTENT)
}
