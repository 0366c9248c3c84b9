//! Fills a tenant faster than its API allows, through the store's own records.

use std::sync::LazyLock;

use muster_shared::aws::Aws;
use muster_shared::domain::account::{Account, Claims};
use muster_shared::domain::audit::Entry;
use muster_shared::domain::catalogue::{self, Catalogue};
use muster_shared::domain::gate::{
    self, Approved, Authority, Basis, Change, Standing, TenantState,
};
use muster_shared::domain::id::{AccountId, SpaceId};
use muster_shared::domain::role::BuiltIn;
use muster_shared::domain::role_book::RoleBook;
use muster_shared::domain::tenant::Tenant;
use muster_shared::store::records::{log, tenants};
use muster_shared::store::{Table, Unit, decode};

use super::{Space, World};

impl World {
    fn open(&self, space: &Space) -> (Table, SpaceId) {
        let settings = &self.running.settings;
        let name = settings.text("MUSTER_TABLE").unwrap();
        (Table::new(&Aws::new(settings).unwrap(), name), space.id.parse().unwrap())
    }

    /// Puts `count` copies of a tenant's first audit entry before it, which breaks the chain.
    pub fn lengthen_log(&self, space: &Space, count: u32) {
        let (table, id) = self.open(space);
        self.runtime.block_on(async {
            let first = table.slice(&log::whole(id), None, 1).await.unwrap().items.remove(0);
            let mut entry: Entry = decode(first).unwrap();
            let mut unit = Unit::new(&table);
            for _ in 0..count {
                entry.facts.position.at.0 -= 1;
                unit.put(&entry).unwrap();
                if !unit.has_room_for(1) {
                    std::mem::replace(&mut unit, Unit::new(&table)).commit().await.unwrap();
                }
            }
            unit.commit().await.unwrap();
        });
    }

    /// Adds `count` members to a tenant's root: "Person 00000" at person00000@example.com, and so on.
    /// They have no accounts and no audit entries.
    pub fn crowd(&self, space: &Space, count: u32) {
        let (table, id) = self.open(space);
        self.runtime.block_on(async {
            let mut unit = Unit::new(&table);
            let mut tenant = unit.get(tenants::head(id)).await.unwrap().unwrap();
            let mut root = unit.get(tenants::space(id)).await.unwrap().unwrap();
            (tenant.seats_used, root.member_count) =
                (tenant.seats_used + count, root.member_count + count);
            unit.put(&tenant).and(unit.put(&root)).unwrap();
            for n in 0..count {
                let (handle, now) = (format!("person{n:05}"), tenant.log.at);
                let claims = Claims {
                    email: format!("{handle}@example.com").parse().ok(),
                    name: format!("Person {n:05}").parse().ok(),
                    ..Claims::default()
                };
                let account =
                    Account::new(AccountId::of("crowd", &handle), handle.parse().unwrap(), now)
                        .updated_by_token(&claims, now, now);
                unit.put(&membership_for(&account, &tenant)).unwrap();
                if !unit.has_room_for(2) {
                    std::mem::replace(&mut unit, Unit::new(&table)).commit().await.unwrap();
                }
            }
            unit.commit().await.unwrap();
        });
    }
}

fn membership_for(account: &Account, head: &Tenant) -> Approved {
    static ROLES: LazyLock<RoleBook> =
        LazyLock::new(|| RoleBook::new(Catalogue::parse(catalogue::BUNDLED).unwrap().into()));
    let tenant = TenantState {
        head,
        workspaces: &[].into(),
        roles: &ROLES,
        groups: &[],
        position: head.log,
    };
    let stranger = Standing::stranger(account.id, account.profile.clone(), head.log.at);
    let joining = Change::join(head.id, [BuiltIn::Member.id()].into());
    let by_domain = Authority { basis: Basis::Domain, grantor: None };
    gate::decide(&tenant, &stranger, &joining, &by_domain).unwrap().writes.remove(0)
}
