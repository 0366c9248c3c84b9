//! Looks roles up by id or name, and follows a deleted one to its successor.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::catalogue::Catalogue;
use crate::group::Group;
use crate::holding::Holding;
use crate::id::{RoleId, SpaceId};
use crate::permission::Permissions;
use crate::role::{BuiltIn, CustomRole, Role, RoleIds, RoleRef, seniority};

/// The roles known to one request: the built-in ones, and the custom ones loaded so far.
#[derive(Clone, Debug)]
pub struct RoleBook {
    catalogue: Arc<Catalogue>,
    custom: BTreeMap<RoleId, CustomRole>,
}

impl RoleBook {
    pub fn new(catalogue: Arc<Catalogue>) -> Self {
        Self { catalogue, custom: BTreeMap::new() }
    }

    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    pub fn add(&mut self, custom: CustomRole) {
        self.custom.insert(custom.role.id, custom);
    }

    pub fn knows(&self, id: RoleId) -> bool {
        BuiltIn::of(id).is_some() || self.custom.contains_key(&id)
    }

    /// The role that `id` stands for today.
    pub fn get(&self, id: RoleId) -> Option<&Arc<Role>> {
        let id = self.custom.get(&id).and_then(|custom| custom.successor).unwrap_or(id);
        let custom = self.custom.get(&id).filter(|custom| custom.successor.is_none());
        custom.map(|custom| &custom.role).or_else(|| self.catalogue.role(id))
    }

    /// The roles behind `ids`, highest first.
    pub fn ranked<'a>(&self, ids: impl IntoIterator<Item = &'a RoleId>) -> Vec<Arc<Role>> {
        let mut roles: Vec<_> = ids.into_iter().filter_map(|id| self.get(*id).cloned()).collect();
        roles.sort_by_key(|role| (Reverse(role.rank()), seniority(role.id), role.id));
        roles.dedup_by_key(|role| role.id);
        roles
    }

    /// All that the roles behind `ids` hold.
    pub fn permissions(&self, ids: &RoleIds) -> Permissions {
        ids.iter()
            .filter_map(|id| self.get(*id))
            .flat_map(|role| &role.permissions)
            .cloned()
            .collect()
    }

    /// What the members of `group` hold through it in `space`, which is its own or lies within it.
    pub fn carried_by(&self, group: &Group, space: SpaceId) -> Vec<Holding> {
        let holding = |role, is_organization_wide| Holding {
            role,
            from: group.space,
            group: Some((group.id, group.name.clone())),
            is_organization_wide,
        };
        // A role that it carries both ways is held twice, since either way can outlast the other.
        let throughout =
            self.ranked(&group.roles).into_iter().map(|it| holding(it, group.space.is_root()));
        let here =
            self.ranked(group.workspace_roles.get(&space)).into_iter().map(|it| holding(it, false));
        throughout.chain(here).collect()
    }

    /// The live custom roles of `tenant` that are loaded, oldest first.
    pub fn custom(&self, tenant: SpaceId) -> impl Iterator<Item = &CustomRole> {
        self.custom
            .values()
            .filter(move |custom| custom.tenant == tenant && custom.successor.is_none())
    }

    /// The deleted roles whose holders are still being moved to `id`.
    pub fn predecessors(&self, id: RoleId) -> Vec<CustomRole> {
        self.custom.values().filter(|custom| custom.successor == Some(id)).cloned().collect()
    }

    pub fn find(&self, tenant: SpaceId, wanted: &RoleRef) -> Option<Arc<Role>> {
        let custom = self.custom(tenant).map(|custom| &custom.role);
        let mut roles = self.catalogue.built_in_roles().iter().chain(custom);
        roles.find(|role| wanted.names(role)).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn the_holders_of_a_deleted_role_hold_its_successor() {
        let mut book = RoleBook::new(CATALOGUE.clone());
        assert_eq!((book.knows(VIEWER), book.knows(CUSTOM), book.get(CUSTOM)), (true, false, None));

        book.add(custom_role(&[PAY]));
        assert!(book.knows(CUSTOM));
        assert_eq!(book.permissions(&[CUSTOM].into()), permissions(&[PAY]));

        book.add(CustomRole { successor: Some(VIEWER), ..custom_role(&[PAY]) });
        assert_eq!(book.ranked(&[CUSTOM, VIEWER, ADMIN]), [ADMIN, VIEWER].map(built_in));
        assert_eq!([VIEWER, ADMIN].map(|id| book.predecessors(id).len()), [1, 0]);
    }

    #[test]
    fn a_role_is_found_only_in_its_own_tenant_and_until_it_is_deleted() {
        let (mut book, wanted) = (RoleBook::new(CATALOGUE.clone()), RoleRef::Id(CUSTOM));
        book.add(custom_role(&[]));
        assert_eq!(book.find(spaces()[0], &wanted).map(|role| role.id), Some(CUSTOM));
        assert_eq!(book.find(SpaceId::new_tenant(), &wanted), None);

        book.add(CustomRole { successor: Some(VIEWER), ..custom_role(&[]) });
        assert_eq!(book.find(spaces()[0], &wanted), None);
    }
}
