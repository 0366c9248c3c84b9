//! Chores: work on more items than one transaction holds. Each step is one transaction, and can be
//! repeated, so a chore survives a crash at any point.

mod erase;
mod reassign;
mod sweep;

use std::sync::Arc;

pub(super) use reassign::may_be_in_use;

use super::commit::{Tx, retrying};
use super::{App, Context, directory};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::Result;
use crate::domain::id::{AccountId, MembershipId, SpaceId};
use crate::domain::job::{Chore, Progress};
use crate::domain::membership::Membership;
use crate::store::records::{accounts, members};
use crate::store::{Item, Range, Table, Unit};

/// Does one step, and returns where the next starts. None means that the chore is done.
pub(super) async fn step(app: &Arc<App>, chore: &Chore, at: &Progress) -> Result<Option<Progress>> {
    match *chore {
        Chore::SweepTenant { tenant } => retrying(|| sweep::tenant(&app.table, tenant, at)).await,
        Chore::SyncProfile { account } => retrying(|| sync_profile(&app.table, account, at)).await,
        Chore::ClaimProvisions { account } => {
            directory::claim_for(app, account).await.map(|()| None)
        }
        Chore::SweepWorkspace { workspace: tenant }
        | Chore::TidySeat { tenant, .. }
        | Chore::ReassignRole { tenant, .. }
        | Chore::Erase { tenant, .. } => in_tenant(app, tenant, chore, at).await,
    }
}

/// These steps go through the commit path.
async fn in_tenant(
    app: &Arc<App>,
    tenant: SpaceId,
    chore: &Chore,
    at: &Progress,
) -> Result<Option<Progress>> {
    let attempt = |mut tx: Tx| async move {
        let next = match chore {
            Chore::SweepWorkspace { workspace } => {
                sweep::workspace(&mut tx, *workspace, at).await?
            }
            Chore::TidySeat { account, .. } => tidy_seat(&mut tx, *account).await?,
            Chore::ReassignRole { role, .. } => reassign::step(&mut tx, *role, at).await?,
            Chore::Erase { account, addresses, until, .. } => {
                erase::step(&mut tx, *account, addresses, *until, at).await?
            }
            Chore::SweepTenant { .. }
            | Chore::SyncProfile { .. }
            | Chore::ClaimProvisions { .. } => None,
        };
        // What a step has not recorded is told by the entry of the change that caused the chore.
        tx.effects.clear();
        tx.done(next)
    };
    Ok(Context::system(app).commit_to(tenant, attempt).await?.and_then(|decided| decided.result))
}

/// Unlike the other steps it has an entry, so that each workspace's log and listeners hear of it.
async fn tidy_seat(tx: &mut Tx, account: AccountId) -> Result<Option<Progress>> {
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

/// One step's part of a walk through ranges, a stage for each.
struct Pass {
    items: std::vec::IntoIter<Item>,
    range: Range,
    at: Progress,
    last: Option<String>,
}

impl Pass {
    /// None once every range is done.
    async fn over(
        table: &Table,
        ranges: &[Range],
        at: &Progress,
        rows: usize,
    ) -> Result<Option<Self>> {
        let Some(range) = ranges.get(at.stage) else { return Ok(None) };
        let slice = table.slice(range, at.after.as_deref(), rows).await?;
        Ok(Some(Self {
            items: slice.items.into_iter(),
            range: range.clone(),
            at: at.clone(),
            last: slice.last,
        }))
    }

    /// The next item, if the transaction has room for it.
    fn next_if(&mut self, has_room: bool) -> Option<Item> {
        let item = if has_room { self.items.next()? } else { return None };
        self.at.after = Some(self.range.position(&item).to_owned());
        Some(item)
    }

    fn progress(self) -> Option<Progress> {
        Some(match self.last {
            _ if self.items.len() > 0 => self.at,
            Some(last) => Progress { after: Some(last), ..self.at },
            None => Progress { stage: self.at.stage + 1, after: None },
        })
    }
}

/// Copies an account's profile to its memberships.
async fn sync_profile(
    table: &Table,
    account: AccountId,
    at: &Progress,
) -> Result<Option<Progress>> {
    let Some(mut pass) = Pass::over(table, &[members::of_account(account)], at, 200).await? else {
        return Ok(None);
    };
    // Read after the memberships: a newer profile that lands meanwhile then fails their versions.
    let Some(account) = table.get(accounts::account(account)).await? else { return Ok(None) };
    let mut unit = Unit::new(table);
    while let Some(item) = pass.next_if(unit.has_room_for(2)) {
        let membership: Membership = unit.adopt(item)?;
        if membership.profile != account.profile {
            unit.put(&Membership { profile: account.profile.clone(), ..membership })?;
        }
    }
    unit.commit().await?;
    Ok(pass.progress())
}
