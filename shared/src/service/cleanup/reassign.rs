//! Everything that refers to a role: finding it, and moving it to the role's successor.

use super::batch::Batch;
use crate::commit::Tx;
use crate::domain::error::Result;
use crate::domain::group::Group;
use crate::domain::id::{RoleId, SpaceId};
use crate::domain::invitation::{Invitation, InvitationStatus};
use crate::domain::job::Progress;
use crate::domain::membership::Membership;
use crate::domain::role::{OWNER, RoleIds};
use crate::domain::space::Space;
use crate::store::records::{invitations, members, tenants};
use crate::store::{Item, Range, Record, Table, Unit, type_of};

/// A record that can refer to roles.
trait RoleUser: Record {
    /// Replaces `from` with `to`, and says whether that changed what anyone holds or could get.
    fn replace(&mut self, from: RoleId, to: RoleId) -> bool;
}

fn in_set(roles: &mut RoleIds, from: RoleId, to: RoleId) -> bool {
    let held = roles.remove(&from);
    roles.extend(held.then_some(to));
    held
}

fn in_slots<'a>(slots: impl IntoIterator<Item = &'a mut RoleId>, from: RoleId, to: RoleId) -> bool {
    slots.into_iter().filter(|slot| **slot == from).map(|slot| *slot = to).count() > 0
}

impl RoleUser for Membership {
    fn replace(&mut self, from: RoleId, to: RoleId) -> bool {
        self.is_live() && in_set(&mut self.roles, from, to)
    }
}

impl RoleUser for Space {
    fn replace(&mut self, from: RoleId, to: RoleId) -> bool {
        in_slots([&mut self.default_role], from, to)
    }
}

impl RoleUser for Group {
    fn replace(&mut self, from: RoleId, to: RoleId) -> bool {
        in_set(&mut self.roles, from, to) | in_slots(self.workspace_roles.values_mut(), from, to)
    }
}

impl RoleUser for Invitation {
    fn replace(&mut self, from: RoleId, to: RoleId) -> bool {
        self.state == InvitationStatus::Pending
            && in_slots(self.terms.grants.values_mut(), from, to)
    }
}

fn places(tenant: SpaceId) -> [Range; 4] {
    [
        tenants::spaces(tenant),
        tenants::all_belongings(tenant),
        invitations::of_space(tenant),
        members::everyone_in(tenant),
    ]
}

/// Stages `item` with `from` replaced, if it refers to it.
fn restage(unit: &mut Unit, item: Item, from: RoleId, to: RoleId) -> Result<()> {
    fn of<T: RoleUser>(unit: &mut Unit, item: Item, from: RoleId, to: RoleId) -> Result<()> {
        let mut record: T = unit.adopt(item)?;
        if record.replace(from, to) { unit.put(&record) } else { Ok(()) }
    }
    match type_of(&item) {
        Membership::TYPE => of::<Membership>(unit, item, from, to),
        Space::TYPE => of::<Space>(unit, item, from, to),
        Group::TYPE => of::<Group>(unit, item, from, to),
        Invitation::TYPE => of::<Invitation>(unit, item, from, to),
        _ => Ok(()),
    }
}

pub(super) async fn step(tx: &mut Tx, role: RoleId, at: &Progress) -> Result<Option<Progress>> {
    let tenant = tx.tenant.id;
    let Some(retired) = tx.unit.get(tenants::role(tenant, role)).await? else { return Ok(None) };
    let Some(successor) = retired.successor else { return Ok(None) };
    let Some(mut batch) = Batch::over(&tx.table(), &places(tenant), at, 500).await? else {
        return tx.unit.delete(&retired).map(|()| None);
    };
    while let Some(item) = batch.next_if(tx.has_room_for(4)) {
        restage(&mut tx.unit, item, role, successor)?;
    }
    Ok(batch.progress())
}

/// Whether anything refers to `role`. A tenant too large to read through in one request counts as yes.
pub(in crate::service) async fn may_be_in_use(
    table: &Table,
    tenant: SpaceId,
    role: RoleId,
) -> Result<bool> {
    const SLICES: usize = 12;
    let mut at = Progress::default();
    for _ in 0..SLICES {
        let Some(mut batch) = Batch::over(table, &places(tenant), &at, 1000).await? else {
            return Ok(false);
        };
        // A reassignment that is never committed: it stages something if the role is in use.
        let mut dry_run = Unit::new(table);
        while let Some(item) = batch.next_if(dry_run.is_unchanged()) {
            restage(&mut dry_run, item, role, OWNER)?;
        }
        if !dry_run.is_unchanged() {
            return Ok(true);
        }
        at = batch.progress().unwrap_or_default();
    }
    Ok(true)
}
