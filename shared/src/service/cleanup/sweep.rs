//! Removing what a deleted space held.

use crate::commit::{Batch, Decided, MEMBERSHIP_ACTIONS, Tx};
use crate::domain::error::Result;
use crate::domain::gate::upkeep;
use crate::domain::id::SpaceId;
use crate::domain::job::Progress;
use crate::domain::membership::Membership;
use crate::store::records::{self, WIDEST_RECORD, invitations, members, tenants};
use crate::store::{Record, Table, Unit, type_of};

pub(super) async fn tenant(
    table: &Table,
    tenant: SpaceId,
    at: &Progress,
) -> Result<Option<Progress>> {
    let mut unit = Unit::new(table);
    let Some(mut batch) = Batch::over(table, &records::everything_in(tenant), at, 70).await? else {
        if let Some(head) = unit.get(tenants::head(tenant)).await? {
            unit.delete(&head)?;
        }
        return unit.commit().await.map(|()| None);
    };
    while let Some(item) = batch.next_if(unit.has_room_for(WIDEST_RECORD)) {
        unit.delete_item(item)?;
    }
    unit.commit().await?;
    Ok(batch.progress())
}

/// The workspace's audit entries stay: they are the organization's.
pub(super) async fn workspace(
    mut tx: Tx,
    workspace: SpaceId,
    at: &Progress,
) -> Result<Decided<Option<Progress>>> {
    let ranges = [
        members::whole_roster(workspace),
        tenants::belongings(workspace),
        invitations::of_space(workspace),
    ];
    let Some(mut batch) = Batch::over(&tx.table(), &ranges, at, 25).await? else {
        return tx.done(None);
    };
    while let Some(item) = batch.next_if(tx.has_room_for(MEMBERSHIP_ACTIONS)) {
        if type_of(&item) == Membership::TYPE {
            let membership: Membership = tx.unit.adopt(item.clone())?;
            if let Some(seat) = tx.membership(workspace.tenant(), membership.account()).await? {
                let seat = upkeep::forget_deleted_workspace(seat, &membership, tx.position());
                tx.put_membership(&seat).await?;
            }
        }
        tx.unit.delete_item(item)?;
    }
    tx.done(batch.progress())
}
