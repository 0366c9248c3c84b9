//! Cleanup jobs: work on more items than one transaction holds. Each step is one transaction, and can
//! be repeated, so a job survives a crash at any point.

mod erase;
mod memberships;
mod proof;
mod reassign;
mod sweep;

use std::sync::Arc;

pub(super) use reassign::may_be_in_use;

use super::directory::later;
use crate::commit::{App, Context, Decided, Tx, retrying};
use crate::domain::error::{Result, refusal};
use crate::domain::id::{JobId, SpaceId};
use crate::domain::job::{Cleanup, Progress};

/// Does one step of the job `id`, and returns where the next starts. None means that the job is done.
pub(super) async fn step(
    app: &Arc<App>,
    id: JobId,
    cleanup: &Cleanup,
    at: &Progress,
) -> Result<Option<Progress>> {
    match cleanup {
        Cleanup::SweepTenant { tenant } => {
            retrying(|| sweep::tenant(&app.table, *tenant, at)).await
        }
        Cleanup::SyncProfile { account } => {
            retrying(|| memberships::copy_profile(&app.table, *account, at)).await
        }
        Cleanup::ApplyProof { account } => proof::apply(app, *account).await.map(|()| None),
        Cleanup::SweepWorkspace { workspace } => {
            in_tenant(app, *workspace, |tx| sweep::workspace(tx, *workspace, at)).await
        }
        Cleanup::Upgrade { tenant } => {
            let step = |mut tx: Tx| async move {
                let next = tx.upgrade_some(at).await?;
                tx.done(next)
            };
            in_tenant(app, *tenant, step).await
        }
        Cleanup::CopyRestrictions { tenant, account } => {
            let step = |mut tx: Tx| async move {
                refusal(tx.copy_restrictions(*account).await)?.ok();
                tx.done(None)
            };
            in_tenant(app, *tenant, step).await
        }
        Cleanup::EndOrphans { tenant, account } => {
            in_tenant(app, *tenant, |tx| memberships::end_orphans(tx, *account)).await
        }
        Cleanup::LogAdditions { tenant, account, spaces } => {
            in_tenant(app, *tenant, |tx| memberships::log_additions(tx, id, *account, spaces)).await
        }
        Cleanup::ReachAccounts { tenant, user, deleted } => {
            in_tenant(app, *tenant, |tx| later::reach_accounts(tx, *user, deleted.as_deref())).await
        }
        Cleanup::ReassignRole { tenant, role } => {
            in_tenant(app, *tenant, |tx| reassign::step(tx, *role, at)).await
        }
        Cleanup::Erase { tenant, account, addresses, former, until } => {
            let person = erase::Erased { account: *account, addresses, former, until: *until };
            in_tenant(app, *tenant, |tx| erase::step(tx, person, at)).await
        }
    }
}

/// Commits a step to the tenant of `space`. A job whose tenant is gone is done.
async fn in_tenant<Fut>(
    app: &Arc<App>,
    space: SpaceId,
    step: impl Fn(Tx) -> Fut,
) -> Result<Option<Progress>>
where
    Fut: Future<Output = Result<Decided<Option<Progress>>>>,
{
    Ok(Context::system(app).commit_to(space, step).await?.and_then(|decided| decided.result))
}
