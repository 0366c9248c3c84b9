//! What every page's layout shows: the brand, the person, and the space with the tabs that they may open.

use std::sync::Arc;

use askama::Template;
use axum::response::{Html, IntoResponse, Response};
use muster_shared::brand::Brand;
use muster_shared::domain::access::Access;
use muster_shared::domain::account::{Account, Profile};
use muster_shared::domain::error::{Error, Result, refusal};
use muster_shared::domain::gate::Grantor;
use muster_shared::domain::limits::PAGE_ITEMS;
use muster_shared::domain::permission as may;
use muster_shared::domain::role::Role;
use muster_shared::domain::space::{Kind, Space};
use muster_shared::domain::time::Timestamp;
use muster_shared::http::Answer;
use muster_shared::service::{SpaceRef, accounts, checks, roles, webhooks};
use muster_shared::store::{Page, PageRequest};

use crate::Console;
use crate::chrome::ASSET_VERSION;
use crate::visitor::Visitor;

/// Each tab's path, its label, and the permission that opens it.
const TABS: [(&str, &str, &str); 11] = [
    ("members", "Members", may::MEMBERS_LIST),
    ("invitations", "Invitations", may::INVITATIONS_LIST),
    ("roles", "Roles", may::ROLES_LIST),
    ("groups", "Groups", may::GROUPS_LIST),
    ("api-keys", "API keys", may::KEYS_LIST),
    ("webhooks", "Webhooks", may::WEBHOOKS_MANAGE),
    ("domains", "Domains", may::SECURITY_MANAGE),
    ("directory", "Directory", may::DIRECTORY_SYNC),
    ("security", "Security", may::SECURITY_MANAGE),
    ("audit-log", "Audit log", may::AUDIT_VIEW),
    ("settings", "Settings", ""),
];

/// What a page says after a change. The URL carries only its key, so no link can put words on a page.
#[derive(Clone, Copy)]
pub enum Notice {
    Saved,
    Created,
    Removed,
    Joined,
    Asked,
    Declined,
    Left,
    Queued,
}

impl Notice {
    const TEXTS: [(&str, &str); 8] = [
        ("saved", "Saved."),
        ("created", "Created."),
        ("removed", "Removed."),
        ("joined", "You are in. Welcome."),
        ("asked", "Your request is waiting for an admin."),
        ("declined", "You declined the invitation."),
        ("left", "You have left."),
        ("queued", "It will be sent again in a moment."),
    ];

    pub fn key(self) -> &'static str {
        Self::TEXTS[self as usize].0
    }
}

pub struct Tab {
    pub url: String,
    pub label: &'static str,
    pub is_current: bool,
}

pub struct Shell {
    pub brand: Brand,
    pub version: &'static str,
    pub csrf: String,
    pub me: Option<Account>,
    pub space: Option<Space>,
    pub tabs: Vec<Tab>,
    pub notice: Option<&'static str>,
    pub is_paged: bool,
    now: Timestamp,
}

impl Shell {
    pub fn bare(console: &Console) -> Self {
        let (brand, version, now) =
            (console.brand.clone(), ASSET_VERSION.as_str(), Timestamp::default());
        Self {
            brand,
            version,
            csrf: String::new(),
            me: None,
            space: None,
            tabs: Vec::new(),
            notice: None,
            is_paged: false,
            now,
        }
    }

    pub async fn of(visitor: &Visitor) -> Result<Self> {
        Ok(Self {
            csrf: visitor.csrf().as_str().to_owned(),
            me: if visitor.session.is_some() {
                Some(accounts::me(&visitor.cx).await?)
            } else {
                None
            },
            notice: Notice::TEXTS
                .iter()
                .find(|(key, _)| *key == visitor.asked("done"))
                .map(|(_, text)| *text),
            is_paged: !visitor.asked("cursor").is_empty(),
            now: visitor.cx.now(),
            ..Self::bare(&visitor.console)
        })
    }

