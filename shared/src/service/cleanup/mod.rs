//! Cleanups: work on more items than one transaction holds. Each step is one transaction, and can be
//! repeated, so a cleanup job survives a crash at any point.

mod batch;
mod erase;
mod reassign;
mod sweep;

use std::sync::Arc;

use batch::Batch;
pub(super) use reassign::may_be_in_use;

use super::directory::claims;
use crate::commit::{App, Context, Tx, retrying};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, MembershipId, SpaceId};
use crate::domain::job::{Cleanup, Progress};
use crate::domain::membership::Membership;
use crate::store::records::{accounts, members};
use crate::store::{Table, Unit};

/// Does one step, and returns where the next starts. None means that the cleanup job is done.
pub(super) async fn step(
    app: &Arc<App>,
    cleanup: &Cleanup,
    at: &Progress,
) -> Result<Option<Progress>> {
    match *cleanup {
        Cleanup::SweepTenant { tenant } => retrying(|| sweep::tenant(&app.table, tenant, at)).await,
        Cleanup::SyncProfile { account } => {
            retrying(|| sync_profile(&app.table, account, at)).await
        }
        Cleanup::ApplyDirectories { account } => {
            claims::claim_for(app, account).await.map(|()| None)
        }
        Cleanup::SweepWorkspace { workspace: tenant }
        | Cleanup::EndOrphans { tenant, .. }
        | Cleanup::ReassignRole { tenant, .. }
        | Cleanup::Erase { tenant, .. } => in_tenant(app, tenant, cleanup, at).await,
    }
}

/// These steps go through the commit path.
async fn in_tenant(
    app: &Arc<App>,
    tenant: SpaceId,
    cleanup: &Cleanup,
    at: &Progress,
) -> Result<Option<Progress>> {
    let attempt = |mut tx: Tx| async move {
        let next = match cleanup {
            Cleanup::SweepWorkspace { workspace } => {
                sweep::workspace(&mut tx, *workspace, at).await?
            }
            Cleanup::EndOrphans { account, .. } => end_orphans(&mut tx, *account).await?,
            Cleanup::ReassignRole { role, .. } => reassign::step(&mut tx, *role, at).await?,
            Cleanup::Erase { account, addresses, until, .. } => {
                erase::step(&mut tx, *account, addresses, *until, at).await?
            }
            Cleanup::SweepTenant { .. }
            | Cleanup::SyncProfile { .. }
            | Cleanup::ApplyDirectories { .. } => None,
        };
        // What a step has not recorded is told by the entry of the change that caused the cleanup job.
        tx.effects.clear();
        tx.done(next)
    };
    Ok(Context::system(app).commit_to(tenant, attempt).await?.and_then(|decided| decided.result))
}

/// Unlike the other steps it has an entry, so that each workspace's log and listeners hear of it.
async fn end_orphans(tx: &mut Tx, account: AccountId) -> Result<Option<Progress>> {
    let finished = tx.end_orphans(account).await?;
    if !tx.effects.is_empty() {
        let (tenant, action) = (tx.tenant.id, Action::OrgMemberWorkspacesChanged);
        tx.record(
            Draft::new(tenant, action, "organization_member", MembershipId::of(tenant, account))
                .detail("member_user_id", account),
        )?;
    }
    Ok((!finished).then(Progress::default))
}

/// Copies an account's profile to its memberships.
async fn sync_profile(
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
        if membership.profile != account.profile {
            unit.put(&Membership { profile: account.profile.clone(), ..membership })?;
        }
    }
    unit.commit().await?;
    Ok(batch.progress())
}
