//! Everything that refers to a role: finding it, and moving it to the role's successor.

use crate::commit::{Batch, Decided, Tx};
use crate::domain::directory::DirectoryUser;
use crate::domain::error::Result;
use crate::domain::gate::upkeep;
use crate::domain::group::Group;
use crate::domain::id::{RoleId, SpaceId};
use crate::domain::invitation::{Invitation, InvitationStatus};
use crate::domain::job::Progress;
use crate::domain::membership::Membership;
use crate::domain::role::{CustomRole, OWNER, RoleIds};
use crate::domain::space::Space;
use crate::store::records::{WIDEST_RECORD, directory, invitations, members, tenants};
use crate::store::{Item, Range, Record, Table, Unit, Writable, type_of};

/// A record that can refer to roles.
trait RoleUser: Record + Writable {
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

impl RoleUser for DirectoryUser {
    fn replace(&mut self, from: RoleId, to: RoleId) -> bool {
        in_slots([&mut self.role], from, to)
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

/// Stages `item` with the `deleted` role's successor in its place, if it refers to it.
fn restage(unit: &mut Unit, item: Item, deleted: &CustomRole) -> Result<()> {
    fn of<T: RoleUser>(unit: &mut Unit, item: Item, deleted: &CustomRole) -> Result<()> {
        let mut record: T = unit.adopt(item)?;
        let is_changed = deleted.successor.is_some_and(|to| record.replace(deleted.role.id, to));
        if is_changed { unit.put(&record) } else { Ok(()) }
    }
    match type_of(&item) {
        Membership::TYPE => {
            let replaced = upkeep::replace_deleted_role(unit.adopt(item)?, deleted);
            replaced.map_or(Ok(()), |membership| unit.put(&membership))
        }
        Space::TYPE => of::<Space>(unit, item, deleted),
        Group::TYPE => of::<Group>(unit, item, deleted),
        Invitation::TYPE => of::<Invitation>(unit, item, deleted),
        DirectoryUser::TYPE => of::<DirectoryUser>(unit, item, deleted),
        _ => Ok(()),
    }
}

pub(super) async fn step(
    mut tx: Tx,
    role: RoleId,
    at: &Progress,
) -> Result<Decided<Option<Progress>>> {
    let tenant = tx.tenant.id;
    let stored = tx.unit.get(tenants::role(tenant, role)).await?;
    let Some(deleted) = stored.filter(|it| it.successor.is_some()) else { return tx.done(None) };

    // A directory's user keeps the role that they would arrive with. That alone is no use of it.
    let ranges = [&places(tenant)[..], &[directory::users(tenant)]].concat();
    let Some(mut batch) = Batch::over(&tx.table(), &ranges, at, 500).await? else {
        tx.unit.delete(&deleted)?;
        return tx.done(None);
    };
    while let Some(item) = batch.next_if(tx.has_room_for(WIDEST_RECORD)) {
        restage(&mut tx.unit, item, &deleted)?;
    }
    tx.done(batch.progress())
}

/// How many slices of a thousand items one request reads in looking for a use of a role.
const SLICES: usize = 12;

/// Whether anything refers to `role`. A tenant too large to read through in one request counts as yes.
pub(in crate::service) async fn may_be_in_use(table: &Table, role: &CustomRole) -> Result<bool> {
    let (tenant, as_if_deleted) =
        (role.tenant, CustomRole { successor: Some(OWNER), ..role.clone() });
    let mut at = Progress::default();
    for _ in 0..SLICES {
        let Some(mut batch) = Batch::over(table, &places(tenant), &at, 1000).await? else {
            return Ok(false);
        };
        // A reassignment that is never committed: it stages something if the role is in use.
        let mut dry_run = Unit::new(table);
        while let Some(item) = batch.next_if(dry_run.is_unchanged()) {
            restage(&mut dry_run, item, &as_if_deleted)?;
        }
        if !dry_run.is_unchanged() {
            return Ok(true);
        }
        at = batch.progress().unwrap_or_default();
    }
    Ok(true)
}
