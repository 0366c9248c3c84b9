//! Brings one person's membership records, and the log, up to date with a change that is already in force.

use crate::commit::{Batch, Decided, Tx, access_keys};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::Result;
use crate::domain::gate::upkeep;
use crate::domain::id::{AccountId, JobId, MembershipId, Principal, SpaceId};
use crate::domain::job::Progress;
use crate::domain::membership::Membership;
use crate::store::records::{accounts, jobs, members};
use crate::store::{Table, Unit};

/// This step has an audit entry, so that each workspace's log and listeners hear of it.
pub(super) async fn end_orphans(
    mut tx: Tx,
    account: AccountId,
) -> Result<Decided<Option<Progress>>> {
    let finished = tx.end_orphans(account).await?;
    if !tx.effects.is_empty() {
        let (tenant, action) = (tx.tenant.id, Action::OrgMemberWorkspacesChanged);
        let draft =
            Draft::new(tenant, action, "organization_member", MembershipId::of(tenant, account));
        tx.record(draft.detail("member_user_id", account))?;
    }
    tx.done((!finished).then(Progress::default))
}

/// The job is deleted in the same transaction, so that nothing is logged twice.
pub(super) async fn log_additions(
    mut tx: Tx,
    job: JobId,
    account: AccountId,
    spaces: &[SpaceId],
) -> Result<Decided<Option<Progress>>> {
    let Some(job) = tx.unit.get(jobs::job(job)).await? else { return tx.done(None) };
    tx.unit.delete(&job)?;
    tx.unit
        .load(Vec::from_iter(
            spaces.iter().flat_map(|id| access_keys(Principal::Person { id: account }, *id)),
        ))
        .await?;
    for id in spaces {
        let stored = tx.unit.get(members::membership(*id, account)).await?;
        if let Some((space, membership)) = tx.space(*id).await?.zip(stored) {
            let member = tx.present(space.kind, membership).await?;
            tx.record(member.added())?;
        }
    }
    tx.done(None)
}

pub(super) async fn copy_profile(
    table: &Table,
    account: AccountId,
    at: &Progress,
) -> Result<Option<Progress>> {
    let Some(mut batch) = Batch::over(table, &[members::of_account(account)], at, 200).await?
    else {
        return Ok(None);
    };
    // Read after the memberships: a newer profile that lands meanwhile then fails their versions.
    let Some(account) = table.get(accounts::account(account)).await? else { return Ok(None) };
    let mut unit = Unit::new(table);
    while let Some(item) = batch.next_if(unit.has_room_for(2)) {
        let membership: Membership = unit.adopt(item)?;
        if *membership.profile() != account.profile {
            unit.put(&upkeep::copy_profile(membership, &account.profile))?;
        }
    }
    unit.commit().await?;
    Ok(batch.progress())
}
