//! Reads a tenant's custom roles into the request's role book.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::reader::Reader;
use crate::domain::error::{Result, at_most};
use crate::domain::id::{RoleId, SpaceId};
use crate::domain::limits;
use crate::domain::role::{Role, RoleRef, unknown_role};
use crate::domain::space::Space;
use crate::store::Key;
use crate::store::records::tenants;

impl Reader {
    /// Where those of `ids` lie that the book does not know yet.
    pub fn role_keys<'a>(
        &self,
        space: SpaceId,
        ids: impl IntoIterator<Item = &'a RoleId>,
    ) -> Vec<Key> {
        let unknown = ids.into_iter().filter(|id| !self.roles.knows(**id));
        unknown.map(|id| tenants::role(space, *id).key).collect()
    }

    /// Adds the roles behind `ids` to the book.
    pub async fn load_roles(&mut self, space: SpaceId, mut ids: Vec<RoleId>) -> Result<()> {
        let tenant = space.tenant();
        ids.retain(|id| !self.roles.knows(*id) && !self.all_roles_of.contains(&tenant));
        while !ids.is_empty() {
            self.unit.load(self.role_keys(tenant, &ids)).await?;
            for id in BTreeSet::from_iter(std::mem::take(&mut ids)) {
                if let Some(custom) = self.unit.get(tenants::role(tenant, id)).await? {
                    ids.extend(custom.successor.filter(|next| !self.roles.knows(*next)));
                    self.roles.add(custom);
                }
            }
        }
        Ok(())
    }

    pub async fn load_all_roles(&mut self, space: SpaceId) -> Result<()> {
        self.load_all_roles_and(space, Vec::new()).await
    }

    pub(crate) async fn load_all_roles_and(
        &mut self,
        space: SpaceId,
        also: Vec<Key>,
    ) -> Result<()> {
        let (table, range) = (self.table(), tenants::roles(space));
        let has_some = self.tenant(space).await?.is_some_and(|tenant| tenant.has_had_custom_roles);
        let wanted = self.all_roles_of.insert(space.tenant()) && has_some;
        let query = async { if wanted { table.all_items(&range).await } else { Ok(Vec::new()) } };
        let (items, ()) = tokio::try_join!(query, self.unit.load(also))?;
        for item in items {
            self.roles.add(self.unit.adopt(item)?);
        }
        Ok(())
    }

    /// The role that a stored id stands for today.
    pub async fn stored_role(&mut self, space: SpaceId, id: RoleId) -> Result<Option<Arc<Role>>> {
        self.load_roles(space, vec![id]).await?;
        Ok(self.roles.get(id).cloned())
    }

    /// The role that a request names in `field`.
    pub async fn role(
        &mut self,
        space: SpaceId,
        field: &str,
        wanted: &RoleRef,
    ) -> Result<Arc<Role>> {
        if !wanted.is_built_in() {
            self.load_all_roles(space).await?;
        }
        self.roles.find(space.tenant(), wanted).ok_or_else(|| unknown_role(field))
    }

    pub async fn roles_named(
        &mut self,
        space: SpaceId,
        field: &str,
        wanted: &[RoleRef],
    ) -> Result<Vec<Arc<Role>>> {
        at_most(field, wanted, limits::ROLES_PER_MEMBER, "roles")?;
        let mut roles = Vec::new();
        for role in wanted {
            roles.push(self.role(space, field, role).await?);
        }
        Ok(roles)
    }

    pub async fn role_or_default(
        &mut self,
        space: &Space,
        field: &str,
        wanted: Option<&RoleRef>,
    ) -> Result<Arc<Role>> {
        match wanted {
            Some(wanted) => self.role(space.id, field, wanted).await,
            None => self
                .stored_role(space.id, space.default_role)
                .await?
                .ok_or_else(|| unknown_role(field)),
        }
    }
}