    /// A time relative to now, such as `3 days ago` or `in 2 hours`.
    pub fn when(&self, time: &Timestamp) -> String {
        let seconds = time.seconds() - self.now.seconds();
        let units = [(86_400, "day"), (3600, "hour"), (60, "minute")];
        let Some((size, unit)) = units.into_iter().find(|(size, _)| seconds.abs() >= *size) else {
            return "just now".into();
        };
        let count = (seconds.abs() + size / 2) / size;
        let span = format!("{count} {unit}{}", if count == 1 { "" } else { "s" });
        if seconds < 0 { format!("{span} ago") } else { format!("in {span}") }
    }

    pub fn initials(&self, profile: &Profile) -> String {
        profile
            .display_name()
            .split_whitespace()
            .take(2)
            .filter_map(|word| word.chars().next())
            .flat_map(char::to_uppercase)
            .collect()
    }

    /// An identifier as a label: `group_member_added` becomes `Group member added`.
    pub fn label(&self, word: &str) -> String {
        let word = word.replace("api_key", "API key").replace("org_member", "member");
        let mut chars = word.chars().map(|c| if c == '_' { ' ' } else { c });
        chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
    }

    /// Whether two values read alike, as a form's field and one of its choices do.
    pub fn same(&self, one: impl ToString, other: impl ToString) -> bool {
        let [one, other] = [one.to_string(), other.to_string()];
        one == other
    }

    pub fn link(&self, space: &Space) -> String {
        link(space)
    }
}

pub fn link(space: &Space) -> String {
    format!("/console/{}s/{}", space.kind.as_str(), space.slug)
}

/// A space that the visitor is in, and what they may do there.
pub struct Place {
    pub space: Space,
    pub access: Access,
    pub url: String,
}

impl Place {
    pub async fn enter(visitor: &Visitor, at: &SpaceRef) -> Result<(Shell, Self)> {
        let (shell, (space, access)) =
            tokio::try_join!(Shell::of(visitor), checks::abilities(&visitor.cx, at))?;
        let place = Self { url: link(&space), space, access };
        let current = visitor.path.split('/').nth(4);
        let open = TABS.iter().filter(|(path, _, needed)| match *path {
            "invitations" => place.may(needed) || place.may(may::MEMBERS_INVITE),
            "webhooks" => webhooks::may_manage(&place.access).is_ok(),
            "domains" | "directory" | "security" => place.is_organization() && place.may(needed),
            _ => needed.is_empty() || place.may(needed),
        });
        let tabs = open.map(|(path, label, _)| Tab {
            url: format!("{}/{path}", place.url),
            label,
            is_current: current == Some(path),
        });
        Ok((Shell { tabs: tabs.collect(), space: Some(place.space.clone()), ..shell }, place))
    }

    pub fn may(&self, permission: &str) -> bool {
        self.access.holds(permission)
    }

    pub fn is_organization(&self) -> bool {
        self.space.kind == Kind::Organization
    }

    /// The tenant's roles; only the built-in ones for someone who may not list them.
    pub async fn roles(&self, visitor: &Visitor) -> Result<Vec<Arc<Role>>> {
        let listed =
            refusal(roles::list(&visitor.cx, &SpaceRef::of(&self.space), &everything()).await)?;
        Ok(listed
            .map_or_else(|_| visitor.cx.app.catalogue.built_in_roles().to_vec(), |page| page.items))
    }

    /// The roles that the visitor may grant, in the workspaces that their own roles cover.
    pub async fn grantable(&self, visitor: &Visitor) -> Result<Vec<Arc<Role>>> {
        let (mut roles, grantor) = (self.roles(visitor).await?, Grantor::new(self.access.clone()));
        roles.retain(|role| grantor.may_grant_within_reach(role).is_ok());
        Ok(roles)
    }
}

pub fn everything() -> PageRequest {
    PageRequest::first(PAGE_ITEMS)
}

/// A list that a page shows only to those who may read it.
pub fn if_allowed<T>(listed: Result<Page<T>>) -> Result<Vec<T>> {
    Ok(refusal(listed)?.map(|page| page.items).unwrap_or_default())
}

pub fn page(template: &impl Template) -> Answer<Response> {
    Ok(Html(template.render().map_err(Error::internal)?).into_response())
}
