//! A member as the workspace routes and the organization routes show them.

use muster_shared::domain::email::Email;
use muster_shared::domain::id::{
    AccountId, GroupId, KeyId, MembershipId, RoleId, SpaceId, WebhookId,
};
use muster_shared::domain::membership::Status;
use muster_shared::domain::role::org_role;
use muster_shared::domain::text::{Message, Name, Username, WebUrl};
use muster_shared::domain::webhook::Webhook;
use muster_shared::http::wire::Time;
use muster_shared::service::members::{Member, Removal};
use serde::Serialize;
use utoipa::ToSchema;

/// How one route family shows a member.
pub trait Shape: From<Member> + Serialize + ToSchema + Send + 'static {
    /// The field that an error points at when a request to add a member names no account, or two.
    const ACCOUNT_FIELD: &'static str;
}

#[derive(Debug, Serialize, ToSchema)]
pub struct MemberFields {
    /// The membership's id. It serves wherever `user_id` does in a path.
    id: MembershipId,
    user_id: AccountId,
    account_id: AccountId,
    /// The highest role. Null for a guest.
    role: Option<String>,
    role_id: Option<RoleId>,
    roles: Vec<String>,
    /// `active`, `suspended`, `guest` or `removed`.
    status: &'static str,
    is_active: bool,
    /// Whether the issuer vouches for the address. Until it does, anyone may have typed it.
    email_verified: bool,
    suspension_reason: Option<Message>,
    group_count: usize,
    group_ids: Vec<GroupId>,
    last_active_at: Option<Time>,
    joined_at: Time,
    created_at: Time,
}

impl From<&Member> for MemberFields {
    fn from(member: &Member) -> Self {
        let (membership, roles) = (&member.membership, member.role_names());
        let is_active = member.status == Status::Active;
        Self {
            id: membership.id(),
            user_id: membership.account(),
            account_id: membership.account(),
            role: roles.first().cloned(),
            role_id: member.role().map(|role| role.id),
            roles,
            status: if is_active && membership.is_guest() {
                "guest"
            } else {
                member.status.as_str()
            },
            is_active,
            email_verified: membership.profile().email_verified,
            suspension_reason: member.suspension_reason().cloned(),
            group_count: member.groups.len(),
            group_ids: member.groups.clone(),
            last_active_at: membership.last_active().map(Time::from),
            joined_at: membership.joined().at.into(),
            created_at: membership.joined().at.into(),
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct WorkspaceMember {
    #[serde(flatten)]
    fields: MemberFields,
    workspace_id: SpaceId,
    /// Empty if the issuer gives none.
    email: String,
    /// The username, for someone without a name.
    name: String,
    username: Username,
    /// Empty if there is none.
    avatar_url: String,
}

impl Shape for WorkspaceMember {
    const ACCOUNT_FIELD: &'static str = "account_id";
}

impl From<Member> for WorkspaceMember {
    fn from(member: Member) -> Self {
        let profile = &member.membership.profile();
        Self {
            fields: (&member).into(),
            workspace_id: member.membership.space(),
            email: profile.email_or_empty().to_owned(),
            name: profile.display_name().to_owned(),
            username: profile.username.clone(),
            avatar_url: profile.avatar_url.as_ref().map(WebUrl::to_string).unwrap_or_default(),
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct OrganizationMember {
    #[serde(flatten)]
    fields: MemberFields,
    organization_id: SpaceId,
    /// `org_admin`, `org_manager` or `org_user`. Null for a guest.
    org_role: Option<&'static str>,
    /// The workspaces that the roles are confined to. Empty means all.
    managed_project_ids: Vec<SpaceId>,
    is_guest: bool,
    last_login_at: Option<Time>,
    user: User,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct User {
    id: AccountId,
    email: Option<Email>,
    name: String,
    username: Username,
    avatar_url: Option<WebUrl>,
    /// When they were last seen here; before that, when they last signed in before joining.
    last_login_at: Option<Time>,
}

impl Shape for OrganizationMember {
    const ACCOUNT_FIELD: &'static str = "email";
}

impl From<Member> for OrganizationMember {
    fn from(member: Member) -> Self {
        let (membership, profile) = (&member.membership, &member.membership.profile());
        let last_login = || Some(membership.last_active().unwrap_or(membership.signed_in()).into());
        Self {
            fields: (&member).into(),
            organization_id: membership.space(),
            org_role: member.role().map(|role| org_role(Some(role))),
            managed_project_ids: membership.managed().iter().copied().collect(),
            is_guest: membership.is_guest(),
            last_login_at: last_login(),
            user: User {
                id: membership.account(),
                email: profile.email.clone(),
                name: profile.display_name().to_owned(),
                username: profile.username.clone(),
                avatar_url: profile.avatar_url.clone(),
                last_login_at: last_login(),
            },
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Removed {
    #[schema(example = "deleted")]
    status: &'static str,
    message: &'static str,
    /// The keys that the member made here. They go on working until you revoke them.
    api_keys: Vec<KeyLeftBehind>,
    /// The webhooks that the member made here. They go on receiving changes until you delete them.
    webhooks: Vec<WebhookLeftBehind>,
    /// The domains that the member set up for joining without approval. They go on admitting people
    /// until you change them.
    domains: Vec<String>,
    transfer_to: Option<AccountId>,
    transferred_workspace_ids: Vec<SpaceId>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct KeyLeftBehind {
    id: KeyId,
    name: Name,
    space_id: SpaceId,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct WebhookLeftBehind {
    id: WebhookId,
    space_id: Option<SpaceId>,
    /// The host of its URL.
    host: String,
}

impl From<Removal> for Removed {
    fn from(removal: Removal) -> Self {
        let keys = removal.left_behind.api_keys.into_iter();
        let webhook = |it: &Webhook| WebhookLeftBehind {
            id: it.id,
            space_id: it.space,
            host: it.host().into(),
        };
        Self {
            status: "deleted",
            message: "Member removed successfully",
            api_keys: keys
                .map(|key| KeyLeftBehind { id: key.id, name: key.name, space_id: key.space })
                .collect(),
            webhooks: removal.left_behind.webhooks.iter().map(webhook).collect(),
            domains: removal.left_behind.domains.iter().map(|it| it.name.to_string()).collect(),
            transfer_to: removal.transferred_to,
            transferred_workspace_ids: removal.transferred_workspaces,
        }
    }
}
