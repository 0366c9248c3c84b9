//! The roles and the confinement that a request gives a member, and changing them.

use std::collections::BTreeSet;

use super::find::MemberRef;
use super::list::with_reason_if_shown;
use crate::commit::{Context, Tx};
use crate::domain::action::Action;
use crate::domain::error::{Error, Result, at_most};
use crate::domain::gate::Change;
use crate::domain::id::SpaceId;
use crate::domain::member::Member;
use crate::domain::role::{OWNER, RoleIds, RoleRef};
use crate::domain::space::{Kind, Space, SpaceName};
use crate::domain::{limits, permission};
use crate::service::space_ref::SpaceRef;

/// Whether a route family deals with owners at all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Owners {
    #[default]
    Included,
    OffLimits,
}

impl Owners {
    pub(super) fn allow(self, roles: &RoleIds) -> Result<()> {
        if self == Self::OffLimits && roles.contains(&OWNER) {
            return Err(Error::forbidden(
                "This API neither grants owner nor changes an owner. Use /api/v1/organizations.",
            ));
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub struct RoleChange {
    /// None keeps a member's roles, and gives a newcomer the default one.
    pub roles: Option<Vec<RoleRef>>,
    /// The request field that `roles` came from.
    pub field: &'static str,
    pub managed: Option<Vec<SpaceName>>,
    pub owners: Owners,
}

impl RoleChange {
    /// None if the request names no roles.
    pub(super) async fn role_ids(&self, tx: &mut Tx, space: &Space) -> Result<Option<RoleIds>> {
        let Some(wanted) = &self.roles else { return Ok(None) };
        if wanted.is_empty() {
            return Err(Error::invalid(self.field, "must hold at least one role"));
        }
        let roles = tx.roles_named(space.id, self.field, wanted).await?;
        Ok(Some(roles.iter().map(|role| role.id).collect()))
    }

    /// None if the request names no confinement. Ids that are `held` already may be sent back, though
    /// their workspaces have been deleted.
    pub(super) async fn confinement(
        &self,
        tx: &mut Tx,
        space: &Space,
        held: &BTreeSet<SpaceId>,
    ) -> Result<Option<BTreeSet<SpaceId>>> {
        const FIELD: &str = "managed_project_ids";
        let Some(names) = self.managed.as_ref().filter(|_| space.kind == Kind::Organization) else {
            return Ok(None);
        };
        at_most(FIELD, names, limits::MANAGED_WORKSPACES, "workspaces")?;

        let is_kept = |id: &SpaceId| names.contains(&SpaceName::Id(*id));
        let kept = BTreeSet::from_iter(held.iter().copied().filter(is_kept));
        let is_new = |name: &&SpaceName| !matches!(name, SpaceName::Id(id) if kept.contains(id));
        let new = Vec::from_iter(names.iter().filter(is_new).cloned());
        let workspaces = tx.workspaces_of(space.id, FIELD, &new, &[]).await?;
        Ok(Some(workspaces.iter().map(|workspace| workspace.id).chain(kept).collect()))
    }
}

pub async fn change_roles(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    wanted: &RoleChange,
) -> Result<Member> {
    cx.change_member(at, who, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_UPDATE_ROLE)?;
        let space = &current.space;
        let before = tx.member(space, who).await?;
        let (account, managed) = (before.membership.account(), before.membership.managed());
        wanted.owners.allow(before.membership.roles())?;

        let roles = match wanted.role_ids(&mut tx, space).await? {
            Some(roles) => roles,
            None if before.membership.is_guest() => {
                return Err(Error::invalid("role", "is required: a guest has none"));
            }
            None => before.roles.iter().map(|role| role.id).collect(),
        };
        wanted.owners.allow(&roles)?;
        let kept = if roles.contains(&OWNER) { BTreeSet::new() } else { managed.clone() };
        let confined_to = wanted.confinement(&mut tx, space, managed).await?.unwrap_or(kept);

        let is_changed =
            tx.request(account, &Change::SetRoles { space: space.id, roles, confined_to }).await?;
        let member = tx.member_now(space, account).await?;
        if is_changed {
            let draft = member.draft(Action::OrgMemberRoleChanged);
            tx.record(draft.change(before.describe(), member.describe()))?;
        }
        tx.done(with_reason_if_shown(&current.access, member))
    })
    .await
}
