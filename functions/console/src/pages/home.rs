//! Home: my organizations, workspaces and invitations.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};
use muster_shared::domain::error::{Result, field, refusal};
use muster_shared::domain::permission::PROJECTS_CREATE;
use muster_shared::domain::space::Kind;
use muster_shared::domain::text::{Name, Slug};
use muster_shared::http::Answer;
use muster_shared::service::invitations::{self, InvitationView};
use muster_shared::service::joining::{self, JoinOption, JoinOutcome};
use muster_shared::service::spaces::{self, NewSpace, SpaceChange, SpaceView};
use muster_shared::service::{SpaceRef, checks, space_list};

use crate::form::{Form, done_at};
use crate::shell::{Notice, Place, Shell, everything, link, page};
use crate::visitor::User;

#[derive(Template)]
#[template(path = "home.html")]
struct Home {
    shell: Shell,
    organizations: Vec<SpaceView>,
    workspaces: Vec<SpaceView>,
    next: Option<String>,
    invitations: Vec<InvitationView>,
    joinable: Option<JoinOption>,
    /// The organizations that the visitor may create a workspace in.
    parents: Vec<SpaceView>,
}

impl Home {
    fn parent_note(&self, workspace: &SpaceView) -> String {
        let parent = self
            .organizations
            .iter()
            .find(|it| Some(it.space.id) == workspace.space.organization());
        parent.map(|it| format!("{} · ", it.space.name)).unwrap_or_default()
    }
}

pub async fn show(User(visitor): User) -> Answer<Response> {
    let (cx, all, some) = (&visitor.cx, everything(), visitor.page());
    let (shell, organizations, workspaces, invitations, joinable) = tokio::try_join!(
        Shell::of(&visitor),
        space_list::mine(cx, Kind::Organization, &all),
        space_list::mine(cx, Kind::Workspace, &some),
        invitations::mine(cx, &all),
        joining::option(cx),
    )?;
    let mut parents = Vec::new();
    for organization in organizations.items.iter().take(20) {
        let standing = refusal(checks::abilities(cx, &SpaceRef::of(&organization.space)).await)?;
        parents.extend(
            standing
                .is_ok_and(|(_, access)| access.holds(PROJECTS_CREATE))
                .then(|| organization.clone()),
        );
    }
    let (next, invitations) = (visitor.next_page(workspaces.next), invitations.items);
    page(&Home {
        shell,
        organizations: organizations.items,
        workspaces: workspaces.items,
        next,
        invitations,
        joinable,
        parents,
    })
}

/// A space's own address leads to the first tab that the visitor may open.
pub async fn enter(User(visitor): User, at: SpaceRef) -> Answer<Response> {
    let (shell, _) = Place::enter(&visitor, &at).await?;
    let first = shell.tabs.first().map_or("/console", |tab| &tab.url);
    Ok(Redirect::to(&visitor.here_with(&[("done", visitor.asked("done"))]).replacen(
        &visitor.path,
        first,
        1,
    ))
    .into_response())
}

pub async fn act(form: Form) -> Answer<Response> {
    let cx = &form.visitor.cx;
    match form.action() {
        "create" => {
            let name: Name = form.get("name")?;
            let slug = form.optional("slug")?.map_or_else(|| slug_for(&name), Ok)?;
            let (kind, organization) = (form.get("kind")?, form.optional("organization")?);
            let made = spaces::create(
                cx,
                &NewSpace {
                    kind,
                    name,
                    slug,
                    personal: false,
                    organization,
                    rest: SpaceChange::default(),
                },
            )
            .await?;
            done_at(&link(&made.space), Notice::Created)
        }
        "join" => {
            match joining::join(cx, &SpaceRef::new(Kind::Organization, form.get("organization")?))
                .await?
            {
                JoinOutcome::Joined(_) => form.done(Notice::Joined),
                JoinOutcome::Asked(_) => form.done(Notice::Asked),
            }
        }
        _ => Err(Form::unknown_action().into()),
    }
}

fn slug_for(name: &Name) -> Result<Slug> {
    let words =
        name.as_str().split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    field("slug", &Vec::from_iter(words).join("-").chars().take(60).collect::<String>())
}
