//! A space's name and defaults, leaving it, and deleting it.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;
use muster_shared::domain::error::{Error, refusal};
use muster_shared::domain::permission as may;
use muster_shared::domain::role::{Rank, Role};
use muster_shared::domain::tenant::Tenant;
use muster_shared::domain::text::Slug;
use muster_shared::http::Answer;
use muster_shared::service::spaces::{self, SpaceChange};
use muster_shared::service::{SpaceRef, checks, members};

use crate::form::{Form, done_at};
use crate::shell::{Notice, Place, Shell, link, page};
use crate::visitor::User;

#[derive(Template)]
#[template(path = "settings.html")]
struct Settings {
    shell: Shell,
    place: Place,
    tenant: Option<Tenant>,
    /// The default role, then the others that the visitor may choose.
    roles: Vec<Arc<Role>>,
    may_leave: bool,
}

pub async fn show(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let (shell, place) = Place::enter(&visitor, &at).await?;
    let view = refusal(spaces::get(&visitor.cx, &at).await)?.ok();
    let (default, tenant) = view.map(|view| (view.default_role, view.tenant)).unwrap_or_default();
    let may_choose = place.may(may::SETTINGS_UPDATE);
    let others = place.grantable(&visitor).await?.into_iter();
    let others = others.filter(|role| may_choose && Some(role) != default.as_ref());
    let is_last_owner = tenant.as_ref().is_some_and(|it| it.keeps_an_owner().is_err())
        && place.access.rank == Rank::OWNER;
    let may_leave = !is_last_owner
        && place.access.holdings.iter().any(|holding| holding.path_to(place.space.id) == "direct");
    page(&Settings {
        shell,
        roles: default.iter().cloned().chain(others).collect(),
        place,
        tenant,
        may_leave,
    })
}

pub async fn act(at: SpaceRef, form: Form) -> Answer<Response> {
    let cx = &form.visitor.cx;
    match form.action() {
        "save" => {
            let (name, slug, default_role) =
                (Some(form.get("name")?), Some(form.get("slug")?), form.optional("default_role")?);
            let saved = spaces::update(
                cx,
                &at,
                &SpaceChange { name, slug, default_role, ..SpaceChange::default() },
            )
            .await?;
            done_at(&format!("{}/settings", link(&saved.space)), Notice::Saved)
        }
        "leave" if !form.is_confirmed() => form.confirm(
            "Leave?",
            "You lose access at once, and need a new invitation to come back.",
            "Leave",
        ),
        "leave" => {
            members::leave(cx, &at).await?;
            done_at("/console", Notice::Left)
        }
        "delete" => {
            let (space, _) = checks::abilities(cx, &at).await?;
            if form.get::<Slug>("slug").ok().as_ref() != Some(&space.slug) {
                return Err(Error::invalid(
                    "slug",
                    format!("must be typed as {} to delete it", space.slug),
                )
                .into());
            }
            spaces::delete(cx, &at).await?;
            done_at("/console", Notice::Removed)
        }
        _ => Err(Form::unknown_action().into()),
    }
}
