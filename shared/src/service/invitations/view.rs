//! An invitation with its spaces and roles, as routes and the audit log show it.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::commit::{Reader, access_keys};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::error::{Error, Result};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{InvitationId, Principal};
use crate::domain::invitation::{Invitation, InvitationStatus};
use crate::domain::role::{Rank, Role};
use crate::domain::secret::Token;
use crate::domain::space::{Kind, Space};
use crate::service::space_ref::CurrentSpace;
use crate::store::Key;
use crate::store::records::{invitations, tenants};

/// A space that an invitation admits to, and the role there.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Target {
    pub space: Space,
    pub role: Arc<Role>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InvitationView {
    pub invitation: Invitation,
    /// Where it has been checked, one that nobody can use shows as revoked.
    pub status: InvitationStatus,
    /// The tenant's root.
    pub root: Space,
    /// Those that still exist, the root first.
    pub targets: Vec<Target>,
    /// Whether the reader could have issued it, and so may see its code.
    pub shows_code: bool,
    /// Whether it could be accepted now. Set only on what is listed or managed.
    pub is_valid: bool,
    /// Known only to the request that issued it.
    #[serde(skip)]
    pub link: Option<Token>,
}

impl InvitationView {
    /// The role in the organization, if it admits to one.
    pub fn organization_role(&self) -> Option<&Role> {
        self.targets
            .iter()
            .find(|target| target.space.kind == Kind::Organization)
            .map(|target| target.role.as_ref())
    }

    /// The role in the space whose routes made it, if it admits to that.
    pub fn home_role(&self) -> Option<&Role> {
        self.targets
            .iter()
            .find(|target| target.space.id == self.invitation.space)
            .map(|target| target.role.as_ref())
    }

    pub fn workspaces(&self) -> impl Iterator<Item = &Target> {
        self.targets.iter().filter(|target| target.space.kind == Kind::Workspace)
    }

    /// The space that it is known by: the one whose routes made it.
    pub fn home(&self) -> &Space {
        let mut spaces = self.targets.iter().map(|target| &target.space);
        spaces.find(|space| space.id == self.invitation.space).unwrap_or(&self.root)
    }

    /// The memberships that accepting it starts in `targets`, and on whose authority.
    pub(super) fn acceptance(&self, targets: &[Target]) -> (Change, Basis<'static>) {
        let roles = targets.iter().map(|it| (it.space.id, [it.role.id].into())).collect();
        let Invitation { id, issue, .. } = &self.invitation;
        let basis = Basis::Invitation { id: *id, issuer: issue.by, issued: issue.position };
        (Change::Join { roles, confined_to: BTreeSet::new() }, basis)
    }

    pub(super) fn draft(&self, action: Action) -> Draft {
        let Invitation { id, space, terms, .. } = &self.invitation;
        let role = self.targets.first().map(|target| target.role.name_in(self.home().kind));
        Draft::new(*space, action, "invitation", id)
            .about(Subject::address(terms.email.as_ref()))
            .detail("role", role)
            .detail(
                "workspace_ids",
                Vec::from_iter(self.workspaces().map(|target| target.space.id)),
            )
    }

    pub(super) fn describe(&self) -> serde_json::Value {
        let invitation = &self.invitation;
        serde_json::json!({
            "status": self.status,
            "use_count": invitation.use_count,
            "max_uses": invitation.terms.max_uses,
            "expires_at": invitation.issue.expires_at.to_string(),
        })
    }
}

/// Nobody has business with an invitation to a workspace that is closed to them.
pub(super) fn is_within_reach(access: &Access, permission: &str, invitation: &Invitation) -> bool {
    invitation.terms.grants.keys().all(|space| access.carries(permission, *space))
}

pub(super) fn highest_rank(targets: &[Target]) -> Rank {
    targets.iter().map(|target| target.role.rank()).max().unwrap_or_default()
}

impl Reader {
    /// An invitation as the caller sees it: an organization sees its workspaces' too.
    pub(super) async fn invitation_in(
        &mut self,
        current: &CurrentSpace,
        permission: &str,
        id: InvitationId,
    ) -> Result<Invitation> {
        let CurrentSpace { space, access } = current;
        access.require(permission)?;
        let access = &self.view_with(access, permission).await?;
        let invitation = self.unit.get(invitations::invitation(space.id, id)).await?;
        let visible = |it: &Invitation| {
            it.purge_at() > self.now
                && (space.id.is_root() || it.space == space.id)
                && is_within_reach(access, permission, it)
        };
        invitation.filter(visible).ok_or_else(|| Error::not_found("invitation"))
    }

    /// What showing `invitation` reads, with the access of `people` to its spaces.
    pub(super) fn invitation_keys(
        &self,
        invitation: &Invitation,
        people: &[Principal],
    ) -> Vec<Key> {
        let people = &[people, &[invitation.issue.by]].concat();
        let spaces = invitation.terms.grants.keys().copied().chain([invitation.space.tenant()]);
        let of_space = |space| {
            people
                .iter()
                .flat_map(move |who| access_keys(*who, space))
                .chain([tenants::space(space).key])
        };
        let mut keys: Vec<Key> = spaces.flat_map(of_space).collect();
        keys.push(tenants::head(invitation.space).key);
        keys.extend(self.role_keys(invitation.space, invitation.terms.grants.values()));
        keys
    }

    /// None if the space that it was made in is gone.
    pub(super) async fn invitation_view(
        &mut self,
        invitation: Invitation,
    ) -> Result<Option<InvitationView>> {
        self.unit.load(self.invitation_keys(&invitation, &[])).await?;
        let Some(root) = self.space(invitation.space.tenant()).await? else { return Ok(None) };
        let mut targets = Vec::new();
        for (space, role) in &invitation.terms.grants {
            let found = self.space(*space).await?.zip(self.stored_role(*space, *role).await?);
            targets.extend(found.map(|(space, role)| Target { space, role }));
        }
        let status = invitation.status(self.now);
        let exists = self.space(invitation.space).await?.is_some();
        Ok(exists.then_some(InvitationView {
            invitation,
            status,
            root,
            targets,
            shows_code: false,
            is_valid: false,
            link: None,
        }))
    }

    /// As [`Self::invitation_view`], for one that a caller has named.
    pub(super) async fn stored_view(&mut self, invitation: Invitation) -> Result<InvitationView> {
        self.invitation_view(invitation).await?.ok_or_else(|| Error::not_found("invitation"))
    }
}
