//! Reads what whoever stands behind a grant holds, in the spaces where it would take effect.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::access::access_keys;
use super::reader::Reader;
use crate::domain::error::{Error, Result};
use crate::domain::gate::{Grantor, may_change_group};
use crate::domain::group::Group;
use crate::domain::id::{Principal, SpaceId};
use crate::domain::role::Role;
use crate::domain::space::Kind;

impl Reader {
    /// What `who` holds in the tenant of `space`, and in `space` and `workspaces` in particular.
    pub async fn grantor(
        &mut self,
        who: Principal,
        space: SpaceId,
        mut workspaces: BTreeSet<SpaceId>,
    ) -> Result<Grantor> {
        workspaces.insert(space);
        workspaces.retain(|id| !id.is_root());
        self.unit
            .load(Vec::from_iter(workspaces.iter().flat_map(|id| access_keys(who, *id))))
            .await?;
        let head = self.tenant(space).await?.ok_or_else(|| Error::not_found("space"))?;
        let mut grantor = Grantor::new(self.access_in(who, head.id, head.kind).await?);
        for workspace in self.existing_workspaces(&workspaces).await? {
            grantor.add(self.access_in(who, workspace, Kind::Workspace).await?);
        }
        Ok(grantor)
    }

    /// Whether `who` may offer `role` in `space` to people who are not known yet.
    pub async fn may_grant(
        &mut self,
        who: Principal,
        role: &Arc<Role>,
        space: SpaceId,
    ) -> Result<()> {
        self.grantor(who, space, BTreeSet::new()).await?.may_grant(role, space)
    }

    /// Whether `who` may grant all that `group` carries and `already` did not.
    pub async fn may_grant_group(
        &mut self,
        who: Principal,
        already: Option<&Group>,
        group: &Group,
    ) -> Result<()> {
        let named = BTreeSet::from_iter(group.workspace_roles.keys().copied());
        let grantor = self.grantor(who, group.space, named.clone()).await?;
        let existing = self.existing_workspaces(&named).await?;
        let mut group = group.clone();
        group.workspace_roles.retain(|workspace, _| existing.contains(workspace));
        let roles =
            Vec::from_iter(already.into_iter().chain([&group]).flat_map(Group::all_roles).copied());
        self.load_roles(group.space, roles).await?;
        may_change_group(&grantor, &self.roles, already, &group)
    }
}
